"""A SUMO network as its pedestrians know it."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from itertools import combinations
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import shapely
from scipy.sparse import csr_array

from voltpool.inputs.sumo.net_file import as_network
from voltpool.inputs.sumo.xml import definitions
from voltpool.travel.footways import Footways

START, END = 0, 1
# A sparse graph takes a length of 0 for no link.
SHORTEST_M = 1e-9
Lanes = dict[str, dict[str, str]]
"""By edge, the attributes of the lane that is walked on."""


def closed_to_walkers(files: list[Path]) -> set[str]:
    """The edges and lanes that a rerouter bars to them at any time. SUMO stops if a walker meets one."""
    closed = set()
    for _, element in definitions(files):
        for closure in (*element.iter("closingReroute"), *element.iter("closingLaneReroute")):
            is_stated = closure.get("allow") or closure.get("disallow")
            if not (_admits(closure, "pedestrian") if is_stated else closure.tag == "closingReroute"):
                closed.add(closure.get("id", ""))
    return closed


def read_footways(path: Path, closed: Collection[str] = ()) -> Footways:
    """A network made for cars alone may leave pedestrians scraps of streets. Then its streets stand in."""
    walkable: dict[str, Lanes] = defaultdict(dict)
    streets, junctions, links = Lanes(), {}, []
    with as_network(path):
        for _, element in definitions([path]):
            if element.tag == "connection":
                links.append([element.attrib[key] for key in ("from", "fromLane", "to", "toLane")])
            elif element.tag == "edge" and (kind := element.get("function", "normal")) != "internal":
                edge = element.attrib["id"]
                junctions[edge] = element.get("from", ""), element.get("to", "")
                # As SUMO picks it: a lane for pedestrians alone, or else the first that admits them.
                if lanes := _admitting(element, "pedestrian"):
                    walkable[kind][edge] = min(lanes, key=lambda lane: lane.get("allow") != "pedestrian")
                    if edge in closed or walkable[kind][edge]["id"] in closed:
                        del walkable[kind][edge]
                if kind == "normal" and (lanes := _admitting(element, "taxi")):
                    streets[edge] = lanes[0]
        ways, areas = walkable["normal"], walkable["walkingarea"]
        if ways and areas:
            walked = ways | walkable["crossing"]
            return _footways(walked, len(ways), list(_by_links(links, walked, areas)), True)
        if ways:
            found = _footways(ways, len(ways), _by_junctions(ways, junctions), True)
            has_own = any(lane.get("allow") == "pedestrian" for lane in ways.values())
            if has_own or 2 * found.longest_part >= sum(float(lane["length"]) for lane in streets.values()):
                return found
        streets |= ways
        return _footways(streets, len(streets), _by_junctions(streets, junctions), False)


def _admitting(edge: Element, kind: str) -> list[dict[str, str]]:
    return [lane.attrib for lane in edge.iterfind("lane") if _admits(lane, kind)]


def _admits(element: Element, kind: str) -> bool:
    allowed = element.get("allow")
    is_named = not {kind, "all"}.isdisjoint((allowed or element.get("disallow", "")).split())
    return is_named == bool(allowed)


def _footways(walked: Lanes, count: int, meetings: list[tuple[object, int]], admit: bool) -> Footways:
    """Walks begin and end on the first `count`. The rest are crossings."""
    shapes = np.array([_shape(lane["shape"]) for lane in walked.values()])
    lengths = np.array([float(lane["length"]) for lane in walked.values()])
    lanes, graph = [lane["id"] for lane in walked.values()], _graph(shapes, lengths, meetings)
    return Footways(list(walked)[:count], lanes[:count], shapes[:count], lengths[:count], graph, admit)


def _by_junctions(ways: Lanes, junctions: dict[str, tuple[str, str]]) -> list[tuple[object, int]]:
    """Without walking areas, all ends at a junction meet."""
    return [
        (junctions[edge][side], 2 * number + side)
        for number, edge in enumerate(ways)
        for side in (START, END)
    ]


def _by_links(links: list[list[str]], walked: Lanes, areas: Lanes) -> Iterator[tuple[object, int]]:
    """Each end of a way with where it meets others: a walking area or, lacking one, a direct link."""
    nodes = {edge: 2 * number for number, edge in enumerate(walked)}
    walkable = {lane["id"] for lane in (walked | areas).values()}
    pairs = [
        (start, end) for start, out, end, into in links if {f"{start}_{out}", f"{end}_{into}"} <= walkable
    ]
    have_area = {start for start, end in pairs if end in areas}
    for start, end in pairs:
        if start in areas and end in nodes:
            yield start, nodes[end] + START
        elif start in nodes and end in areas:
            yield end, nodes[start] + END
        elif start in nodes and start not in have_area:
            yield from (((start, end), nodes[start] + END), ((start, end), nodes[end] + START))


def _shape(text: str) -> shapely.LineString:
    return shapely.LineString([tuple(map(float, point.split(",")[:2])) for point in text.split()])


def _graph(shapes: np.ndarray, lengths: np.ndarray, meetings: list[tuple[object, int]]) -> csr_array:
    """Ends that meet are a straight line apart."""
    met = defaultdict(set)
    for where, node in meetings:
        met[where].add(node)
    pairs = {pair for ends in met.values() for pair in combinations(sorted(ends), 2)}
    across = np.array(sorted(pair for pair in pairs if pair[0] // 2 != pair[1] // 2), int).reshape(-1, 2)
    points = shapely.get_coordinates(shapely.get_point(shapes[:, None], [0, -1]).ravel())
    starts, ends = np.concatenate([np.arange(len(points)).reshape(-1, 2), across]).T
    metres = np.append(lengths, np.hypot(*(points[across[:, 0]] - points[across[:, 1]]).T)).clip(SHORTEST_M)
    both_ways = np.append(starts, ends), np.append(ends, starts)
    return csr_array((np.tile(metres, 2), both_ways), shape=(len(points), len(points)))
