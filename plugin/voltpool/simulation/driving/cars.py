"""An accepted rider's car stays at home, and a refused one's drives. Times are SUMO's seconds."""

from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple
from xml.etree.ElementTree import Element

from voltpool.errors import InputError
from voltpool.fleet.fleet import Fleet
from voltpool.inputs.messages import listed, shown
from voltpool.model.terms import NOBODY, Reason
from voltpool.simulation.process.programs import Connection, refusal
from voltpool.simulation.setup.cars import ReplacedCars

SETTING_OUT = ("departLane", "departPos", "departSpeed", "arrivalLane", "arrivalPos", "arrivalSpeed")


class _Held(NamedTuple):
    """What SUMO had made of a car's definition."""

    edges: tuple[str, ...]
    """Of a trip, only those that it names."""
    via: tuple[str, ...]
    kind: str
    speed_factor: float


class Cars:
    def __init__(self, sumo: Connection, fleet: Fleet, cars: ReplacedCars) -> None:
        if cars.missing:
            raise InputError(cars.missing)
        self._sumo, self._fleet, self._cars = sumo, fleet, cars.by_trip
        loaded = set(sumo.vehicle.getLoadedIDList())
        if absent := [shown(car.get("id")) for car in self._cars.values() if car.get("id") not in loaded]:
            raise InputError(
                f"the trips' column replaces names cars that SUMO has not loaded: {listed(absent, 3)}. "
                "It drops those that leave before its begin, and those that a vType's scale thins out"
            )
        self._due = sorted(
            ((float(car.attrib["depart"]), trip) for trip, car in self._cars.items()), reverse=True
        )
        self._step, self._last_call = sumo.simulation.getDeltaT(), float("inf")
        self._held: dict[int, _Held] = {}
        """The cars whose time came before their rider's answer."""
        self.departures: dict[int, float] = {}
        """By trip, when its car was left to set out."""

    def follow_answers(self, now: float) -> None:
        """A script may take several steps at once, so this looks as far ahead as it last jumped."""
        requests, until = self._fleet.requests, now + max(now - self._last_call - self._step, 0)
        self._last_call = now
        for trip in list(self._held):
            if requests["vehicle"][trip] != NOBODY:
                del self._held[trip]
            elif requests["reason"][trip] != Reason.NONE:
                self.departures[trip] = max(now, float(self._cars[trip].attrib["depart"]))
                self._bring_back(self._cars[trip], self._held.pop(trip), self.departures[trip])
        while self._due and self._due[-1][0] <= until + 1e-6:
            depart, trip = self._due.pop()
            is_accepted, name = requests["vehicle"][trip] != NOBODY, self._cars[trip].attrib["id"]
            if not is_accepted and requests["reason"][trip] != Reason.NONE:
                self.departures[trip] = depart
                continue
            with suppress(refusal(self._sumo)):  # The user's script may have removed it.
                if not is_accepted:
                    self._held[trip] = self._remembered(self._cars[trip])
                self._sumo.vehicle.remove(name)

    def _remembered(self, car: Element) -> _Held:
        vehicle, name = self._sumo.vehicle, car.attrib["id"]
        return _Held(
            vehicle.getRoute(name),
            vehicle.getVia(name),
            vehicle.getTypeID(name),
            vehicle.getSpeedFactor(name),
        )

    def _bring_back(self, car: Element, held: _Held, depart: float) -> None:
        """SUMO cannot put a departure off, so the car is made anew."""
        vehicle, name = self._sumo.vehicle, car.attrib["id"]
        first, last = (car.get(key, "") for key in ("departEdge", "arrivalEdge"))
        edges = held.edges[
            int(first) if first.isdecimal() else 0 : int(last) + 1 if last.isdecimal() else None
        ]
        if car.tag == "trip":
            edges = self._way(edges, held.kind)
        self._sumo.route.add(route := f"voltpool.{name}", edges)
        stated = {key: car.attrib[key] for key in SETTING_OUT if key in car.attrib}
        vehicle.add(name, route, held.kind, f"{depart:.3f}", **stated)
        vehicle.setSpeedFactor(name, held.speed_factor)
        if held.via:
            vehicle.setVia(name, held.via)

    def _way(self, named: tuple[str, ...], kind: str) -> tuple[str, ...]:
        """A district is an edge only for SUMO's router."""
        legs = (
            self._sumo.simulation.findRoute(*pair, kind).edges[1:] or pair[1:]
            for pair in pairwise(named)
            if pair[0] != pair[1]
        )
        edges = [named[0], *(edge for leg in legs for edge in leg)]
        return tuple(edges[edges[0].endswith("-source") : len(edges) - edges[-1].endswith("-sink")])
