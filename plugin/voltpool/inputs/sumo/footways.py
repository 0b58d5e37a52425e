"""A SUMO network as its pedestrians know it."""

from collections import defaultdict
from collections.abc import Iterator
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


def read_footways(path: Path) -> Footways:
    """With walking areas, streets are crossed only where the network says. Without, at every junction."""
    lanes: dict[str, dict[str, dict[str, str]]] = defaultdict(dict)
    streets, junctions, links = {}, {}, []
    with as_network(path):
        for _, element in definitions([path]):
            if element.tag == "connection":
                links.append([element.attrib[key] for key in ("from", "fromLane", "to", "toLane")])
            elif element.tag == "edge" and (kind := element.get("function", "normal")) != "internal":
                edge = element.attrib["id"]
                if (sidewalk := _sidewalk(element)) is not None:
                    lanes[kind][edge] = sidewalk.attrib
                if kind == "normal" and (first := element.find("lane")) is not None:
                    streets[edge], junctions[edge] = first.attrib, (element.get("from"), element.get("to"))
        ways, areas = lanes["normal"] or streets, lanes["walkingarea"] if lanes["normal"] else {}
        walked = ways | (lanes["crossing"] if areas else {})
        nodes = {edge: 2 * number for number, edge in enumerate(walked)}
        if areas:
            meetings = list(_by_links(links, walked, areas, nodes))
        else:
            meetings = [(junctions[edge][side], nodes[edge] + side) for edge in ways for side in (START, END)]
        shapes = np.array([_shape(lane["shape"]) for lane in walked.values()])
        lengths = np.array([float(lane["length"]) for lane in walked.values()])
    return Footways(
        list(ways),
        [lane["id"] for lane in ways.values()],
        shapes[: len(ways)],
        lengths[: len(ways)],
        _graph(shapes, lengths, meetings),
        bool(lanes["normal"]),
    )


def _sidewalk(edge: Element) -> Element | None:
    """As SUMO picks it: a lane for pedestrians alone, or else the first that admits them."""

    def names_them(classes: str) -> bool:
        return not {"pedestrian", "all"}.isdisjoint(classes.split())

    admitting = [
        lane
        for lane in edge.iterfind("lane")
        if (
            names_them(allowed)
            if (allowed := lane.get("allow"))
            else not names_them(lane.get("disallow", ""))
        )
    ]
    return min(admitting, key=lambda lane: lane.get("allow") != "pedestrian", default=None)


def _by_links(
    links: list[list[str]],
    walked: dict[str, dict[str, str]],
    areas: dict[str, dict[str, str]],
    nodes: dict[str, int],
) -> Iterator[tuple[object, int]]:
    """Each end of a way with where it meets others: a walking area or, lacking one, a direct link."""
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
