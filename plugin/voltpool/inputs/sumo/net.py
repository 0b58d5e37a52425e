"""A SUMO network, reduced to what taxis may drive."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from voltpool.errors import InputError
from voltpool.inputs.sumo.xml import edge_of, elements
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
    edges: dict[str, tuple[shapely.LineString, float]] = field(default_factory=dict)
    """Shape and length."""
    carriageways: dict[str, str] = field(default_factory=dict)
    """For each lane of a street, the rightmost one that a taxi can change to from it."""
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
        net.edges[edge.attrib["id"]] = shape, float(kerb["length"])
        for lane in usable:
            name, to_its_right = lane.attrib["id"], f"{edge.attrib['id']}_{int(lane.attrib['index']) - 1}"
            net.carriageways[name] = net.carriageways.get(to_its_right, name)


def _admits_taxis(element: Element) -> bool:
    if "allow" in element.attrib:
        return not {"taxi", "all"}.isdisjoint(element.attrib["allow"].split())
    return {"taxi", "all"}.isdisjoint(element.get("disallow", "").split())


def _reduce(path: Path, net: _Net) -> Roads:
    if not net.edges:
        raise InputError(
            f"{path}: not a SUMO network, as it has no edges; a configuration is network.sumocfg"
        )
    turns, lit = _turns(net)
    # A taxi cannot cross a bus lane, so where one splits an edge, taxis keep to one side of it.
    sides = {
        edge_of(lane): lane for lane in _largest_loop(list(dict.fromkeys(net.carriageways.values())), turns)
    }
    kerbs = _largest_loop(list(sides.values()), turns)
    if len(kerbs) < 2:
        raise InputError(f"{path}: the network has no streets on which a taxi can drive and come back")
    ids, index = [edge_of(lane) for lane in kerbs], {lane: number for number, lane in enumerate(kerbs)}
    kept = [(index[a], index[b], *cost) for (a, b), cost in turns.items() if a in index and b in index]
    shapes, lengths = (np.array(column) for column in zip(*(net.edges[edge] for edge in ids), strict=True))
    speeds = np.array([net.lanes[lane][1] for lane in kerbs])
    projection = net.location.get("projParameter", "!")
    x, y = map(float, net.location.get("netOffset", "0,0").split(",")[:2])
    return Roads(
        file=path,
        ids=ids,
        lanes=np.array([int(lane.rpartition("_")[2]) for lane in kerbs]),
        lengths=lengths,
        times=lengths / speeds + LIGHT_DELAY_S * np.array([edge in lit for edge in ids]),
        shapes=shapes,
        turn_sources=np.array([turn[0] for turn in kept]),
        turns=np.array([turn[1:] for turn in kept], TURN),
        others={edge: net.edges[edge] for edge in net.edges.keys() - set(ids)},
        projection=projection if projection not in ("!", "-", ".") else None,
        offset=(x, y),
    )


def _turns(net: _Net) -> tuple[dict[tuple[str, str], tuple[float, float]], set[str]]:
    """Time and length of each turn between carriageways, and the edges that end at a light."""
    turns, lit = {}, set()
    for link in net.connections:
        inside = [lane for lane in (link.get("via"), net.onward.get(link.get("via", ""))) if lane]
        ends = [f"{link['from']}_{link['fromLane']}", f"{link['to']}_{link['toLane']}"]
        if not (all(lane in net.carriageways for lane in ends) and all(lane in net.lanes for lane in inside)):
            continue
        time = sum(net.lanes[lane][0] / net.lanes[lane][1] for lane in inside)
        time += TURN_DELAY_S.get(link.get("dir", "s"), OTHER_TURN_DELAY_S)
        if "tl" in link:
            lit.add(link["from"])
        elif link.get("state", "M") != "M":
            time += GIVE_WAY_DELAY_S
        start, end = (net.carriageways[lane] for lane in ends)
        turns[start, end] = time, sum(net.lanes[lane][0] for lane in inside)
    return turns, lit


def _largest_loop(edges: list[str], turns: Iterable[tuple[str, str]]) -> list[str]:
    index = {edge: number for number, edge in enumerate(edges)}
    pairs = np.array([(index[a], index[b]) for a, b in turns if a in index and b in index])
    if not len(pairs):
        return []
    graph = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(edges), len(edges)))
    parts = connected_components(graph, connection="strong")[1]
    return [edges[number] for number in np.flatnonzero(parts == np.bincount(parts).argmax())]
