"""Where riders get off, and how those who must not arrive yet are kept aboard at their destination.

SUMO lets a rider off as soon as a stop begins whose range comes near their arrival position. So such a
rider's position is put just out of reach behind the halt, and the stop is stretched back to it when their
window opens. The later that is, the further back it lies, so that one rider's stop does not reach the next.

A town may widen that reach with ride.stop-tolerance. Positions then move away by as much, even off the edge,
so that nobody gets off at another rider's halt on the way to their own. A position behind the halt would
then be in reach of the whole street before it, so the taxi waits just short in place of holding its rider.
"""

from voltpool.simulation.driving.taxi import SumoTaxi
from voltpool.simulation.setup.fleet_file import STOP_LENGTH_M
from voltpool.simulation.setup.persons import Persons
from voltpool.travel.space import SAME_KERB_M

# SUMO's default ride.stop-tolerance, to which it adds the vehicle's length.
USUAL_TOLERANCE_M = 10.0
# The arrival positions of a whole run's windows are spread over this much.
SPREAD_M, ROUNDING_M = 0.5, 1e-8


class Alighting:
    def __init__(self, persons: Persons, longest_taxi: float, tolerance: float) -> None:
        self._persons, scenario = persons, persons.fleet.scenario
        self._tolerance, self._excess = tolerance, max(tolerance - USUAL_TOLERANCE_M, 0)
        self._out_of_reach = SAME_KERB_M + STOP_LENGTH_M + longest_taxi + tolerance
        self._horizon = scenario.horizon * scenario.units.seconds

    def is_held(self, trip: int) -> bool:
        """False for one who may arrive at any time, and where there is no safe place behind the halt."""
        request = self._persons.fleet.requests[trip]
        has_room = self._persons.destination(trip).pos > self._out_of_reach - self._excess + SPREAD_M
        return bool(
            has_room
            and (not self._excess or self._drives_round(trip))
            and request["earliest_dropoff"] > request["earliest_pickup"]
            and not self._persons.is_ideal
        )

    def arrival_pos(self, trip: int) -> float:
        goal = self._persons.destination(trip)
        if self.is_held(trip):
            lateness = min(self._persons.may_alight_from(trip) / self._horizon, 1)
            return goal.pos - self._out_of_reach - SPREAD_M * lateness
        return goal.pos - self._excess if self._drives_round(trip) else goal.pos + self._excess

    def _drives_round(self, trip: int) -> bool:
        origin, goal = self._persons.origin(trip), self._persons.destination(trip)
        return origin.edge == goal.edge and origin.pos > goal.pos

    def stop_start(self, trip: int, taxi: SumoTaxi) -> float:
        """Where a stop must begin to let a rider off who is held."""
        return self.arrival_pos(trip) + taxi.length() + self._tolerance - ROUNDING_M
