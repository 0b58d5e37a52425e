"""The vehicles of a town's own traffic, one by one, also where a flow defines them."""

import hashlib
import math
from bisect import bisect_right
from collections.abc import Iterator
from copy import deepcopy
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from voltpool.errors import InputError
from voltpool.inputs.sumo import flows
from voltpool.inputs.sumo.config import SumoConfig
from voltpool.inputs.sumo.xml import blaming, definitions, number

VEHICLES = ("vehicle", "trip", "flow")
DEPARTING = (*VEHICLES, "person", "personFlow", "container", "containerFlow")
FLOW_ATTRIBUTES = ("begin", "end", "number", *flows.RATES)
MOST_IN_A_FLOW = 1_000_000
CAR_CLASSES = ("passenger", "private", "hov", "evehicle")
BUILT_IN_CLASSES = {"DEFAULT_BIKETYPE": "bicycle", "DEFAULT_TAXITYPE": "taxi", "DEFAULT_RAILTYPE": "rail"}


class Vehicle(NamedTuple):
    id: str
    depart: float
    definition: Element
    """Its own element, or its flow's."""


class Entry(NamedTuple):
    """An element at the top of a file, or inside an `<interval>` there."""

    path: Path
    element: Element
    is_ignored: bool
    """SUMO skips whatever departs before an earlier entry of its route file."""


