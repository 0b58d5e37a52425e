"""The places that persons' plans name: stopping places, districts, junctions and routes."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from voltpool.inputs.sumo.net_file import NetFile, read_net_file
from voltpool.inputs.sumo.stopping_places import KINDS, extent
from voltpool.inputs.sumo.xml import blaming, edge_of, number

Point = tuple[float, float]


class Place(NamedTuple):
    """As a plan states it. With nothing set, it is unknown."""

    edge: str | None = None
    pos: float | None = None
    """None stands for the middle."""
    is_pos_random: bool = False
    xy: Point | None = None
    lon_lat: Point | None = None
    area: str | None = None
    """A district or a junction."""

    def is_with(self, other: "Place") -> bool:
        return self == other or (self.edge is not None and self.edge == other.edge)

    def cells(self, prefix: str = "") -> dict[str, str | float | None]:
        """As a demand table states it."""
        (x, y), (lon, lat) = self.xy or (None, None), self.lon_lat or (None, None)
        cells = {"edge": self.edge, "pos": self.pos, "x": x, "y": y, "lon": lon, "lat": lat}
        return {prefix + part: value for part, value in cells.items()}


NOWHERE = Place()


@dataclass(frozen=True)
class _District:
    ends: dict[str, dict[str, float]]
    """For "from" and "to", the edges with their weights."""
    centre: Point | None


class Atlas:
    def __init__(self, net: Path) -> None:
        self.unknown: dict[str, dict[str, None]] = {"stops": {}, "routes": {}, "junctions or districts": {}}
        """The names that were asked for in vain, by kind."""
        self._net_path = net
        self._stops: dict[tuple[str, str], tuple[Path, Element]] = {}
        self._placed: dict[tuple[str, str], Place] = {}
        self._districts: dict[str, _District] = {}
        self._routes: dict[str, str] = {}

    def add(self, path: Path, node: Element) -> None:
        """Take note of a definition, if it is that of a place."""
        if node.tag in KINDS and "lane" in node.attrib:
            self._stops[KINDS[node.tag], node.attrib["id"]] = path, node
        elif node.tag == "taz":
            self._districts[node.attrib["id"]] = _district(node)
        elif node.tag == "route" and "id" in node.attrib:
            self._routes[node.attrib["id"]] = node.get("edges", "")

    def stop(self, kind: str, name: str) -> Place:
        key = KINDS[kind], name
        if key not in self._stops:
            self.unknown["stops"][name] = None
            return NOWHERE
        if key not in self._placed:
            with blaming(*self._stops[key]):
                self._placed[key] = self._kerb(self._stops[key][1])
        return self._placed[key]

    def platform(self, name: str) -> Place:
        """The middle of a bus stop itself, whether or not taxis can get there."""
        if ("busStop", name) not in self._stops:
            return NOWHERE
        path, stop = self._stops["busStop", name]
        street = self._net.streets.get(edge := edge_of(stop.attrib["lane"]))
        with blaming(path, stop):
            return Place(edge, sum(extent(stop, street.length)) / 2 if street else None)

    def bus_stops(self) -> set[str]:
        return {name for kind, name in self._stops if kind == "busStop"}

    def holds(self, kind: str, name: str, pos: float, anywhere: bool) -> bool:
        """Whether taxis serve a stop on its own edge, and a position is within it or may be `anywhere`."""
        stop = self._stops[KINDS[kind], name][1]
        street = self._net.streets.get(edge := edge_of(stop.attrib["lane"]))
        if street is None or self.stop(kind, name).edge != edge:
            return False
        start, end = extent(stop, street.length)
        return anywhere or start <= pos + street.length * (pos < 0) <= end

    def route(self, name: str) -> list[str]:
        if name not in self._routes:
            self.unknown["routes"][name] = None
        return self._routes.get(name, "").split()

    def drawn(self, place: Place, end: str, rng: np.random.Generator) -> Place:
        """With what is left to chance drawn, for the "from" or the "to" of a stage."""
        if place.area is not None:
            place = self._within(place.area, end, rng)._replace(is_pos_random=place.is_pos_random)
        if place.is_pos_random and (street := self._net.streets.get(place.edge or "")):
            place = place._replace(pos=rng.uniform(0, street.length))
        return place._replace(is_pos_random=False)

    @cached_property
    def _net(self) -> NetFile:
        """Read only for the plans that need it."""
        net = read_net_file(self._net_path)
        for district in net.districts:
            with blaming(self._net_path, district):
                self._districts.setdefault(district.attrib["id"], _district(district))
        return net

    def _kerb(self, stop: Element) -> Place:
        """The middle of a stopping place or, as in SUMO, its first access that taxis can use instead."""
        edge = edge_of(stop.attrib["lane"])
        if (street := self._net.streets.get(edge)) is None:
            return Place(edge)
        for access in [] if street.lanes else stop.findall("access"):
            if (beside := self._net.streets.get(name := edge_of(access.attrib["lane"]))) and beside.lanes:
                pos = access.get("pos", "random")
                return Place(name, None if pos in ("random", "doors", "carriage") else number(pos, "pos"))
        return Place(edge, sum(extent(stop, street.length)) / 2)

    def _within(self, area: str, end: str, rng: np.random.Generator) -> Place:
        # Reading the network adds the districts that it holds.
        junctions = {} if area in self._districts else self._net.junctions
        if district := self._districts.get(area):
            edges, weights = list(district.ends[end]), np.array(list(district.ends[end].values()))
            if not edges:
                return Place(xy=district.centre)
            return Place(edges[rng.choice(len(edges), p=weights / weights.sum() if weights.any() else None)])
        if area in junctions:
            return Place(xy=junctions[area][:2])
        self.unknown["junctions or districts"][area] = None
        return NOWHERE


def point(text: str, name: str) -> Point:
    """A height is dropped."""
    parts = text.split(",")
    if len(parts) not in (2, 3):
        raise ValueError(f"{name} is {text!r}, but must be two numbers with a comma between them")
    return number(parts[0], name), number(parts[1], name)


def _district(taz: Element) -> _District:
    ends = {
        end: dict.fromkeys(taz.get("edges", "").split(), 1.0)
        | {edge.attrib["id"]: max(number(edge.get("weight", "1"), "weight"), 0) for edge in taz.iter(tag)}
        for end, tag in [("from", "tazSource"), ("to", "tazSink")]
    }
    name = "center" if "center" in taz.attrib else "shape"
    corners = list({point(corner, name): None for corner in taz.get(name, "").split()})
    return _District(ends, tuple(np.mean(corners, axis=0).tolist()) if corners else None)
