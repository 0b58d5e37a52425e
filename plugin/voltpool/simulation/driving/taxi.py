"""One taxi as a SUMO vehicle. SUMO knows its next halt only; the plan stays with the dispatcher."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from uuid import uuid4

from voltpool.inputs.sumo.xml import edge_of
from voltpool.simulation import tuning
from voltpool.simulation.driving.streets import Halt
from voltpool.simulation.process.programs import Connection, refusal
from voltpool.simulation.sensing.closures import Closures
from voltpool.simulation.setup.fleet_file import stop_range
from voltpool.simulation.setup.needs import FOREVER_S, NOBODY_BOARDS
from voltpool.simulation.setup.sumo_setup import SumoSetup
from voltpool.travel.places import Place
from voltpool.travel.space import SAME_KERB_M

PARKING = 1
IGNORE_TRANSIENT_PERMISSIONS = 8


def committed_metres(speed: float) -> float:
    return tuning.COMMITTED_M + tuning.COMMITTED_S * speed + speed**2 / (2 * tuning.BRAKING_M_S2)


@dataclass
class HaltRecord:
    """A halt as it was made."""

    halt: Halt
    route_index: int
    start: float
    in_lane: bool
    was_turned: bool
    """On the way here, the taxi was first bound for another halt."""
    start_pos: float | None
    """Where its stop began, if that was stretched back."""
    end: float = FOREVER_S
    boarded: list[str] = field(default_factory=list)


class SumoTaxi:
    def __init__(
        self, sumo: Connection, name: str, start: Halt, setup: SumoSetup, closures: Closures
    ) -> None:
        self.id, self.halt, self.route, self.halt_index = name, start, [start.edge], 0
        """`route` runs from the taxi's first edge on, and `halt` lies on its edge `halt_index`."""
        self.halts: list[HaltRecord] = []
        self.driving_seconds = self.moving_seconds = self.standing_seconds = 0.0
        """Up to its last halt: from being told to go until halting, and the parts of that on the road."""
        self._pulled_out: tuple[float, float] | None = None
        self.is_parked = self.is_plugged = self._is_turned = False
        self.in_lane = self.halts_in_lane = False
        """Whether this halt is made in the lane instead of beside it, and whether the next one given is."""
        self.has_stop = True
        """False while SUMO would mistake an earlier pass of the halt's edge for the one that is meant."""
        self.start_pos: float | None = None
        """Where the present stop begins, if it has been stretched back."""
        self.is_blocked = False
        """Whether the last halt asked for lay beyond a closed road."""
        self._vehicle, self._streets, self._is_ideal = sumo.vehicle, setup.streets, setup.is_ideal
        self._closures, self._routes = closures, sumo.route
        self._forgotten = 0
        """How many edges of `route` lie before the start of SUMO's own."""
        self._refused = refusal(sumo)

    def queue_again(self, kind: str, watt_hours: float) -> None:
        """SUMO has discarded the taxi, as it could not enter within the user's max-depart-delay."""
        (start, end), route = stop_range(self.halt), f"voltpool.{uuid4()}"
        self._routes.add(route, self.route)
        self._vehicle.add(self.id, route, kind, departLane="best", departPos="stop")
        self._vehicle.setParameter(self.id, "device.battery.chargeLevel", str(watt_hours))
        self.sit_out_closures(True)
        self._vehicle.setStop(self.id, self.halt.edge, end, self.halt.lane, FOREVER_S, PARKING, start)
        self.admit([])

    def remove(self) -> None:
        if self._vehicle.isStopped(self.id):
            self._vehicle.resume(self.id)  # Or SUMO warns of each that it aborts its stop.
        self._vehicle.remove(self.id)

    def sit_out_closures(self, patient: bool) -> None:
        """Only a patient taxi can be released onto a closed road, but SUMO hides closures from it."""
        self._vehicle.setRoutingMode(self.id, IGNORE_TRANSIENT_PERMISSIONS if patient else 0)

    def notice_parking(self, time: float) -> bool:
        """Whether the taxi has parked since the last call."""
        if self.is_parked or not self._vehicle.isStopped(self.id):
            return False
        if self._vehicle.getStops(self.id, 1)[0].duration < FOREVER_S / 2:
            return False  # The user's script has given it this stop.
        self.is_parked = True
        self.note_halt(self.halt, time)
        return True

    def notice_send_off(self, time: float) -> bool:
        """Whether the user has ended the taxi's stop, from a script or in sumo-gui."""
        if not self.is_parked or self.is_plugged or self._vehicle.isStopped(self.id):
            return False
        self.is_parked, self.halts[-1].end = False, time
        self.forget_stop()
        return True

    def has_lost_stop(self) -> bool:
        """Whether a rerouter or the user's script has taken its next halt from a moving taxi."""
        return self.has_stop and not self.is_parked and not self._vehicle.getStops(self.id, 1)

    def keep_type(self, kind: str) -> None:
        if not self._vehicle.getTypeID(self.id).startswith(kind):
            self._vehicle.setType(self.id, kind)

    def note_halt(self, halt: Halt, time: float) -> None:
        if self.halts:
            self.driving_seconds += max(time - self.halts[-1].end, 0)
        if self._pulled_out:
            (since, before), self._pulled_out = self._pulled_out, None
            standing = self._waited() - before
            self.standing_seconds += standing
            self.moving_seconds += time - since - standing
        self.halts.append(HaltRecord(halt, self.index(), time, self.in_lane, self._is_turned, self.start_pos))
        self._is_turned = False

    def note_pulling_out(self, time: float) -> None:
        self._pulled_out = time, self._waited()

    def _waited(self) -> float:
        return float(self._vehicle.getParameter(self.id, "device.tripinfo.waitingTime"))

    def is_at(self, halt: Halt) -> bool:
        return self.is_parked and self.is_near(halt)

    def is_near(self, halt: Halt) -> bool:
        """Whether the taxi's own halt, reached or not, serves as that one."""
        return halt.edge == self.halt.edge and abs(halt.pos - self.halt.pos) <= SAME_KERB_M

    def admit(self, persons: Sequence[str]) -> None:
        self._vehicle.setStopParameter(self.id, 0, "permitted", " ".join(persons) or NOBODY_BOARDS)

    def stretch_stop(self, start_pos: float) -> None:
        if self.has_stop and not self.is_parked and start_pos != self.start_pos:
            self._vehicle.setStopParameter(self.id, 0, "startPos", str(start_pos))
            self.start_pos = start_pos

    def length(self) -> float:
        return self._vehicle.getLength(self.id)

    def index(self) -> int:
        """Where in `route` the taxi is."""
        return self._forgotten + self._vehicle.getRouteIndex(self.id)

    def odometer(self) -> float:
        return max(self._vehicle.getDistance(self.id), 0.0)

    def metres_to_halt(self) -> float:
        """Up to the start of its edge."""
        metres = sum(map(self._streets.length, self.route[self.index() : self.halt_index]))
        return metres - max(self._vehicle.getLanePosition(self.id), 0)

    def share_driven(self) -> float:
        """Of the way from its last halt to the next."""
        if self.is_parked or not self.halts:
            return 0.0
        last, index, length = self.halts[-1], self.index(), self._streets.length
        whole = (
            sum(map(length, self.route[last.route_index : self.halt_index])) + self.halt.pos - last.halt.pos
        )
        edge = self._vehicle.getRoadID(self.id)
        pos = length(self.route[index]) if edge.startswith(":") else self._vehicle.getLanePosition(self.id)
        driven = sum(map(length, self.route[last.route_index : index])) + pos - last.halt.pos
        return min(max(driven / whole, 0.0), 1.0) if whole > 0 else 0.0

    def hurry(self, factor: float) -> None:
        self._vehicle.setSpeedFactor(self.id, factor)

    def charge(self) -> float:
        return self._battery("chargeLevel")

    def consumed(self) -> float:
        """Less what braking has given back."""
        return self._battery("totalEnergyConsumed") - self._battery("totalEnergyRegenerated")

    def _battery(self, reading: str) -> float:
        return float(self._vehicle.getParameter(self.id, f"device.battery.{reading}"))

    def drive_to(self, halt: Halt, now: float, via: Sequence[Place] = (), short: bool = False) -> bool:
        """Head for a halt, or for a place just `short` of it. False: not possible in this step."""
        self.is_blocked = False
        if (start := self._start()) is None:
            return False
        index, pos, free_index, free_pos = start
        if (
            halt == self.halt
            and not self.is_parked
            and self.has_stop
            and (index, pos) <= (self.halt_index, halt.pos) <= (free_index, free_pos)
        ):
            return True
        path = self._streets.route(self.route[free_index], free_pos, halt, via)
        self.is_blocked = any(edge in self._closures for edge in path)
        if self.is_blocked:
            return False
        if short and halt.pos - tuning.SHORT_OF_M >= (free_pos if len(path) == 1 else 1):
            halt = halt._replace(pos=halt.pos - tuning.SHORT_OF_M)
        elif short and (kerbs := self._kerbs(path[:-1], free_pos)):
            path, halt = path[: kerbs[-1] + 1], self._streets.kerb(path[kerbs[-1]])
        elif short:
            return self.is_parked or self.pull_over(now)
        return bool(path) and self._follow(index, self.route[index:free_index] + path, halt, now)

    def pull_over(self, now: float) -> bool:
        """Park at the first kerb that is far enough ahead."""
        if (start := self._start()) is None:
            return False
        index, _, free_index, free_pos = start
        if self.has_stop and 0 <= self.halt_index <= free_index:
            return True
        ahead = self.route[index:free_index] + self._streets.way_to_kerb(self.route[free_index], free_pos)
        return self._follow(index, ahead, self._streets.kerb(ahead[-1]), now)

    def _kerbs(self, path: list[str], pos: float) -> list[int]:
        """Where on a path that begins at `pos` a taxi may wait."""
        return [
            number
            for number, edge in enumerate(path)
            if self._streets.can_halt(edge) and (number or pos <= self._streets.kerb(edge).pos)
        ]

    def meets_closure(self) -> bool:
        """Whether a road on the taxi's route has been closed since it set out."""
        if self.is_parked or self._vehicle.isRouteValid(self.id):
            return False
        self._closures.find_on(self.route[self.index() :])
        return True

    def leave_wrong_lane(self, now: float) -> bool:
        """If the taxi stands in a lane that does not lead to its turn, go where the lane does lead."""
        lane, index = self._vehicle.getLaneID(self.id), self.index()
        if lane[:1] in ("", ":") or index >= self.halt_index:
            return False
        if self._vehicle.getWaitingTime(self.id) < tuning.PATIENCE_S:
            return False
        # Solid lines can hold a taxi to its lane beyond the next junction.
        ways = [[step] for step in self._closures.onward(lane)]
        if self._vehicle.getLanePosition(self.id) > self._streets.length(edge_of(lane)) - 1:
            ways = [[*way, step] for way in ways for step in self._closures.onward(way[-1])] or ways
        turns = [list(map(edge_of, way)) for way in ways]
        if any(way == self.route[index + 1 : index + 1 + len(way)] for way in turns):
            return False
        for way in turns:
            onward = self._streets.route(way[-1], 0, self.halt, ())
            if onward and self._follow(index, [self.route[index], *way[:-1], *onward], self.halt, now):
                return True
        return False

    def place_stop(self) -> bool:
        """Give SUMO the halt once it cannot be mistaken. False: it has been passed, so route again."""
        index, pos = self.index(), self._vehicle.getLanePosition(self.id)
        earlier = self.route[index : self.halt_index]
        edge = self._vehicle.getRoadID(self.id)
        is_behind = not edge.startswith(":") and (pos > self.halt.pos or not edge)
        if self.halt.edge in earlier[is_behind:]:
            return True
        start, end = stop_range(self.halt)
        lanes, flags = self._closures.open_lanes(self.halt.edge), 0 if self.halts_in_lane else PARKING
        lane = self.halt.lane if self.halt.lane in lanes or not lanes else lanes[0]
        try:
            self._vehicle.setStop(self.id, self.halt.edge, end, lane, FOREVER_S, flags, start)
        except self._refused:
            return False
        self.has_stop, self.in_lane, self.start_pos = True, self.halts_in_lane, None
        self.admit([])
        return True

    def lengthen_route(self) -> None:
        """Keep a teleporting taxi from running out of route."""
        index = self.index()
        if len(self.route) - index <= tuning.TAIL_EDGES:
            self._set_route(index, self.route[index:])

    def forget_stop(self) -> None:
        """SUMO drops a stop that it teleports a taxi past, and the taxi must then be routed again."""
        self.has_stop = bool(self._vehicle.getStops(self.id, 1))
        self.route[self._forgotten :] = self._vehicle.getRoute(self.id)
        self.halt_index = -1

    def _start(self) -> tuple[int, float, int, float] | None:
        """Route index and position of the taxi, and of the first point from which it can be sent anywhere."""
        edge = self._vehicle.getRoadID(self.id)
        if not edge or edge.startswith(":"):
            return None
        index = self.index()
        if self.route[index : index + 1] != [edge]:  # One of the user's rerouters has stepped in.
            self.forget_stop()
        if self.is_parked:
            return index, self.halt.pos, index, self.halt.pos
        pos = self._vehicle.getLanePosition(self.id)
        free_index, free_pos = (
            index,
            pos + (0 if self._is_ideal else committed_metres(self._vehicle.getSpeed(self.id))),
        )
        for edge, onward in pairwise(self.route[index:]):
            if free_pos <= self._streets.length(edge) or onward in self._closures:
                break
            free_index, free_pos = free_index + 1, free_pos - self._streets.length(edge)
        # A taxi that brakes for its halt can stop anywhere beyond it, too.
        if self.has_stop and (index, pos) <= (self.halt_index, self.halt.pos) < (free_index, free_pos):
            return index, pos, self.halt_index, self.halt.pos
        return index, pos, free_index, free_pos

    def _follow(self, index: int, ahead: list[str], halt: Halt, now: float) -> bool:
        self._is_turned |= not self.is_parked and halt != self.halt
        if not self.is_parked and self.has_stop:
            if halt == self.halt and ahead == self.route[index : self.halt_index + 1]:
                return True
            if self._vehicle.getStops(self.id, 1):
                self._vehicle.replaceStop(self.id, 0, "")
            self.has_stop = False
        if not self._set_route(index, ahead):
            return False
        self.halt, self.halt_index, self.has_stop = halt, index + len(ahead) - 1, False
        if self.is_parked:
            self._vehicle.resume(self.id)
            self.is_parked, self.halts[-1].end = False, now
            self.note_pulling_out(now)
        return self.place_stop()

    def _set_route(self, index: int, ahead: list[str]) -> bool:
        route = ahead.copy()
        for _ in range(tuning.TAIL_EDGES):
            if (onward := self._streets.successor(route[-1])) not in self._closures:
                route.append(onward)
        try:
            self._vehicle.setRoute(self.id, route)
        except self._refused:
            if self._closures.find_on(route):
                return False
            # SUMO also checks the edges already driven, and one of those has been closed since.
            name, self._forgotten = f"voltpool.{uuid4()}", index
            self._routes.add(name, route)
            self._vehicle.setRouteID(self.id, name)
        self.route[index:] = route
        return True