class TownVehicles:
    """What is left to chance is drawn by the vehicle's or flow's id, so it is the same under every seed."""

    def __init__(self, config: SumoConfig) -> None:
        self._config, end = config, config.time("end", -1)
        self._span = flows.Span(config.time("begin", 0), end if end >= 0 else None, math.inf)
        self._known: dict[tuple[str, str], Element] = {}
        """The types and routes read so far, by "vType" or "route" and their id."""

    def entries(self, file: Path, option: str) -> Iterator[Entry]:
        """Of a file that `option` names. Read the files in SUMO's order, the additional ones first."""
        must_be_sorted, last = option == "route-files" and self._config.time("route-steps", 1) > 0, -math.inf
        for path, top in definitions([file]):
            elements = [top]
            if top.tag == "interval" and top.find("flow") is not None:
                elements = list(top)
                with blaming(path, top):
                    for flow in (each for each in top if each.tag.lower().endswith("flow")):
                        _bound(flow, top)
            for element in elements:
                with blaming(path, element):
                    self._define(element)
                    time = self._sorted_by(element) if must_be_sorted else None
                yield Entry(path, element, time is not None and time < last)
                if time is not None and "line" not in element.attrib:
                    last = max(last, time)

    def vehicles(self, entry: Entry) -> list[Vehicle]:
        """Those that SUMO sets going at a time of their own."""
        path, element, is_ignored = entry
        start = element.get("begin" if element.tag == "flow" else "depart")
        if element.tag not in VEHICLES or is_ignored or start in flows.TRIGGERED:
            return []
        with blaming(path, element):
            name = element.attrib["id"]
            if element.tag != "flow":
                depart = flows.start(element.attrib["depart"], "depart", self._span.begin)
                return [Vehicle(name, depart, element)] * (depart >= self._span.begin)
            try:
                times = flows.departures(
                    element.attrib, self._span, np.random.default_rng(_hash(name)), MOST_IN_A_FLOW
                )
            except ValueError as error:
                raise ValueError(
                    str(error).replace("personsPer", "vehsPer").replace("persons", "vehicles")
                ) from None
        times = times[times >= self._span.begin]
        return [Vehicle(f"{name}.{index}", time, element) for index, time in enumerate(times.tolist())]

    def is_resumed(self, entry: Entry) -> bool:
        """A saved state may hold a flow, which then runs on whatever the files say."""
        return entry.element.tag == "flow" and "load-state" in self._config.options

    def alone(self, vehicle: Vehicle) -> Element:
        """A definition of just this vehicle, which leaves SUMO no choice of its ends or of being a car."""
        element, route = deepcopy(vehicle.definition), self.route(vehicle)
        for name in FLOW_ATTRIBUTES:
            element.attrib.pop(name, None)
        element.attrib |= {"id": vehicle.id, "depart": f"{vehicle.depart:.3f}"}
        element.tag = "trip" if route is None else "vehicle"
        if route is not None and route is not self._known.get(("route", element.get("route", ""))):
            own = deepcopy(route)
            own.attrib = {key: text for key, text in own.items() if key not in ("id", "probability")}
            element[:] = [own, *(child for child in element if not child.tag.startswith("route"))]
            element.attrib.pop("route", None)
        kind = self._known.get(("vType", element.get("type", "")))
        if kind is not None and len({self._class(each) for each, _ in self._members(kind, "vType")}) > 1:
            element.set("type", self._drawn(kind, "vType", vehicle.id).attrib["id"])
        return element

    def route(self, vehicle: Vehicle) -> Element | None:
        """None where SUMO is to find the way."""
        own = next((child for child in vehicle.definition if child.tag.startswith("route")), None)
        if own is None and (name := vehicle.definition.get("route")) is not None:
            own = self._named("route", name)
        return None if own is None else self._drawn(own, "route", vehicle.id)

    def is_car(self, vehicle: Vehicle) -> bool:
        """A private one, that is: no vehicle of a line, and no taxi."""
        definition, name = vehicle.definition, vehicle.definition.get("type", "DEFAULT_VEHTYPE")
        if name.startswith("DEFAULT_") and ("vType", name) not in self._known:
            kind = Element("vType", id=name)
        else:
            kind = self._drawn(self._named("vType", name), "vType", vehicle.id)
        is_taxi = any(each.find("param[@key='has.taxi.device']") is not None for each in (definition, kind))
        return self._class(kind) in CAR_CLASSES and not definition.get("line") and not is_taxi

    def _sorted_by(self, element: Element) -> float | None:
        if element.tag not in DEPARTING:
            return None
        text = (
            element.get("begin", "begin")
            if element.tag.lower().endswith("flow")
            else element.attrib["depart"]
        )
        return None if text in flows.TRIGGERED else flows.start(text, "its departure", self._span.begin)

    def _define(self, element: Element) -> None:
        if (kind := element.tag.removesuffix("Distribution")) in ("vType", "route"):
            for node in (element, *element.findall(kind)):
                if "id" in node.attrib:
                    self._known[kind, node.attrib["id"]] = node

    def _named(self, kind: str, name: str) -> Element:
        if (kind, name) not in self._known:
            raise ValueError(f"no {kind} before it has the id {name!r}")
        return self._known[kind, name]

    def _class(self, kind: Element) -> str:
        if (
            "vClass" not in kind.attrib
            and (base := self._known.get(("vType", kind.get("refId", "")), kind)) is not kind
        ):
            return self._class(base)
        return kind.get("vClass") or BUILT_IN_CLASSES.get(
            kind.get("refId") or kind.get("id", ""), "passenger"
        )

    def _members(self, mix: Element, kind: str) -> list[tuple[Element, float]]:
        """With their weights. What is no distribution is its own only member."""
        if mix.tag == kind:
            return [(mix, 1.0)]
        named = [self._named(kind, name) for name in mix.get(f"{kind}s", "").split()]
        weights = mix.get("probabilities", "").split()
        weights += [each.get("probability", "1") for each in named[len(weights) :]]
        stated = list(zip(named, weights, strict=False))
        for each in mix.findall(kind):
            is_reference = "refId" in each.attrib and not {"id", "edges"} & each.attrib.keys()
            member = self._named(kind, each.attrib["refId"]) if is_reference else each
            stated.append((member, each.get("probability", "1")))
        return [(each, number(weight, "probability")) for each, weight in stated]

    def _drawn(self, mix: Element, kind: str, name: str) -> Element:
        members = self._members(mix, kind)
        bounds = list(accumulate(weight for _, weight in members))
        if not bounds or bounds[-1] <= 0:
            raise ValueError(f"its {mix.tag} is empty")
        member = members[bisect_right(bounds, _hash(f"{kind} {name}") / 2**48 * bounds[-1])][0]
        return member if member.tag == kind else self._drawn(member, kind, f"{name} again")


def _bound(flow: Element, interval: Element) -> None:
    """A flow that is taken out of its interval keeps the interval's times."""
    flow.attrib.setdefault("begin", interval.attrib["begin"])
    if not ("number" in flow.attrib and flow.attrib.keys() & flows.RATES):
        flow.attrib.setdefault("end", interval.attrib["end"])


def _hash(text: str) -> int:
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:6])


def refuse_thinning(config: SumoConfig, scale: float) -> None:
    if scale < 1:
        raise InputError(
            f"{config.file}: scale is {scale:g}, so SUMO chooses which cars there are, and others with "
            "a fleet than without; to replace cars, thin out the route files with duarouter --scale instead"
        )
