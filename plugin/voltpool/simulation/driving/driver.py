"""Carries out one taxi's orders: sets out, halts, lets riders on and off. Times are SUMO's seconds."""

from enum import Enum, auto
from math import inf
from typing import NamedTuple

from voltpool.fleet.orders import Order
from voltpool.model.terms import Action
from voltpool.simulation import tuning
from voltpool.simulation.driving.orders import SumoOrders
from voltpool.simulation.driving.riders import Riders
from voltpool.simulation.driving.streets import Halt
from voltpool.simulation.driving.taxi import SumoTaxi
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


class Target(NamedTuple):
    """What the taxi was last routed for."""

    halt: Halt | None
    """None: any kerb."""
    stays_short: bool = False


class Driver:
    def __init__(self, vehicle: int, taxi: SumoTaxi, riders: Riders, orders: SumoOrders, step: float) -> None:
        self.vehicle, self.taxi, self._riders, self._orders, self._step = vehicle, taxi, riders, orders, step
        self._persons, self._streets = riders.persons, riders.persons.streets
        scenario = riders.fleet.scenario
        self._units = scenario.units
        self._boards_together = scenario.settings.demand.boarding_per == "halt"
        self.order: Order | None = None
        self._target: Target | None = None
        self._busy_until, self._last_dwell = -inf, 0.0
        self._admitted: list[str] | None = None
        self._admitted_at = inf

    def state(self, now: float) -> State:
        if not self.taxi.halts:
            return State.ENTERING
        if self.taxi.is_plugged:
            return State.CHARGING
        if now < self._busy_until - INSTANT_S:
            return State.BOARDING
        if self.taxi.is_parked:
            return State.PARKED
        if self._target is None:
            return State.ADRIFT
        return State.DRIVING if self._target.halt else State.PULLING_OVER

    def reconsider_route(self) -> None:
        if not self.taxi.is_parked:
            self._target = None

    def act(self, now: float) -> float:
        """Do what can be done now. Return when to act again at the latest; parking is a cause of its own."""
        taxi = self.taxi  # What SUMO reports now happened a step ago.
        if taxi.notice_send_off(now - self._step):
            self._target = None
        if taxi.notice_parking(now - self._step) and len(taxi.halts) > 1:
            self._orders.parked(self.vehicle, taxi.halt, now - self._step)
        if taxi.is_parked and not taxi.is_plugged:
            self._riders.observe(self.vehicle, taxi, now - self._step)
        served = max(now - self._step, min(self._busy_until, now))  # Not before the last boarding is over.
        while (wake := self._work(now)) is None:
            self._orders.done(self.vehicle, served)
        if taxi.is_parked and taxi.in_lane and wake > max(now, self._busy_until):
            self._halt_anew(now)  # Only boarding may hold up the traffic.
        return wake

    def _work(self, now: float) -> float | None:
        """None once the order is carried out; otherwise when to look again."""
        match self.state(now):
            case State.ENTERING:
                return now
            case State.CHARGING:
                return inf  # Its plan changes when the charge is booked, and that wakes it.
            case State.BOARDING if now < (free := self._free_at(now)) - INSTANT_S:
                return free
        self.order = order = self._orders.next(self.vehicle, now)
        if order is None:
            return self._wait(inf, now, pulls_over=False)
        taxi, halt = self.taxi, self._halt(order)
        if not taxi.is_parked and taxi.is_near(halt):
            halt = taxi.halt
        return self._serve(order, now) if taxi.is_at(halt) else self._approach(order, halt, now)

    def _free_at(self, now: float) -> float:
        """When the next order may begin, while riders get on or off."""
        order = self._orders.next(self.vehicle, now) if self._boards_together else None
        shares_halt = order is not None and self.taxi.is_at(self._halt(order))
        return self._busy_until - (self._overlap(order) if order and shares_halt else 0)

    def _overlap(self, order: Order) -> float:
        """Stops that share a halt overlap by the shorter of their times."""
        return min(self._last_dwell, self._persons.dwell(order.action, order.trip)) * self._boards_together

    def _halt(self, order: Order) -> Halt:
        if order.action == Action.DROPOFF:
            return self._persons.destination(order.trip)
        return self._streets.halt(order.place)

    def _approach(self, order: Order, halt: Halt, now: float) -> float:
        taxi, opens = self.taxi, self._opens(order)
        is_held = self._is_held(order)
        target = Target(halt, now < opens and not is_held)
        if taxi.is_parked and target == self._target and target.stays_short:
            return opens
        if taxi.is_parked or target != self._target:
            patience = tuning.WORTH_PARKING_S if order.may_pull_over and not taxi.is_parked else INSTANT_S
            if order.leave_at > now + patience and (taxi.is_parked or halt != taxi.halt):
                return self._wait(order.leave_at, now, order.may_pull_over)
            taxi.halts_in_lane = order.in_lane
            if not taxi.drive_to(halt, now, self._via(order), target.stays_short):
                if taxi.is_blocked:
                    return self._wait_for_road(order, now)
                self._target = None
                return now
            self._target, self._admitted = target, None
            if taxi.is_parked:
                return opens
            self._set_out(order, now)
        if not taxi.has_stop and not taxi.place_stop():
            self._target = None
        if is_held and now >= opens:
            taxi.stretch_stop(self._riders.alighting.stop_start(order.trip, taxi))
        return now if not taxi.has_stop else opens if now < opens else inf

    def _is_held(self, order: Order) -> bool:
        return order.action == Action.DROPOFF and self._riders.alighting.is_held(order.trip)

    def _via(self, order: Order) -> tuple[Place, ...]:
        return ()

    def _set_out(self, order: Order, now: float) -> None:
        self._orders.set_out(self.vehicle, self.taxi.halt, now)

    def _opens(self, order: Order) -> float:
        """Until then a rider is held aboard or, where that cannot be done, the taxi waits just short."""
        return self._persons.may_alight_from(order.trip) if order.action == Action.DROPOFF else -inf

    def _boards_from(self, order: Order) -> float:
        """A ride that is timed to its limit starts later, to leave time to draw up once its window opens."""
        lacking = tuning.DRAWING_UP_S - max(self._persons.spare_ride(order.trip, order.not_before), 0)
        latest = self._persons.latest_pickup(order.trip) - 2 * self._step
        return max(order.not_before, min(order.not_before + lacking, latest))

    def _wait_for_road(self, order: Order, now: float) -> float:
        if self._orders.road_closed(self.vehicle, order, now):
            return now
        return self._wait(now + tuning.LOOK_FOR_CLOSURES_S, now, pulls_over=True)

    def _wait(self, until: float, now: float, pulls_over: bool) -> float:
        taxi = self.taxi
        if (pulls_over or taxi.is_blocked or taxi.halt_index < 0) and self.state(now) in (
            State.DRIVING,
            State.ADRIFT,
        ):
            taxi.halts_in_lane = False
            if not taxi.pull_over(now):
                return now
            self._target = Target(None)
            self._orders.set_out(self.vehicle, taxi.halt, now)
        return until if taxi.has_stop or (taxi.place_stop() and taxi.has_stop) else now

    def _serve(self, order: Order, now: float) -> float | None:
        riders = self._riders
        if not order.is_final:
            return order.due if order.due > now else inf
        if order.action == Action.RETURN:
            riders.read_meters(self.vehicle, self.taxi, Action.RETURN, time=self.taxi.halts[-1].start)
        elif order.action == Action.PICKUP and riders.is_awaited(order.trip):
            return self._collect(order, now)
        elif now < (opens := self._opens(order)):
            return opens
        elif order.action == Action.DROPOFF and order.trip in riders.aboard[self.vehicle]:
            self._let_off(order, now)
            return now
        if dwell := self._persons.dwell(order.action, order.trip):
            self._busy_until = max(now - self._step, self._busy_until - self._overlap(order)) + dwell
        self._last_dwell = dwell
        return None

    def _let_off(self, order: Order, now: float) -> None:
        """Riders get off only as a halt begins."""
        taxi = self.taxi
        start = self._riders.alighting.stop_start(order.trip, taxi) if self._is_held(order) else None
        is_out_of_reach = start is not None and start != taxi.start_pos
        if is_out_of_reach or self._persons.name(order.trip)[0] in taxi.halts[-1].boarded:
            self._halt_anew(now)
            if start and taxi.is_near(self._halt(order)):
                taxi.stretch_stop(start)

    def _collect(self, order: Order, now: float) -> float | None:
        appears = self._persons.appearance(order.trip, self._boards_from(order))
        if appears == inf:
            return self._orders.rider_absent(order, now)
        if now < appears - INSTANT_S:
            return appears
        if not (travellers := self._riders.travellers).have_come(order.trip):
            # An empty taxi waits for a late bus even after its window has closed.
            is_patient = not self._riders.aboard[self.vehicle] and travellers.are_coming(order.trip)
            return (
                now + self._step if is_patient or self._orders.rider_absent(order, now) is not None else None
            )
        if self._riders.is_on_the_way(order.trip):
            return now + self._step
        if self._admitted != (persons := self._persons.name(order.trip)):
            self._admitted, self._admitted_at = persons, now
            self._riders.call(order.trip)
            self.taxi.admit(persons)
        elif now > self._admitted_at + tuning.BOARDING_PATIENCE_S + 2 * self._step:
            return None if self._orders.rider_absent(order, now) is None else now
        return now

    def _halt_anew(self, now: float) -> None:
        """Move on by a hand's breadth or, at the end of the edge, come round again."""
        halt = self.taxi.halt
        pos = min(halt.pos + tuning.HANDS_BREADTH_M, self._streets.length(halt.edge))
        self.taxi.halts_in_lane = False
        self.taxi.drive_to(halt._replace(pos=pos if pos > halt.pos else pos / 2), now)
        self._target, self._admitted = Target(self.taxi.halt), None
