"""Who each trip's riders are in SUMO, and when and where they get on and off."""

import numpy as np
import polars as pl

from voltpool.fleet.fleet import Fleet
from voltpool.model.terms import Action
from voltpool.simulation.driving.streets import Halt, Streets
from voltpool.simulation.setup.journeys import Journeys
from voltpool.simulation.setup.users_traffic import Traffic
from voltpool.simulation.setup.walks import Foothold, Walks
from voltpool.travel.grid_names import bay_entry, junction_at


class Persons:
    def __init__(
        self, fleet: Fleet, traffic: Traffic, streets: Streets, is_ideal: bool, journeys: pl.DataFrame
    ) -> None:
        self.fleet, self.streets, self.is_ideal, self._traffic = fleet, streets, is_ideal, traffic
        self.walks = Walks(fleet)
        self.by_trip: dict[int, list[str]] = {}
        """The first of a group carries the trip's id."""
        self.trip_of: dict[str, int] = {}
        """Of a person who takes several taxis, the last that has come for them."""
        self._seconds = fleet.scenario.units.seconds
        self._ids = [traffic.persons.claim(name) for name in fleet.trips["id"]]
        self.journeys = Journeys(fleet.scenario, journeys, self._ids, traffic.persons)

    def name(self, trip: int) -> list[str]:
        """The persons of a trip, named on first use."""
        if trip not in self.by_trip:
            claim, name = self._traffic.persons.claim, self.fleet.trips["id"][trip]
            count = self.fleet.requests[trip]["passengers"] + self.fleet.requests[trip]["wheelchairs"]
            own = [gap.person.id for gap in self.journeys.gaps.get(trip, ())][:count]
            first = self._ids[trip] if trip < len(self._ids) else claim(name)
            named = own if len(own) == count or first in own else [first, *own]
            self.by_trip[trip] = named + [
                claim(f"{name}#{number + 1}") for number in range(len(named), count)
            ]
            for person in self.by_trip[trip]:
                self.trip_of.setdefault(person, trip)
        return self.by_trip[trip]

    def appearance(self, trip: int, released: float) -> float:
        """When the rider is at the kerb, in seconds. One who misses the whole window never is."""
        record, shows_up = self.fleet.requests[trip], self.fleet.trips["shows_up"][trip] or 0
        if shows_up > record["latest_pickup"]:
            return np.inf
        return max(released, max(record["earliest_pickup"], shows_up) * self._seconds)

    def departure(self, trip: int, told: float) -> float:
        """When the person enters SUMO, in seconds: at the kerb, or on the footway by the door."""
        if (walk := self.walks.there(trip)) is None or self.appearance(trip, told) == np.inf:
            return self.appearance(trip, told)
        asked = self.fleet.trips.select("release", "earliest_pickup", "shows_up").row(trip)
        return max(told, *asked[:2], (asked[2] or 0) - walk.seconds) + walk.aside

    def entrance(self, trip: int) -> Halt | Foothold:
        """And where."""
        return walk.start if (walk := self.walks.there(trip)) else self.origin(trip)

    def may_alight_from(self, trip: int) -> float:
        return self.fleet.requests[trip]["earliest_dropoff"] * self._seconds

    def dwell(self, action: int, trip: int) -> float:
        """How long the taxi stays at a stop, in seconds."""
        if action not in (Action.PICKUP, Action.DROPOFF):
            return 0.0
        return self.fleet.trips["boarding" if action == Action.PICKUP else "alighting"][trip] * self._seconds

    def spare_ride(self, trip: int, pickup: float) -> float:
        """How long after its drop-off window opens a ride that begins at this second may end."""
        limit = self.fleet.trips["max_ride"][trip]
        return np.inf if limit is None else pickup + limit * self._seconds - self.may_alight_from(trip)

    def latest_pickup(self, trip: int) -> float:
        return self.fleet.requests[trip]["latest_pickup"] * self._seconds

    def rename(self, person: str) -> str:
        """The user's script has taken this id since it was given out."""
        other = self._traffic.persons.claim(f"voltpool:{person}")
        self.trip_of[other] = self.trip_of.pop(person)
        return other

    def origin(self, trip: int) -> Halt:
        record = self.fleet.requests[trip]
        return self.streets.halt(record["origin"])

    def destination(self, trip: int) -> Halt:
        record = self.fleet.requests[trip]
        way = record["destination"] - record["origin"]
        if self.is_ideal and record["earliest_dropoff"] > record["earliest_pickup"] + abs(way.real) + abs(
            way.imag
        ):
            # Riders get off at the first halt at their destination. One who must not be early has their own.
            return self.streets.kerb(bay_entry(junction_at(record["destination"])))
        return self.streets.halt(record["destination"])
