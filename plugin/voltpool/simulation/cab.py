"""One taxi as a SUMO vehicle. SUMO knows its next halt only; the plan stays with the dispatcher."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from voltpool.simulation.fleet_file import FOREVER_S, NOBODY_BOARDS, stop_range
from voltpool.simulation.streets import Halt, Place, Streets

Connection = Any
"""The module `traci` or `libsumo`, or a TraCI connection."""

PARKING = 1
SAME_PLACE_M = 0.5
# A moving taxi keeps to its route this far: room to brake and to change lanes.
COMMITTED_M, COMMITTED_S, BRAKING_M_S2 = 25.0, 1.5, 4.0
# Riders get off at any halt within 10 m and a car's length of their destination.
SHORT_OF_M = 20.0
# A vehicle that reaches its route's end leaves the simulation, so routes run on past the halt.
TAIL_EDGES = 3


def committed_metres(speed: float) -> float:
    return COMMITTED_M + COMMITTED_S * speed + speed**2 / (2 * BRAKING_M_S2)


@dataclass
class Visit:
    """A halt as it was made."""

    halt: Halt
    route_index: int
    start: float
    in_lane: bool
    end: float = FOREVER_S
    boarded: list[str] = field(default_factory=list)


class Cab:
    def __init__(self, sumo: Connection, name: str, home: Halt, streets: Streets, is_ideal: bool) -> None:
        self.id, self.halt, self.route, self.halt_index = name, home, [home.edge], 0
        """`route` is SUMO's own, from the taxi's first edge on; `halt` lies on its edge `halt_index`."""
        self.visits: list[Visit] = []
        self.driving_seconds = 0.0
        self.is_parked = False
        self.in_lane = self.halts_in_lane = False
        """Whether this halt is made in the lane instead of beside it, and whether the next one given is."""
        self.has_stop = True
        """False while SUMO would mistake an earlier pass of the halt's edge for the one that is meant."""
        self._vehicle, self._streets, self._is_ideal = sumo.vehicle, streets, is_ideal
        self._refused = sumo.TraCIException if hasattr(sumo, "TraCIException") else _traci_exception()

    def notice_parking(self, time: float) -> bool:
        """Whether the taxi has parked since the last call."""
        if self.is_parked or not self._vehicle.isStopped(self.id):
            return False
        self.is_parked = True
        self.note_visit(self.halt, time)
        return True

    def note_visit(self, halt: Halt, time: float) -> None:
        if self.visits:
            self.driving_seconds += max(time - self.visits[-1].end, 0)
        self.visits.append(Visit(halt, self._vehicle.getRouteIndex(self.id), time, self.in_lane))

    def is_at(self, halt: Halt) -> bool:
        return self.is_parked and self.is_near(halt)

    def is_near(self, halt: Halt) -> bool:
        """Whether the taxi's own halt, reached or not, serves as that one."""
        return halt.edge == self.halt.edge and abs(halt.pos - self.halt.pos) <= SAME_PLACE_M

    def admit(self, persons: Sequence[str]) -> None:
        self._vehicle.setStopParameter(self.id, 0, "permitted", " ".join(persons) or NOBODY_BOARDS)

    def odometer(self) -> float:
        return max(self._vehicle.getDistance(self.id), 0.0)

    def battery(self, reading: str) -> float:
        return float(self._vehicle.getParameter(self.id, f"device.battery.{reading}"))

    def drive_to(self, halt: Halt, now: float, via: Sequence[Place] = (), short: bool = False) -> bool:
        """Head for a halt, or for a place just `short` of it. False: not possible in this step."""
        if (start := self._start()) is None:
            return False
        index, pos, free_index, free_pos = start
        if (
            halt == self.halt
            and not self.is_parked
            and (index, pos) <= (self.halt_index, halt.pos) <= (free_index, free_pos)
        ):
            return True
        path = self._streets.route(self.route[free_index], free_pos, halt, via)
        if short and halt.pos >= SHORT_OF_M + (free_pos if len(path) == 1 else 1):
            halt = halt._replace(pos=halt.pos - SHORT_OF_M)
        elif short and len(path) > 2:
            path, halt = path[:-1], self._streets.kerb(path[-2])
        return bool(path) and self._follow(index, self.route[index:free_index] + path, halt, now)

    def pull_over(self, now: float) -> bool:
        """Park at the first kerb that is far enough ahead."""
        if (start := self._start()) is None:
            return False
        index, _, free_index, _ = start
        if free_index + 1 >= self.halt_index:
            return True
        return self._follow(
            index, self.route[index : free_index + 2], self._streets.kerb(self.route[free_index + 1]), now
        )

    def turn_off(self, edge: str, now: float) -> bool:
        """Take this edge next, and from there a new way to the halt."""
        index, onward = self._vehicle.getRouteIndex(self.id), self._streets.route(edge, 0, self.halt, ())
        return bool(onward) and self._follow(index, [self.route[index], *onward], self.halt, now)

    def place_stop(self) -> bool:
        """Give SUMO the halt once it cannot be mistaken. False: it has been passed, so route again."""
        index, pos = self._vehicle.getRouteIndex(self.id), self._vehicle.getLanePosition(self.id)
        earlier = self.route[index : self.halt_index]
        is_behind = not self._vehicle.getRoadID(self.id).startswith(":") and (
            pos > self.halt.pos or not self._vehicle.getRoadID(self.id)
        )
        if self.halt.edge in earlier[is_behind:]:
            return True
        start, end = stop_range(self.halt)
        try:
            flags = 0 if self.halts_in_lane else PARKING
            self._vehicle.setStop(self.id, self.halt.edge, end, self.halt.lane, FOREVER_S, flags, start)
        except self._refused:
            return False
        self.has_stop, self.in_lane = True, self.halts_in_lane
        self.admit([])
        return True

    def lengthen_route(self) -> None:
        """Keep a teleporting taxi from running out of route."""
        index = self._vehicle.getRouteIndex(self.id)
        if len(self.route) - index <= TAIL_EDGES:
            self._add_tail()
            self._vehicle.setRoute(self.id, self.route[index:])

    def forget_stop(self) -> None:
        """SUMO drops a stop that it teleports a taxi past, and the taxi must then be routed again."""
        self.has_stop = bool(self._vehicle.getStops(self.id, 1))
        self.route = list(self._vehicle.getRoute(self.id))
        self.halt_index = -1

    def _start(self) -> tuple[int, float, int, float] | None:
        """Route index and position of the taxi, and of the first point from which it can be sent anywhere."""
        edge = self._vehicle.getRoadID(self.id)
        if not edge or edge.startswith(":"):
            return None
        index = self._vehicle.getRouteIndex(self.id)
        if self.route[index : index + 1] != [edge]:  # One of the user's rerouters has stepped in.
            self.forget_stop()
        if self.is_parked:
            return index, self.halt.pos, index, self.halt.pos
        pos = self._vehicle.getLanePosition(self.id)
        free_index, free_pos = (
            index,
            pos + (0 if self._is_ideal else committed_metres(self._vehicle.getSpeed(self.id))),
        )
        while free_pos > (length := self._streets.length(self.route[free_index])) and free_index + 1 < len(
            self.route
        ):
            free_index, free_pos = free_index + 1, free_pos - length
        return index, pos, free_index, free_pos

    def _follow(self, index: int, ahead: list[str], halt: Halt, now: float) -> bool:
        if not self.is_parked and self.has_stop:
            if halt == self.halt and ahead == self.route[index : self.halt_index + 1]:
                return True
            if self._vehicle.getStops(self.id, 1):
                self._vehicle.replaceStop(self.id, 0, "")
        self.route[index:] = ahead
        self.halt, self.halt_index, self.has_stop = halt, len(self.route) - 1, False
        self._add_tail()
        self._vehicle.setRoute(self.id, self.route[index:])
        if self.is_parked:
            self._vehicle.resume(self.id)
            self.is_parked, self.visits[-1].end = False, now
        return self.place_stop()

    def _add_tail(self) -> None:
        for _ in range(TAIL_EDGES):
            self.route.append(self._streets.successor(self.route[-1]))


def _traci_exception() -> type[Exception]:
    from traci.exceptions import TraCIException

    return TraCIException
