"""The walks of riders in SUMO: from the door to the promised stop, and from the other stop to the door."""

from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
import polars as pl

from voltpool.fleet.fleet import Fleet
from voltpool.model.terms import Action
from voltpool.simulation.setup.xml import escape_id, node


class Foothold(NamedTuple):
    edge: str
    pos: float


class Walk(NamedTuple):
    """Its door is where the footways come nearest to the real one."""

    start: Foothold
    end: Foothold
    edges: list[str]
    platform: str | None
    """For a stop without a footway of its own, the `busStop` that joins it to one."""
    seconds: float
    """As planned."""
    aside: float
    """The part of those between the door and its footway, which SUMO does not have."""

    def there(self) -> Element:
        if self.platform:
            return node("walk", edges=" ".join(self.edges), busStop=self.platform)
        return self.onward()

    def onward(self) -> Element:
        return node("walk", edges=" ".join(self.edges), arrivalPos=self.end.pos)


def platform_of(stop: str) -> str:
    return f"voltpool:stop:{escape_id(stop)}"


class Walks:
    """Without stops, or where SUMO has no footways, there are none: riders appear at the kerb."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet, self._service = fleet, fleet.scenario.service
        self._speed, self._doors = fleet.scenario.settings.service.walk_speed, dict[str, np.ndarray]()
        self._known: dict[tuple[int, str, int], Walk | None] = {}

    def there(self, trip: int) -> Walk | None:
        return self._walk(trip, "from", Action.PICKUP)

    def onward(self, trip: int) -> Walk | None:
        return self._walk(trip, "to", Action.DROPOFF)

    def _walk(self, trip: int, end: str, action: Action) -> Walk | None:
        if not self._service.is_walked:
            return None
        key = trip, end, int(self._fleet.promised_stops(action, np.array([trip]))[0])
        if key not in self._known:
            self._known[key] = self._find(*key)
        return self._known[key]

    def _find(self, trip: int, end: str, number: int) -> Walk | None:
        service, trips = self._service, self._fleet.trips
        assert service.stops is not None and service.footways
        metres = trips[f"{end}_walks"][trip][trips[f"{end}_stops"][trip].to_list().index(number)]
        if metres == 0:
            return None
        door, stop = self._door(trip, end), service.stop_spots[number]
        name, edge = service.stops.select("id", "edge").row(number)
        first, last = (door, stop) if end == "from" else (stop, door)
        start, goal = (
            Foothold(service.footways.ids[spot["way"]], float(spot["pos"])) for spot in (first, last)
        )
        return Walk(
            start,
            goal,
            service.footways.route(first, last, metres + 1),
            None if edge in service.footways.index else platform_of(name),
            metres / self._speed,
            door["aside"] / self._speed,
        )

    def _door(self, trip: int, end: str) -> np.void:
        """Those of all trips are found at once, and again when a script has added some."""
        known = self._doors.get(end)
        if known is None or trip >= len(known):
            added = self._fleet.trips[0 if known is None else len(known) :].with_columns(
                pl.col(f"{end}_x", f"{end}_y").fill_null(0)
            )
            spots = self._service.door_spots(added, end)
            self._doors[end] = known = spots if known is None else np.append(known, spots)
        return known[trip]
