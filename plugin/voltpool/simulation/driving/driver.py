"""Carries out one taxi's orders: sets out, halts, lets riders on and off. Times are SUMO's seconds."""

from dataclasses import dataclass
from enum import Enum, auto
from math import inf
from typing import NamedTuple

from voltpool.fleet.orders import Order
from voltpool.model.terms import NOBODY, Action
from voltpool.model.units import Units
from voltpool.simulation import tuning
from voltpool.simulation.driving.cab import Cab
from voltpool.simulation.driving.radio import Radio
from voltpool.simulation.driving.riders import Riders
from voltpool.simulation.driving.streets import Halt, Streets
from voltpool.travel.places import Place

INSTANT_S = 1e-6


class State(Enum):
    ENTERING = auto()
    """Released, but SUMO has not yet found room for it."""
    CHARGING = auto()
    BOARDING = auto()
    """Riders are getting on or off."""
    PARKED = auto()
    DRIVING = auto()
    PULLING_OVER = auto()
    """Heading for any kerb, to wait there."""
    ADRIFT = auto()
    """Moving, on a route that no longer counts."""


class Course(NamedTuple):
    """What the cab was last routed for."""

    halt: Halt | None
    """None: any kerb."""
    stays_short: bool = False


@dataclass(frozen=True)
class Workplace:
    """What all drivers share."""

    streets: Streets
    riders: Riders
    radio: Radio
    units: Units
    step: float
    boarding: float
    boards_together: bool


