"""What a SUMO network file says, as far as it concerns taxis."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from voltpool.errors import InputError
from voltpool.inputs.sumo.xml import definitions, is_true, root


class Lane(NamedTuple):
    length: float
    speed: float
    may_change_in: bool
    """Towards the kerb, where the index is lower."""
    may_change_out: bool


class Street(NamedTuple):
    shape: shapely.LineString
    length: float
    heights: list[float]
    """Of the shape's points."""
    junctions: tuple[str, str]
    kind: str
    lanes: list[str]
    """Those open to taxis, from the kerb outwards."""
    name: str | None


class Link(NamedTuple):
    """A way over a junction, from lane to lane."""

    start: str
    end: str
    inside: list[Lane]
    direction: str
    has_light: bool
    has_priority: bool


@dataclass
class NetFile:
    is_left_hand: bool
    location: dict[str, str] = field(default_factory=dict)
    streets: dict[str, Street] = field(default_factory=dict)
    lanes: dict[str, Lane] = field(default_factory=dict)
    """Every lane open to taxis, those inside junctions too."""
    links: list[Link] = field(default_factory=list)
    """Those open to taxis."""
    junctions: dict[str, tuple[float, float, float]] = field(default_factory=dict)
    roundabouts: set[str] = field(default_factory=set)
    """Their edges."""
    districts: list[Element] = field(default_factory=list)
    taxi_speeds: dict[str, float] = field(default_factory=dict)
    """By kind of street, where taxis have a limit of their own."""


def read_net_file(path: Path) -> NetFile:
    net = NetFile(is_true(root(path).get("lefthand")))
    connections = []
    with as_network(path):
        for _, element in definitions([path]):
            if element.tag != "connection":
                _add(net, element)
            elif _admits_taxis(element):
                connections.append(element.attrib)
        net.links = list(_links(net, connections))
    if not net.streets:
        raise InputError(
            f"{path}: not a SUMO network, as it has no edges; a configuration is network.sumocfg"
        )
    return net


@contextmanager
def as_network(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (KeyError, ValueError, IndexError, shapely.errors.GEOSException) as error:
        raise InputError(f"{path}: not a SUMO network as netconvert writes it ({error!r})") from None


def _add(net: NetFile, element: Element) -> None:
    if element.tag == "edge":
        _add_edge(net, element)
    elif element.tag == "junction" and element.get("type") != "internal":
        x, y, z = (float(element.get(axis, 0)) for axis in "xyz")
        net.junctions[element.attrib["id"]] = x, y, z
    elif element.tag == "roundabout":
        net.roundabouts.update(element.get("edges", "").split())
    elif element.tag == "taz":
        net.districts.append(element)
    elif element.tag == "location":
        net.location = dict(element.attrib)
    elif element.tag == "type":
        for limit in element.iterfind("restriction[@vClass='taxi']"):
            net.taxi_speeds[element.attrib["id"]] = float(limit.attrib["speed"])


def _add_edge(net: NetFile, edge: Element) -> None:
    lanes, kind = edge.findall("lane"), edge.get("type", "")
    usable = [lane for lane in lanes if _admits_taxis(lane)]
    inward, outward = ("changeLeft", "changeRight") if net.is_left_hand else ("changeRight", "changeLeft")
    for lane in usable:
        net.lanes[lane.attrib["id"]] = Lane(
            float(lane.attrib["length"]),
            max(net.taxi_speeds.get(kind, float(lane.attrib["speed"])), 0.1),
            _names_taxis(lane.get(inward) or "all"),
            _names_taxis(lane.get(outward) or "all"),
        )
    if edge.get("function", "normal") == "normal" and lanes:
        kerb = (usable or lanes)[0].attrib
        # netconvert leaves out a height of 0, point by point.
        points = np.array([[*point.split(","), "0"][:3] for point in kerb["shape"].split()], float)
        net.streets[edge.attrib["id"]] = Street(
            shapely.LineString(points[:, :2]),
            float(kerb["length"]),
            points[:, 2].tolist(),
            (edge.get("from", ""), edge.get("to", "")),
            kind,
            [lane.attrib["id"] for lane in usable],
            edge.get("name", "").strip() or None,
        )


def _links(net: NetFile, connections: list[dict[str, str]]) -> Iterator[Link]:
    onward = {f"{each['from']}_{each['fromLane']}": each.get("via") for each in connections}
    for each in connections:
        if each["from"] in net.streets and each["to"] in net.streets:
            start, end = f"{each['from']}_{each['fromLane']}", f"{each['to']}_{each['toLane']}"
            inside = [lane for lane in (each.get("via"), onward.get(each.get("via", ""))) if lane]
            if all(lane in net.lanes for lane in (start, *inside, end)):
                lanes = [net.lanes[lane] for lane in inside]
                yield Link(
                    start, end, lanes, each.get("dir", "s"), "tl" in each, each.get("state", "M") == "M"
                )


def _admits_taxis(element: Element) -> bool:
    if allowed := element.get("allow"):
        return _names_taxis(allowed)
    return not _names_taxis(element.get("disallow", ""))


def _names_taxis(classes: str) -> bool:
    return not {"taxi", "all"}.isdisjoint(classes.split())
