"""Keeps riders aboard who must not arrive yet, while their taxi halts at their destination.

SUMO lets a rider off as soon as a stop begins whose range comes near their arrival position. So such a
rider's position is put just out of reach behind the halt, and the stop is stretched back to it when their
window opens. The later that is, the further back it lies, so that one rider's stop does not reach the next.
"""

from voltpool.simulation.driving.taxi import SumoTaxi
from voltpool.simulation.setup.fleet_file import STOP_LENGTH_M
from voltpool.simulation.setup.persons import Persons
from voltpool.travel.space import SAME_KERB_M

# SUMO's ride.stop-tolerance, to which it adds the vehicle's length.
TOLERANCE_M = 10.0
# The arrival positions of a whole run's windows are spread over this much.
SPREAD_M, ROUNDING_M = 0.5, 1e-8


class Alighting:
    def __init__(self, persons: Persons, longest_taxi: float) -> None:
        self._persons, scenario = persons, persons.fleet.scenario
        self._out_of_reach = SAME_KERB_M + STOP_LENGTH_M + longest_taxi + TOLERANCE_M
        self._horizon = scenario.horizon * scenario.units.seconds

    def is_held(self, trip: int) -> bool:
        """False for one who may arrive at any time, and where the edge has no room behind the halt."""
        request = self._persons.fleet.requests[trip]
        has_room = self._persons.destination(trip).pos > self._out_of_reach + SPREAD_M
        return bool(
            has_room
            and request["earliest_dropoff"] > request["earliest_pickup"]
            and not self._persons.is_ideal
        )

    def arrival_pos(self, trip: int) -> float:
        pos = self._persons.destination(trip).pos
        if not self.is_held(trip):
            return pos
        return (
            pos - self._out_of_reach - SPREAD_M * min(self._persons.may_alight_from(trip) / self._horizon, 1)
        )

    def stop_start(self, trip: int, taxi: SumoTaxi) -> float:
        """Where a stop must begin to let a rider off who is held."""
        return self.arrival_pos(trip) + taxi.length() + TOLERANCE_M - ROUNDING_M
