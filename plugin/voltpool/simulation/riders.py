"""Riders as SUMO persons, and what SUMO shows happening to them."""

import heapq
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from voltpool.dispatch.fleet import Fleet
from voltpool.dispatch.plans import NOBODY, Action
from voltpool.simulation.cab import Cab
from voltpool.simulation.fleet_file import RIDER_TYPE
from voltpool.simulation.grid_network import bay_entry
from voltpool.simulation.programs import Connection, refusal
from voltpool.simulation.stage import Stage
from voltpool.simulation.streets import Halt

DRIVING = 3


class Reading(NamedTuple):
    """A taxi's meters at a stop, in seconds, metres and watt-hours."""

    vehicle: int
    action: int
    trip: int
    time: float
    driving: float
    odometer: float
    consumed: float
    battery: float


class Riders:
    def __init__(self, fleet: Fleet, stage: Stage) -> None:
        self.fleet, self.stage = fleet, stage
        self.persons: dict[int, list[str]] = {}
        """By trip. The first of a group carries the trip's id."""
        self.readings: list[Reading] = []
        self.collected: set[int] = set()
        self.aboard: dict[int, set[int]] = defaultdict(set)
        """Trips by vehicle."""
        self.failures: dict[int, str] = {}
        """Why an accepted trip was given up."""
        self._trips: dict[str, int] = {}
        self._expected: list[tuple[float, int]] = []
        self._present: set[int] = set()
        self._seconds = fleet.scenario.units.seconds
        self._ids = [stage.traffic.persons.claim(name) for name in fleet.trips["id"]]

    def name(self, trip: int) -> list[str]:
        """The persons of a trip, named on first use."""
        if trip not in self.persons:
            claim, name = self.stage.traffic.persons.claim, self.fleet.trips["id"][trip]
            companions = [
                claim(f"{name}#{number + 1}")
                for number in range(1, self.fleet.plans.trips[trip]["passengers"])
            ]
            self.persons[trip] = [self._ids[trip] if trip < len(self._ids) else claim(name), *companions]
            self._trips.update(dict.fromkeys(self.persons[trip], trip))
        return self.persons[trip]

    def appearance(self, trip: int, released: float) -> float:
        """When the rider is at the kerb, in seconds. One who misses the whole window never is."""
        record, shows_up = self.fleet.plans.trips[trip], self.fleet.trips["shows_up"][trip] or 0
        if shows_up > record["latest_pickup"]:
            return np.inf
        return max(released, max(record["earliest_pickup"], shows_up) * self._seconds)

    def origin(self, trip: int) -> Halt:
        record = self.fleet.plans.trips[trip]
        return self.stage.streets.halt((record["a"], record["b"]))

    def destination(self, trip: int) -> Halt:
        record = self.fleet.plans.trips[trip]
        if (
            self.stage.is_ideal
            and record["earliest_dropoff"] > record["earliest_pickup"] + record["distance"]
        ):
            # Riders get off at the first halt at their destination. One who must not be early has their own.
            return self.stage.streets.kerb(bay_entry((int(record["to_a"]), int(record["to_b"]))))
        return self.stage.streets.halt((record["to_a"], record["to_b"]))

    def expect(self, trip: int, now: float) -> None:
        heapq.heappush(self._expected, (self.appearance(trip, now), trip))

    def let_appear(self, sumo: Connection, now: float, taxis: list[str], may_change_taxi: bool) -> None:
        while self._expected and self._expected[0][0] <= now + 1e-6:
            trip = heapq.heappop(self._expected)[1]
            if trip in self.failures:
                continue
            origin, destination = self.origin(trip), self.destination(trip)
            # A ride's taxis cannot be changed later, so where it may move, the halt decides who boards.
            lines = " ".join(taxis) if may_change_taxi else taxis[self.fleet.plans.trips[trip]["vehicle"]]
            self.persons[trip] = [self._add(sumo, person, origin) for person in self.name(trip)]
            for person in self.persons[trip]:
                ride = sumo.simulation.Stage(
                    type=DRIVING, line=lines, edges=[destination.edge], arrivalPos=destination.pos
                )
                sumo.person.appendStage(person, ride)
            self._present.add(trip)

    def _add(self, sumo: Connection, person: str, place: Halt) -> str:
        """Returns the person's id, which changes if the user's script has since taken it."""
        try:
            sumo.person.add(person, place.edge, place.pos, typeID=RIDER_TYPE)
        except refusal(sumo) as error:
            if "already exists" not in str(error):
                raise
            other = self.stage.traffic.persons.claim(f"voltpool:{person}")
            self._trips[other] = self._trips.pop(person)
            return self._add(sumo, other, place)
        return person

    def give_up(self, sumo: Connection, trip: int, cause: str) -> None:
        self.failures.setdefault(trip, cause)
        if trip in self._present:
            for person in set(self.persons[trip]).intersection(sumo.person.getIDList()):
                sumo.person.remove(person)
        for trips in self.aboard.values():
            trips.discard(trip)

    def observe(self, sumo: Connection, vehicle: int, cab: Cab, time: float) -> None:
        """Note who has got on or off a parked taxi."""
        seen = {
            self._trips[person] for person in sumo.vehicle.getPersonIDList(cab.id) if person in self._trips
        }
        before, self.aboard[vehicle] = self.aboard[vehicle], seen
        for trip in sorted(before - seen):
            self.read_meters(vehicle, cab, Action.DROPOFF, trip, time)
        for trip in sorted(seen - before):
            self.collected.add(trip)
            cab.visits[-1].boarded += self.persons[trip]
            self.read_meters(vehicle, cab, Action.PICKUP, trip, time)

    def read_meters(
        self, vehicle: int, cab: Cab, action: Action, trip: int = NOBODY, time: float = 0.0
    ) -> None:
        meters = cab.driving_seconds, cab.odometer(), cab.consumed(), cab.charge()
        self.readings.append(Reading(vehicle, action.value, trip, time, *meters))
