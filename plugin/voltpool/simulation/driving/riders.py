"""Riders as SUMO persons, and what SUMO shows happening to them."""

import heapq
from collections import defaultdict
from typing import Any, NamedTuple

from voltpool.inputs.sumo.xml import seconds
from voltpool.model.terms import NOBODY, Action
from voltpool.simulation.driving.alighting import Alighting
from voltpool.simulation.driving.streets import Halt
from voltpool.simulation.driving.taxi import SumoTaxi
from voltpool.simulation.driving.travellers import Travellers
from voltpool.simulation.process.programs import Connection, refusal
from voltpool.simulation.sensing.presence import RunningCount
from voltpool.simulation.setup.fleet_file import RIDER_TYPE
from voltpool.simulation.setup.needs import FOREVER_S
from voltpool.simulation.setup.persons import Persons
from voltpool.simulation.setup.walks import Foothold, Walk

NOT_DEPARTED, WAITING, WALKING, DRIVING, ACCESS = range(5)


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
    def __init__(self, sumo: Connection, persons: Persons, longest_taxi: float) -> None:
        self.alighting = Alighting(
            persons, longest_taxi, float(sumo.simulation.getOption("ride.stop-tolerance"))
        )
        self._sumo, self.persons, self.fleet = sumo, persons, persons.fleet
        self.travellers = Travellers(sumo, persons.journeys, persons.fleet)
        self.readings: list[Reading] = []
        self.collected: set[int] = set()
        self.aboard: dict[int, set[int]] = defaultdict(set)
        """Trips by vehicle."""
        self._expected: list[tuple[float, int]] = []
        self.at_large: set[int] = set()
        """The trips whose riders are on their way to the kerb, at it, or aboard."""
        self._walking_there: set[int] = set()
        self._dismissed = 0
        self._running = RunningCount(sumo, "persons")
        self._may_be_teleported = seconds(sumo.simulation.getOption("time-to-teleport.ride")) >= 0
        self._resting: set[int] = set()
        """SUMO teleports those who wait long for a ride, so these ask for theirs when the taxi is there."""

    def is_awaited(self, trip: int) -> bool:
        return trip not in self.collected and trip not in self.fleet.failures

    def expect(self, trip: int, now: float) -> None:
        heapq.heappush(self._expected, (self.persons.departure(trip, now), trip))

    def let_appear(self, now: float, taxi_ids: list[str]) -> None:
        self.travellers.pass_over_the_refused()
        while self._expected and self._expected[0][0] <= now + 1e-6:
            trip = heapq.heappop(self._expected)[1]
            if trip in self.fleet.failures:
                continue
            entrance, stages = self.persons.entrance(trip), self._stages(trip, taxi_ids)
            present = self.travellers.fill(trip, stages)
            self.persons.by_trip[trip] = [
                person if person in present else self._add(person, entrance, stages)
                for person in self.persons.name(trip)
            ]
            self.at_large.add(trip)

    def _stages(self, trip: int, taxi_ids: list[str]) -> list[Any]:
        """From door to door."""
        stage, stages = self._sumo.simulation.Stage, []
        there, onward = self.persons.walks.there(trip), self.persons.walks.onward(trip)
        if there:
            stages.append(self._walking(there, there.platform))
            self._walking_there.add(trip)
        if self._may_be_teleported:
            stages.append(stage(type=WAITING, travelTime=FOREVER_S, description="waiting for a taxi"))
            self._resting.add(trip)
        # A ride's taxis cannot be changed later, and any trip may move, so the halt decides who boards.
        stages.append(
            stage(
                type=DRIVING,
                line=" ".join(taxi_ids),
                edges=[self.persons.destination(trip).edge],
                arrivalPos=self.alighting.arrival_pos(trip),
                destStop=(onward and onward.platform) or "",
            )
        )
        return [*stages, self._walking(onward)] if onward else stages

    def _walking(self, walk: Walk, platform: str | None = None) -> Any:
        return self._sumo.simulation.Stage(
            type=WALKING,
            edges=walk.edges,
            departPos=walk.start.pos,
            arrivalPos=walk.end.pos,
            destStop=platform or "",
        )

    def is_on_the_way(self, trip: int) -> bool:
        """Whether one of its riders is still walking to the stop."""
        if trip in self._walking_there and not any(
            self._sumo.person.getStage(person).type in (NOT_DEPARTED, WALKING, ACCESS)
            for person in self.persons.by_trip[trip]
        ):
            self._walking_there.remove(trip)
        return trip in self._walking_there

    @property
    def are_under_way(self) -> bool:
        """Whether anybody whom a taxi has collected, or who has a plan of their own, has yet to arrive."""
        trip_of = self.persons.trip_of
        return any(
            trip_of.get(person) in self.collected or person in self.travellers
            for person in self._sumo.person.getIDList()
        )

    def call(self, trip: int) -> None:
        """The taxi is there."""
        self.persons.trip_of.update(dict.fromkeys(self.persons.name(trip), trip))
        for person in self.persons.by_trip[trip] if trip in self._resting else ():
            if (kind := self._sumo.person.getStage(person).type) != DRIVING:
                self._sumo.person.removeStage(person, int(kind == NOT_DEPARTED))
        self._resting.discard(trip)

    def removed(self, taxis: list[SumoTaxi]) -> list[int]:
        """The trips whose riders have vanished since the last step. SUMO does not report them."""
        simulation = self._sumo.simulation
        if not self._running.is_off(
            simulation.getDepartedPersonNumber() - simulation.getArrivedPersonNumber()
        ):
            return []
        persons = set(self._sumo.person.getIDList())
        missing = {trip for trip in self.at_large if persons.isdisjoint(self.persons.by_trip[trip])}
        for vehicle, aboard in self.aboard.items():
            if missing & aboard and self._sumo.vehicle.isStopped(taxis[vehicle].id):
                # Those bound for this edge have just got off.
                here = self._sumo.vehicle.getRoadID(taxis[vehicle].id)
                missing -= {trip for trip in aboard if self.persons.destination(trip).edge == here}
        return sorted(missing)

    def _add(self, person: str, place: Halt | Foothold, stages: list[Any]) -> str:
        """Returns the person's id, which changes if the user's script has since taken it."""
        try:
            self._sumo.person.add(person, place.edge, place.pos, typeID=RIDER_TYPE)
        except refusal(self._sumo) as error:
            if "already exists" not in str(error):
                raise
            return self._add(self.persons.rename(person), place, stages)
        for stage in stages:
            self._sumo.person.appendStage(person, stage)
        return person

    def dismiss_those_given_up(self) -> None:
        trips, self._dismissed = list(self.fleet.failures)[self._dismissed :], len(self.fleet.failures)
        for trip in trips:
            self.travellers.pass_over([trip])
            if trip in self.at_large:
                self.at_large.remove(trip)
                self.remove(trip)
            for aboard in self.aboard.values():
                aboard.discard(trip)

    def remove(self, trip: int) -> None:
        for person in sorted(set(self.persons.name(trip)).intersection(self._sumo.person.getIDList())):
            if person not in self.travellers:
                self._sumo.person.remove(person)

    def remove_all(self) -> None:
        for person in self._sumo.person.getIDList():
            if person in self.persons.trip_of and person not in self.travellers:
                self._sumo.person.remove(person)
        self.travellers.withdraw()

    def observe(self, vehicle: int, taxi: SumoTaxi, time: float) -> None:
        """Note who has got on or off a parked taxi."""
        seen = {
            self.persons.trip_of[person]
            for person in self._sumo.vehicle.getPersonIDList(taxi.id)
            if person in self.persons.trip_of
        }
        before, self.aboard[vehicle] = self.aboard[vehicle], seen
        for trip in sorted(before - seen):
            self.at_large.discard(trip)
            self.read_meters(vehicle, taxi, Action.DROPOFF, trip, time)
        for trip in sorted(seen - before):
            self.collected.add(trip)
            self.travellers.board(trip)
            taxi.halts[-1].boarded += self.persons.by_trip[trip]
            self.read_meters(vehicle, taxi, Action.PICKUP, trip, time)

    def read_meters(
        self, vehicle: int, taxi: SumoTaxi, action: Action, trip: int = NOBODY, time: float = 0.0
    ) -> None:
        meters = (
            taxi.driving_seconds,
            taxi.moving_seconds,
            taxi.standing_seconds,
            taxi.odometer(),
            taxi.consumed(),
            taxi.charge(),
        )
        self.readings.append(Reading(vehicle, action.value, trip, time, *meters))
