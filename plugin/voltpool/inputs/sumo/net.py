"""A SUMO network, reduced to what taxis may drive."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple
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


@dataclass(frozen=True)
class JunctionDelays:
    """The seconds that a junction adds to the time at the speed limit, before anything is learned."""

    light: float = 12.0
    """On each edge that ends at traffic lights."""
    give_way: float = 3.0
    """Where there are no lights and others have the right of way."""
    turn: float = 3.0
    """For going left or right."""
    u_turn: float = 10.0


class _Turn(NamedTuple):
    time: float
    length: float
    delay: float


@dataclass
class _Net:
    lanes: dict[str, tuple[float, float]] = field(default_factory=dict)
    """Length and speed of every lane open to taxis, those inside junctions too."""
    edges: dict[str, tuple[shapely.LineString, float]] = field(default_factory=dict)
    """Shape and length."""
    top_speeds: dict[str, float] = field(default_factory=dict)
    """By edge, of the lanes that are open to taxis."""
    heights: dict[str, list[float]] = field(default_factory=dict)
    """Of the points of each edge's shape."""
    ends: dict[str, tuple[str, str]] = field(default_factory=dict)
    junction_heights: dict[str, float] = field(default_factory=dict)
    carriageways: dict[str, str] = field(default_factory=dict)
    """For each lane of a street, the rightmost one that a taxi can change to from it."""
    connections: list[dict[str, str]] = field(default_factory=list)
    onward: dict[str, str] = field(default_factory=dict)
    """The second lane inside a junction, by the first."""
    location: dict[str, str] = field(default_factory=dict)


def read_roads(path: Path, delays: JunctionDelays = JunctionDelays()) -> Roads:
    """Keep the largest part of the network in which a taxi can get from any edge to any other."""
    try:
        return _reduce(path, _parse(path), delays)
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
        elif element.tag == "junction" and element.get("type") != "internal":
            net.junction_heights[element.attrib["id"]] = float(element.get("z", 0))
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
        speed = max(float(lane.attrib["speed"]), 0.1)
        net.lanes[lane.attrib["id"]] = float(lane.attrib["length"]), speed
    if edge.get("function", "normal") == "normal" and lanes:
        kerb = (usable or lanes)[0].attrib
        # netconvert leaves out a height of 0, point by point.
        points = np.array([[*point.split(","), "0"][:3] for point in kerb["shape"].split()], float)
        street = edge.attrib["id"]
        net.edges[street] = shapely.LineString(points[:, :2]), float(kerb["length"])
        net.heights[street] = points[:, 2].tolist()
        net.ends[street] = edge.get("from", ""), edge.get("to", "")
        net.top_speeds[street] = max((net.lanes[lane.attrib["id"]][1] for lane in usable), default=0)
        for lane in usable:
            name, to_its_right = lane.attrib["id"], f"{edge.attrib['id']}_{int(lane.attrib['index']) - 1}"
            net.carriageways[name] = net.carriageways.get(to_its_right, name)


def _admits_taxis(element: Element) -> bool:
    if "allow" in element.attrib:
        return not {"taxi", "all"}.isdisjoint(element.attrib["allow"].split())
    return {"taxi", "all"}.isdisjoint(element.get("disallow", "").split())


