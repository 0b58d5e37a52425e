"""When the buses and trains of a SUMO configuration call at their stops."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from voltpool.inputs.sumo import flows
from voltpool.inputs.sumo.atlas import Atlas, Place
from voltpool.inputs.sumo.xml import blaming, definitions, edge_of, number, seconds

ANY = "ANY"
VEHICLES = ("vehicle", "trip", "flow")
MOST_RUNS_OF_A_FLOW = 100_000


class Call(NamedTuple):
    place: Place
    stop: str | None
    arrival: float | None
    departure: float | None
    """None where the stop has no `until`."""

    def later(self, delay: float) -> "Call":
        arrival, departure = (None if time is None else time + delay for time in self[2:])
        return self._replace(arrival=arrival, departure=departure)


class Leg(NamedTuple):
    """A vehicle's way from one stop to a later one."""

    vehicle: str
    start: Call
    end: Call


class End(NamedTuple):
    """Where a rider gets on or off: at a stop, or else anywhere on an edge."""

    stop: str | None
    edge: str | None


class Timetable:
    def __init__(self, files: list[Path], atlas: Atlas, span: flows.Span) -> None:
        self.for_router: list[Element] = []
        """The definitions that SUMO's router needs, without the cars."""
        self._atlas, self._begin = atlas, span.begin
        self._routes: dict[str, Element] = {}
        self.calls: dict[str, list[Call]] = {}
        """By vehicle."""
        self._as_routed: dict[str, list[Call]] = {}
        self._vehicles: dict[str, list[str]] = defaultdict(list)
        """By each name that a ride may call them: their line, their id, or ANY."""
        self._legs: dict[tuple[tuple[str, ...], End, End], list[Leg]] = {}
        for path, element in definitions(files):
            self._add(path, element, span)

    @property
    def has_times(self) -> bool:
        return any(call.departure is not None for calls in self.calls.values() for call in calls)

    def runs(self, line: str) -> bool:
        return line in self._vehicles

    def legs(self, lines: tuple[str, ...], start: End, end: End) -> list[Leg]:
        """In order of departure, after those that have no time."""
        if (key := (lines, start, end)) not in self._legs:
            vehicles = dict.fromkeys(name for line in lines for name in self._vehicles.get(line, ()))
            legs = [leg for vehicle in vehicles for leg in self._legs_of(vehicle, start, end)]
            self._legs[key] = sorted(legs, key=lambda leg: leg.start.departure or 0)
        return self._legs[key]

    def boarding(self, vehicle: str, departure: float) -> Call | None:
        """Where a vehicle that the router names leaves at about that time."""
        calls = [call for call in self._as_routed.get(vehicle, ()) if call.departure is not None]
        return min(calls, key=lambda call: abs((call.departure or 0) - departure), default=None)

    def _legs_of(self, vehicle: str, start: End, end: End) -> Iterator[Leg]:
        calls = self.calls[vehicle]
        for index, call in enumerate(calls):
            if self._is_at(call, start) and (
                goal := next((later for later in calls[index + 1 :] if self._is_at(later, end)), None)
            ):
                yield Leg(vehicle, call, goal)

    def _is_at(self, call: Call, end: End) -> bool:
        if end.stop and call.stop:
            return end.stop == call.stop
        kerb = self._atlas.stop("busStop", call.stop) if call.stop else call.place
        return end.edge is not None and end.edge in (call.place.edge, kerb.edge)

    def _add(self, path: Path, element: Element, span: flows.Span) -> None:
        with blaming(path, element):
            if element.tag == "interval":
                stated = {name: seconds(element.attrib[name], name) for name in ("begin", "end")}
                for child in element:
                    if child.tag == "flow":  # It is taken out of its interval for the router.
                        child.attrib.setdefault("begin", element.attrib["begin"])
                        if "number" not in child.attrib or not child.attrib.keys() & flows.RATES:
                            child.attrib.setdefault("end", element.attrib["end"])
                    self._add(path, child, replace(span, **stated))
            elif element.tag in VEHICLES:
                self._add_vehicles(element, span)
            elif element.tag == "route" and "id" in element.attrib:
                self._routes[element.attrib["id"]] = element
            elif element.tag in ("vType", "vTypeDistribution", "busStop", "trainStop", "parkingArea"):
                self.for_router.append(element)

    def _add_vehicles(self, element: Element, span: flows.Span) -> None:
        # As in SUMO, the times of a route of its own count from each departure, and others are absolute.
        shared, embedded = self._routes.get(element.get("route", "")), element.find("route")
        relative, absolute = self._calls_in(shared), self._calls_in(embedded) + self._calls_in(element)
        if not relative and not absolute:
            return
        name, line = element.attrib["id"], element.get("line")
        if line:
            is_new = shared is not None and shared not in self.for_router
            self.for_router += [shared, element] if shared is not None and is_new else [element]
        is_flow = element.tag == "flow"
        if is_flow:
            rng = np.random.default_rng(0)
            times = flows.departures(element.attrib, span, rng, MOST_RUNS_OF_A_FLOW).tolist()
            if "probability" in element.attrib or element.get("period", "").startswith("exp("):
                relative, absolute = [], [Call(*call[:2], None, None) for call in relative + absolute]
        else:
            times = [flows.start(element.attrib["depart"], "depart", span.begin)]
        # SUMO drops those that leave before its begin, and numbers the rest. Its router counts them all.
        dropped = sum(time < self._begin for time in times)
        for index, time in enumerate(times):
            calls = [call.later(time) for call in relative] + [
                call.later(time - times[0]) for call in absolute
            ]
            self._as_routed[f"{name}.{index}" if is_flow else name] = calls
            if index >= dropped:
                self.calls[vehicle := f"{name}.{index - dropped}" if is_flow else name] = calls
                for alias in {vehicle, line or vehicle, ANY}:
                    self._vehicles[alias].append(vehicle)

    def _calls_in(self, owner: Element | None) -> list[Call]:
        if owner is None:
            return []
        calls = [self._call(stop) for stop in owner.findall("stop") if "speed" not in stop.attrib]
        cycle = seconds(owner.get("cycleTime", "0"), "cycleTime")
        laps = max(int(number(owner.get("repeat", "0"), "repeat")), 0) + 1
        return [call.later(lap * cycle) for lap in range(min(laps, MOST_RUNS_OF_A_FLOW)) for call in calls]

    def _call(self, stop: Element) -> Call:
        until, arrival = (seconds(stop.get(name, "-1"), name) for name in ("until", "arrival"))
        times = (time if time >= 0 else None for time in (arrival if arrival >= 0 else until, until))
        if name := stop.get("busStop", stop.get("trainStop")):
            return Call(self._atlas.platform(name), name, *times)
        edge = stop.get("edge") or edge_of(stop.get("lane", "")) or None
        return Call(Place(edge, number(stop.get("endPos", "-0.01"), "endPos")), None, *times)
