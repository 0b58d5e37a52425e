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
    lane: str


class Walk(NamedTuple):
    door: Foothold
    """Where the footways come nearest to it."""
    stop: Foothold
    platform: str | None
    """For a stop without a footway of its own, the `busStop` that joins it to one."""
    seconds: float
    """As planned."""
    aside: float
    """The part of those between the door and its footway, which SUMO does not have."""

    def there(self) -> Element:
        if self.platform:
            return node("walk", from_=self.door.edge, busStop=self.platform)
        return node("walk", from_=self.door.edge, to=self.stop.edge, arrivalPos=self.stop.pos)

    def onward(self) -> Element:
        return node("walk", to=self.door.edge, arrivalPos=self.door.pos)


def platform_of(stop: str) -> str:
    return f"voltpool:stop:{escape_id(stop)}"


class Walks:
    """Without stops, or where SUMO has no footways, there are none: riders appear at the kerb."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet, self._service = fleet, fleet.scenario.service
        self._speed, self._doors = fleet.scenario.settings.service.walk_speed, dict[str, np.ndarray]()

    def there(self, trip: int) -> Walk | None:
        return self._walk(trip, "from", Action.PICKUP)

    def onward(self, trip: int) -> Walk | None:
        return self._walk(trip, "to", Action.DROPOFF)

    def _walk(self, trip: int, end: str, action: Action) -> Walk | None:
        service, trips = self._service, self._fleet.trips
        if not service.is_walked:
            return None
        assert service.stops is not None
        number = int(self._fleet.promised_stops(action, np.array([trip]))[0])
        metres = trips[f"{end}_walks"][trip][trips[f"{end}_stops"][trip].to_list().index(number)]
        if metres == 0:
            return None
        door, stop = self._door(trip, end), self._foothold(service.stop_spots[number])
        platform = (
            None if stop.edge == service.stops["edge"][number] else platform_of(service.stops["id"][number])
        )
        return Walk(self._foothold(door), stop, platform, metres / self._speed, door["aside"] / self._speed)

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

    def _foothold(self, spot: np.void) -> Foothold:
        footways = self._service.footways
        assert footways
        return Foothold(footways.ids[spot["way"]], float(spot["pos"]), footways.lanes[spot["way"]])
