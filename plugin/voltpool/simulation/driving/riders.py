"""Riders as SUMO persons, and what SUMO shows happening to them."""

import heapq
from collections import defaultdict
from typing import NamedTuple

from voltpool.model.terms import NOBODY, Action
from voltpool.simulation.driving.cab import Cab
from voltpool.simulation.driving.streets import Halt
from voltpool.simulation.process.programs import Connection, refusal
from voltpool.simulation.setup.fleet_file import RIDER_TYPE
from voltpool.simulation.setup.roster import Roster

DRIVING = 3


class Reading(NamedTuple):
    """A taxi's meters at a stop, in seconds, metres and watt-hours."""

    vehicle: int
    action: int
    trip: int
    time: float
    driving: float
    moving: float
    standing: float
    odometer: float
    consumed: float
    battery: float


class Riders:
    def __init__(self, sumo: Connection, roster: Roster) -> None:
        self._sumo, self.roster, self.fleet = sumo, roster, roster.fleet
        self.readings: list[Reading] = []
        self.collected: set[int] = set()
        self.aboard: dict[int, set[int]] = defaultdict(set)
        """Trips by vehicle."""
        self._expected: list[tuple[float, int]] = []
        self._present: set[int] = set()
        self._dismissed = 0

    def is_awaited(self, trip: int) -> bool:
        return trip not in self.collected and trip not in self.fleet.failures

    def expect(self, trip: int, now: float) -> None:
        heapq.heappush(self._expected, (self.roster.appearance(trip, now), trip))

    def let_appear(self, now: float, taxis: list[str], may_change_taxi: bool) -> None:
        while self._expected and self._expected[0][0] <= now + 1e-6:
            trip = heapq.heappop(self._expected)[1]
            if trip in self.fleet.failures:
                continue
            origin, destination = self.roster.origin(trip), self.roster.destination(trip)
            # A ride's taxis cannot be changed later, so where it may move, the halt decides who boards.
            lines = " ".join(taxis) if may_change_taxi else taxis[self.fleet.requests[trip]["vehicle"]]
            self.roster.persons[trip] = [self._add(person, origin) for person in self.roster.name(trip)]
            for person in self.roster.persons[trip]:
                ride = self._sumo.simulation.Stage(
                    type=DRIVING, line=lines, edges=[destination.edge], arrivalPos=destination.pos
                )
                self._sumo.person.appendStage(person, ride)
            self._present.add(trip)

    def _add(self, person: str, place: Halt) -> str:
        """Returns the person's id, which changes if the user's script has since taken it."""
        try:
            self._sumo.person.add(person, place.edge, place.pos, typeID=RIDER_TYPE)
        except refusal(self._sumo) as error:
            if "already exists" not in str(error):
                raise
            return self._add(self.roster.rename(person), place)
        return person

    def dismiss_those_given_up(self) -> None:
        trips, self._dismissed = list(self.fleet.failures)[self._dismissed :], len(self.fleet.failures)
        for trip in trips:
            if trip in self._present:
                self.remove(trip)
            for aboard in self.aboard.values():
                aboard.discard(trip)

    def remove(self, trip: int) -> None:
        for person in sorted(set(self.roster.name(trip)).intersection(self._sumo.person.getIDList())):
            self._sumo.person.remove(person)

    def observe(self, vehicle: int, cab: Cab, time: float) -> None:
        """Note who has got on or off a parked taxi."""
        seen = {
            self.roster.trips[person]
            for person in self._sumo.vehicle.getPersonIDList(cab.id)
            if person in self.roster.trips
        }
        before, self.aboard[vehicle] = self.aboard[vehicle], seen
        for trip in sorted(before - seen):
            self.read_meters(vehicle, cab, Action.DROPOFF, trip, time)
        for trip in sorted(seen - before):
            self.collected.add(trip)
            cab.visits[-1].boarded += self.roster.persons[trip]
            self.read_meters(vehicle, cab, Action.PICKUP, trip, time)

    def read_meters(
        self, vehicle: int, cab: Cab, action: Action, trip: int = NOBODY, time: float = 0.0
    ) -> None:
        meters = (
            cab.driving_seconds,
            cab.moving_seconds,
            cab.standing_seconds,
            cab.odometer(),
            cab.consumed(),
            cab.charge(),
        )
        self.readings.append(Reading(vehicle, action.value, trip, time, *meters))