class Driver:
    def __init__(self, vehicle: int, cab: Cab, workplace: Workplace) -> None:
        self.vehicle, self.cab = vehicle, cab
        self._streets, self._riders, self._radio = workplace.streets, workplace.riders, workplace.radio
        self._units, self._step, self._boarding = workplace.units, workplace.step, workplace.boarding
        self._roster = workplace.riders.roster
        self._boards_together = workplace.boards_together
        self.order: Order | None = None
        self._course: Course | None = None
        self._busy_until = -inf
        self._admitted: list[str] | None = None
        self._admitted_at = inf

    def state(self, now: float) -> State:
        if not self.cab.visits:
            return State.ENTERING
        if self.cab.is_plugged:
            return State.CHARGING
        if now < self._busy_until - INSTANT_S:
            return State.BOARDING
        if self.cab.is_parked:
            return State.PARKED
        if self._course is None:
            return State.ADRIFT
        return State.DRIVING if self._course.halt else State.PULLING_OVER

    def reconsider_route(self) -> None:
        if not self.cab.is_parked:
            self._course = None

    def act(self, now: float) -> float:
        """Do what can be done now. Return when to act again at the latest; parking is a cause of its own."""
        cab = self.cab  # What SUMO reports now happened a step ago.
        if cab.notice_send_off(now - self._step):
            self._course = None
        if cab.notice_parking(now - self._step) and len(cab.visits) > 1:
            self._radio.parked(self.vehicle, cab.halt, now - self._step)
        if cab.is_parked and not cab.is_plugged:
            self._riders.observe(self.vehicle, cab, now - self._step)
        served = max(now - self._step, min(self._busy_until, now))  # Not before the last boarding is over.
        while (wake := self._work(now)) is None:
            self._radio.done(self.vehicle, served)
        if cab.is_parked and cab.in_lane and wake > max(now, self._busy_until):
            self._halt_anew(now)  # Only boarding may hold up the traffic.
        return wake

    def _work(self, now: float) -> float | None:
        """None once the order is carried out; otherwise when to look again."""
        match state := self.state(now):
            case State.ENTERING:
                return now
            case State.CHARGING:
                return inf  # Its plan changes when the charge is booked, and that wakes it.
            case State.BOARDING if not self._shares_halt(now):
                return self._busy_until
        self.order = order = self._radio.next(self.vehicle, now)
        if order is None:
            return self._wait(inf, now, pulls_over=False)
        cab, halt = self.cab, self._halt(order)
        if state == State.DRIVING and cab.is_near(halt) and self._course == Course(cab.halt):
            halt = cab.halt
        return self._serve(order, now) if cab.is_at(halt) else self._approach(order, halt, now)

    def _shares_halt(self, now: float) -> bool:
        """Whether the next riders get on or off together with the last."""
        order = self._radio.next(self.vehicle, now) if self._boards_together else None
        return order is not None and order.trip != NOBODY and self.cab.is_at(self._halt(order))

    def _halt(self, order: Order) -> Halt:
        if order.action == Action.DROPOFF:
            return self._roster.destination(order.trip)
        return self._streets.halt(order.place)

    def _approach(self, order: Order, halt: Halt, now: float) -> float:
        cab, opens = self.cab, self._opens(order)
        course = Course(halt, now < opens)
        if cab.is_parked and course == self._course and course.stays_short:
            return opens
        if cab.is_parked or course != self._course:
            patience = tuning.WORTH_PARKING_S if order.may_pull_over and not cab.is_parked else INSTANT_S
            if order.leave_at > now + patience and (cab.is_parked or halt != cab.halt):
                return self._wait(order.leave_at, now, order.may_pull_over)
            cab.halts_in_lane = order.in_lane
            if not cab.drive_to(halt, now, self._via(order), course.stays_short):
                if cab.is_blocked:
                    return self._wait_for_road(order, now)
                self._course = None
                return now
            self._course, self._admitted = course, None
            if cab.is_parked:
                return opens
            self._set_out(order, now)
        if not cab.has_stop and not cab.place_stop():
            self._course = None
        return now if not cab.has_stop else opens if course.stays_short else inf

    def _via(self, order: Order) -> tuple[Place, ...]:
        return ()

    def _set_out(self, order: Order, now: float) -> None:
        self._radio.set_out(self.vehicle, self.cab.halt, now)

    def _opens(self, order: Order) -> float:
        """Riders get off as soon as the taxi halts, so until their window opens it must wait just short."""
        return self._roster.may_alight_from(order.trip) if order.action == Action.DROPOFF else -inf

    def _wait_for_road(self, order: Order, now: float) -> float:
        if self._radio.road_closed(self.vehicle, order, now):
            return now
        return self._wait(now + tuning.LOOK_FOR_CLOSURES_S, now, pulls_over=True)

    def _wait(self, until: float, now: float, pulls_over: bool) -> float:
        cab = self.cab
        if (pulls_over or cab.is_blocked or cab.halt_index < 0) and self.state(now) in (
            State.DRIVING,
            State.ADRIFT,
        ):
            cab.halts_in_lane = False
            if not cab.pull_over(now):
                return now
            self._course = Course(None)
            self._radio.set_out(self.vehicle, cab.halt, now)
        return until if cab.has_stop or (cab.place_stop() and cab.has_stop) else now

    def _serve(self, order: Order, now: float) -> float | None:
        riders = self._riders
        if not order.is_final:
            return order.due if order.due > now else inf
        if order.action == Action.RETURN:
            riders.read_meters(self.vehicle, self.cab, Action.RETURN, time=self.cab.visits[-1].start)
        elif order.action == Action.PICKUP and riders.is_awaited(order.trip):
            return self._collect(order, now)
        elif now < (opens := self._opens(order)):
            return opens
        elif order.action == Action.DROPOFF and order.trip in riders.aboard[self.vehicle]:
            if self._roster.name(order.trip)[0] in self.cab.visits[-1].boarded:
                self._halt_anew(now)  # Riders get off only as a halt begins.
            return now
        if order.action in (Action.PICKUP, Action.DROPOFF) and self._boarding:
            joins_in = now < self._busy_until - INSTANT_S  # Only riders who share a halt are served so soon.
            self._busy_until = max(now - self._step, -inf if joins_in else self._busy_until) + self._boarding
        return None

    def _collect(self, order: Order, now: float) -> float | None:
        appears = self._roster.appearance(order.trip, 0)
        if appears == inf:
            return self._radio.rider_absent(order, now)
        if now < appears - INSTANT_S:
            return appears
        if self._admitted != (persons := self._roster.name(order.trip)):
            self._admitted, self._admitted_at = persons, now
            self._riders.call(order.trip)
            self.cab.admit(persons)
        elif now > self._admitted_at + tuning.BOARDING_PATIENCE_S + 2 * self._step:
            return None if self._radio.rider_absent(order, now) is None else now
        return now

    def _halt_anew(self, now: float) -> None:
        """Move on by a hand's breadth or, at the end of the edge, come round again."""
        halt = self.cab.halt
        pos = min(halt.pos + tuning.HANDS_BREADTH_M, self._streets.length(halt.edge))
        self.cab.halts_in_lane = False
        self.cab.drive_to(halt._replace(pos=pos if pos > halt.pos else pos / 2), now)
        self._course, self._admitted = Course(self.cab.halt), None
