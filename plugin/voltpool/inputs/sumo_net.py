"""A SUMO network, reduced to what taxis may drive."""

from dataclasses import dataclass, field
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from voltpool.errors import InputError
from voltpool.inputs.sumo_xml import elements
from voltpool.travel.network import TURN
from voltpool.travel.roads import Roads

TOP_SPEED_M_S = 36.0
# What a junction adds to the time at the speed limit, before anything is learned.
LIGHT_DELAY_S = 12.0
GIVE_WAY_DELAY_S = 3.0
TURN_DELAY_S = {"s": 0.0, "t": 10.0}
OTHER_TURN_DELAY_S = 3.0


@dataclass
class _Net:
    lanes: dict[str, tuple[float, float]] = field(default_factory=dict)
    """Length and speed of every lane open to taxis, those inside junctions too."""
    edges: dict[str, tuple[int | None, shapely.LineString, float]] = field(default_factory=dict)
    """Stopping lane (None: closed to taxis), shape and length."""
    connections: list[dict[str, str]] = field(default_factory=list)
    onward: dict[str, str] = field(default_factory=dict)
    """The second lane inside a junction, by the first."""
    location: dict[str, str] = field(default_factory=dict)


def read_roads(path: Path) -> Roads:
    """Keep the largest part of the network in which a taxi can get from any edge to any other."""
    try:
        return _reduce(path, _parse(path))
    except InputError:
        raise
    except (KeyError, ValueError, IndexError, shapely.errors.GEOSException) as error:
        raise InputError(f"{path}: not a SUMO network as netconvert writes it ({error!r})") from None


def _parse(path: Path) -> _Net:
    net = _Net()
    for element in elements(path):
        if element.tag == "location":
            net.location = dict(element.attrib)
        elif element.tag == "edge":
            _add_edge(net, element)
        elif element.tag == "connection" and _admits_taxis(element):
            link = dict(element.attrib)
            if not link["from"].startswith(":"):
                net.connections.append(link)
            elif "via" in link:
                net.onward[f"{link['from']}_{link['fromLane']}"] = link["via"]
    return net


def _add_edge(net: _Net, edge: Element) -> None:
    lanes = edge.findall("lane")
    usable = [lane for lane in lanes if _admits_taxis(lane)]
    for lane in usable:
        speed = min(max(float(lane.attrib["speed"]), 0.1), TOP_SPEED_M_S)
        net.lanes[lane.attrib["id"]] = float(lane.attrib["length"]), speed
    if edge.get("function", "normal") == "normal" and lanes:
        kerb = (usable or lanes)[0].attrib
        shape = shapely.LineString(np.array([point.split(",")[:2] for point in kerb["shape"].split()], float))
        net.edges[edge.attrib["id"]] = int(kerb["index"]) if usable else None, shape, float(kerb["length"])


def _admits_taxis(element: Element) -> bool:
    if "allow" in element.attrib:
        return not {"taxi", "all"}.isdisjoint(element.attrib["allow"].split())
    return {"taxi", "all"}.isdisjoint(element.get("disallow", "").split())


def _reduce(path: Path, net: _Net) -> Roads:
    turns, lit = _turns(net)
    ids = _largest_loop([edge for edge, (lane, _, _) in net.edges.items() if lane is not None], list(turns))
    if len(ids) < 2:
        raise InputError(f"{path}: the network has no streets on which a taxi can drive and come back")
    index = {edge: number for number, edge in enumerate(ids)}
    kept = [(index[a], index[b], *cost) for (a, b), cost in turns.items() if a in index and b in index]
    lanes, shapes, lengths = (
        np.array(column) for column in zip(*(net.edges[edge] for edge in ids), strict=True)
    )
    speeds = np.array([net.lanes[f"{edge}_{lane}"][1] for edge, lane in zip(ids, lanes, strict=True)])
    projection = net.location.get("projParameter", "!")
    x, y = map(float, net.location.get("netOffset", "0,0").split(",")[:2])
    return Roads(
        file=path,
        ids=ids,
        lanes=lanes,
        lengths=lengths,
        times=lengths / speeds + LIGHT_DELAY_S * np.array([edge in lit for edge in ids]),
        shapes=shapes,
        turn_sources=np.array([turn[0] for turn in kept]),
        turns=np.array([turn[1:] for turn in kept], TURN),
        others={edge: (shape, length) for edge, (_, shape, length) in net.edges.items() if edge not in index},
        projection=projection if projection not in ("!", "-", ".") else None,
        offset=(x, y),
    )


def _turns(net: _Net) -> tuple[dict[tuple[str, str], tuple[float, float]], set[str]]:
    """Time and length of each turn that taxis may take, and the edges that end at a light."""
    turns, lit = {}, set()
    for link in net.connections:
        inside = [lane for lane in (link.get("via"), net.onward.get(link.get("via", ""))) if lane]
        ends = [f"{link['from']}_{link['fromLane']}", f"{link['to']}_{link['toLane']}"]
        if not all(lane in net.lanes for lane in ends + inside):
            continue
        time = sum(net.lanes[lane][0] / net.lanes[lane][1] for lane in inside)
        time += TURN_DELAY_S.get(link.get("dir", "s"), OTHER_TURN_DELAY_S)
        if "tl" in link:
            lit.add(link["from"])
        elif link.get("state", "M") != "M":
            time += GIVE_WAY_DELAY_S
        turns[link["from"], link["to"]] = time, sum(net.lanes[lane][0] for lane in inside)
    return turns, lit


def _largest_loop(edges: list[str], turns: list[tuple[str, str]]) -> list[str]:
    index = {edge: number for number, edge in enumerate(edges)}
    pairs = np.array([(index[a], index[b]) for a, b in turns if a in index and b in index])
    if not len(pairs):
        return []
    graph = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(edges), len(edges)))
    parts = connected_components(graph, connection="strong")[1]
    return [edges[number] for number in np.flatnonzero(parts == np.bincount(parts).argmax())]