def _reduce(path: Path, net: _Net, delays: JunctionDelays) -> Roads:
    if not net.edges:
        raise InputError(
            f"{path}: not a SUMO network, as it has no edges; a configuration is network.sumocfg"
        )
    turns, least_turn_times, lit = _turns(net, delays)
    # A taxi cannot cross a bus lane, so where one splits an edge, taxis keep to one side of it.
    sides = {
        edge_of(lane): lane for lane in _largest_loop(list(dict.fromkeys(net.carriageways.values())), turns)
    }
    kerbs = _largest_loop(list(sides.values()), turns)
    if len(kerbs) < 2:
        raise InputError(f"{path}: the network has no streets on which a taxi can drive and come back")
    ids, index = [edge_of(lane) for lane in kerbs], {lane: number for number, lane in enumerate(kerbs)}
    kept = {(a, b): turn for (a, b), turn in turns.items() if a in index and b in index}
    shapes, lengths = (np.array(column) for column in zip(*(net.edges[edge] for edge in ids), strict=True))
    speeds = np.minimum([net.lanes[lane][1] for lane in kerbs], TOP_SPEED_M_S)
    projection = net.location.get("projParameter", "!")
    x, y = map(float, net.location.get("netOffset", "0,0").split(",")[:2])
    waits = delays.light * np.array([edge in lit for edge in ids])
    reliefs, climbs, descents = _relief(net, ids, shapes)
    return Roads(
        file=path,
        ids=ids,
        lanes=np.array([int(lane.rpartition("_")[2]) for lane in kerbs]),
        lengths=lengths,
        times=lengths / speeds + waits,
        delays=waits,
        least_times=lengths / np.array([net.top_speeds[edge] for edge in ids]),
        shapes=shapes,
        reliefs=reliefs,
        climbs=climbs,
        descents=descents,
        turn_sources=np.array([index[a] for a, _ in kept]),
        turns=np.array([(index[b], turn.time, turn.length) for (_, b), turn in kept.items()], TURN),
        turn_delays=np.array([turn.delay for turn in kept.values()]),
        least_turn_times=np.array([least_turn_times[edge_of(a), edge_of(b)] for a, b in kept]),
        others={edge: net.edges[edge] for edge in net.edges.keys() - set(ids)},
        projection=projection if projection not in ("!", "-", ".") else None,
        offset=(x, y),
    )


def _relief(
    net: _Net, ids: list[str], shapes: np.ndarray
) -> tuple[np.ndarray | None, np.ndarray, np.ndarray]:
    """The shapes with their heights, and the metres up and down from junction to junction."""
    heights = np.concatenate([net.heights[edge] for edge in ids])
    climbs, descents = np.zeros((2, len(ids)))
    if not np.ptp(heights):
        return None, climbs, descents
    for number, edge in enumerate(ids):
        along, (start, end) = net.heights[edge], net.ends[edge]
        steps = np.diff(
            [net.junction_heights.get(start, along[0]), *along, net.junction_heights.get(end, along[-1])]
        )
        climbs[number], descents[number] = steps.clip(min=0).sum(), (-steps).clip(min=0).sum()
    points, owners = shapely.get_coordinates(shapes, return_index=True)
    return shapely.linestrings(np.column_stack([points, heights]), indices=owners), climbs, descents


def _turns(
    net: _Net, delays: JunctionDelays
) -> tuple[dict[tuple[str, str], _Turn], dict[tuple[str, str], float], set[str]]:
    """The turns between carriageways, the least time between two edges, and the edges that end at a light."""
    turns, lit = {}, set()
    least: dict[tuple[str, str], float] = {}
    for link in net.connections:
        inside = [lane for lane in (link.get("via"), net.onward.get(link.get("via", ""))) if lane]
        ends = [f"{link['from']}_{link['fromLane']}", f"{link['to']}_{link['toLane']}"]
        if not (all(lane in net.carriageways for lane in ends) and all(lane in net.lanes for lane in inside)):
            continue
        time = sum(net.lanes[lane][0] / min(net.lanes[lane][1], TOP_SPEED_M_S) for lane in inside)
        fastest = sum(net.lanes[lane][0] / net.lanes[lane][1] for lane in inside)
        least[link["from"], link["to"]] = min(fastest, least.get((link["from"], link["to"]), math.inf))
        turning = {"s": 0.0, "t": delays.u_turn}.get(link.get("dir", "s"), delays.turn)
        yielding = delays.give_way if "tl" not in link and link.get("state", "M") != "M" else 0.0
        if "tl" in link:
            lit.add(link["from"])
        start, end = (net.carriageways[lane] for lane in ends)
        turns[start, end] = _Turn(
            time + turning + yielding, sum(net.lanes[lane][0] for lane in inside), turning + yielding
        )
    return turns, least, lit


def _largest_loop(edges: list[str], turns: Iterable[tuple[str, str]]) -> list[str]:
    index = {edge: number for number, edge in enumerate(edges)}
    pairs = np.array([(index[a], index[b]) for a, b in turns if a in index and b in index])
    if not len(pairs):
        return []
    graph = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(edges), len(edges)))
    parts = connected_components(graph, connection="strong")[1]
    return [edges[number] for number in np.flatnonzero(parts == np.bincount(parts).argmax())]
