"""Carries out one taxi's jobs: sets out, halts, lets riders on and off."""

from dataclasses import dataclass
from math import inf
from typing import Literal

from voltpool.dispatch.fleet import Fleet
from voltpool.dispatch.plans import NOBODY, Action
from voltpool.simulation.cab import Cab
from voltpool.simulation.grid_network import CATCH_UP
from voltpool.simulation.orders import Job, Orders
from voltpool.simulation.programs import Connection
from voltpool.simulation.riders import Riders
from voltpool.simulation.stage import Stage
from voltpool.simulation.streets import Halt

# A moving taxi whose next job is further off than this parks until then.
WORTH_PARKING_S = 60.0
STEPS_PER_STOP = 3
HANDS_BREADTH_M = 0.1
LOOK_FOR_CLOSURES_S = 15.0


@dataclass(frozen=True)
class Shift:
    """What all drivers share."""

    sumo: Connection
    fleet: Fleet
    stage: Stage
    riders: Riders
    orders: Orders
    step: float


class Driver:
    def __init__(self, vehicle: int, cab: Cab, shift: Shift) -> None:
        self.vehicle, self.cab, self.shift = vehicle, cab, shift
        self.job: Job | None = None
        self._course: tuple[Halt, bool] | Literal["kerb"] | None = None
        """What the cab was last routed for: a halt and whether to stay short of it, or any kerb."""
        self._busy_until = -inf
        self._admitted: list[str] | None = None
        self._seconds = shift.fleet.scenario.units.seconds

    def reconsider_route(self) -> None:
        if not self.cab.is_parked:
            self._course = None

    def act(self, now: float) -> float:
        """Do what can be done now. Return when to act again at the latest; parking is a cause of its own."""
        wake = self._work(now)
        if self.cab.is_parked and self.cab.in_lane and wake > max(now, self._busy_until):
            self._halt_anew(now)  # Only boarding may hold up the traffic.
        return wake

    def _work(self, now: float) -> float:
        shift, cab = self.shift, self.cab
        if cab.notice_parking(now - shift.step):
            shift.orders.parked(self.vehicle, now)
        elif not cab.visits:
            return now  # Still waiting to enter the network.
        if cab.is_plugged:
            return inf  # Its plan changes when the charge is booked, and that wakes it.
        if cab.is_parked:
            shift.riders.observe(shift.sumo, self.vehicle, cab, now - shift.step)
        while True:
            if now < self._busy_until - 1e-6:
                return self._busy_until
            self.job = job = shift.orders.next(self.vehicle, now)
            if job is None:
                return self._wait(inf, now)
            halt = self._halt(job)
            if not cab.is_parked and cab.is_near(halt) and self._course == (cab.halt, False):
                halt = cab.halt
            if not cab.is_at(halt):
                return self._approach(job, halt, now)
            if (wake := self._serve(job, now)) is not None:
                return wake
            shift.orders.done(self.vehicle, now)

    def _halt(self, job: Job) -> Halt:
        if job.action == Action.DROPOFF:
            return self.shift.riders.destination(job.trip)
        return self.shift.stage.streets.halt(job.place)

    def _approach(self, job: Job, halt: Halt, now: float) -> float:
        cab, opens = self.cab, self._opens(job)
        course = (halt, now < opens)
        if cab.is_parked and course == self._course and now < opens:
            return opens
        if cab.is_parked or course != self._course:
            patience = 1e-6 if cab.is_parked or not self.shift.stage.has_feedback else WORTH_PARKING_S
            if job.leave_at > now + patience and (cab.is_parked or halt != cab.halt):
                return self._wait(job.leave_at, now)
            cab.halts_in_lane = job.in_lane
            if not cab.drive_to(halt, now, job.via if self.shift.stage.is_ideal else (), short=now < opens):
                if cab.is_blocked:
                    return self._wait_for_road(job, now)
                self._course = None
                return now
            self._course, self._admitted = course, None
            if cab.is_parked:
                return opens
            self._keep_pace(job, now)
            self.shift.orders.set_out(self.vehicle, now)
        if not cab.has_stop and not cab.place_stop():
            self._course = None
        return now if not cab.has_stop else opens if now < opens else inf

    def _wait_for_road(self, job: Job, now: float) -> float:
        """With feedback, the supervisor decides for how long. Without, until the stop's window closes."""
        shift, trips = self.shift, self.shift.fleet.plans.trips
        window = "latest_pickup" if job.action == Action.PICKUP else "latest_dropoff"
        closes = job.due if job.trip == NOBODY else trips[job.trip][window] * self._seconds
        if shift.stage.has_feedback or not job.is_final or now <= closes:
            return self._wait(now + LOOK_FOR_CLOSURES_S, now)
        if job.trip != NOBODY:
            shift.riders.give_up(shift.sumo, job.trip, "road_closed")
        shift.orders.done(self.vehicle, now)
        return now

    def _opens(self, job: Job) -> float:
        """Riders get off as soon as the taxi halts, so until their window opens it must wait just short."""
        if job.action != Action.DROPOFF or self.shift.stage.is_ideal:
            return -inf
        return self.shift.fleet.plans.trips[job.trip]["earliest_dropoff"] * self._seconds

    def _wait(self, until: float, now: float) -> float:
        cab = self.cab
        if not cab.is_parked and (self.shift.stage.has_feedback or cab.is_blocked) and self._course != "kerb":
            cab.halts_in_lane = False
            if not cab.pull_over(now):
                return now
            self._course = "kerb"
            self.shift.orders.set_out(self.vehicle, now)
        elif (
            cab.is_parked
            and cab.visits[-1].boarded
            and self.shift.stage.is_ideal
            and self.shift.riders.aboard[self.vehicle]
        ):
            self._halt_anew(now)  # SUMO dates a ride from when the taxi moves on.
        return until if cab.has_stop or (cab.place_stop() and cab.has_stop) else now

    def _serve(self, job: Job, now: float) -> float | None:
        """None once the job is done; otherwise when to look again."""
        shift, riders = self.shift, self.shift.riders
        if not job.is_final:
            return job.due if job.due > now else inf
        if job.action == Action.RETURN:
            riders.read_meters(self.vehicle, self.cab, Action.RETURN, time=self.cab.visits[-1].start)
        elif job.action == Action.PICKUP and job.trip not in riders.collected:
            return self._collect(job.trip, now)
        elif now < (opens := self._opens(job)):
            return opens
        elif job.action == Action.DROPOFF and job.trip in riders.aboard[self.vehicle]:
            if riders.name(job.trip)[0] in self.cab.visits[-1].boarded:
                self._halt_anew(now)  # Riders get off only as a halt begins.
            return now
        if job.action in (Action.PICKUP, Action.DROPOFF) and (boarding := shift.fleet.scenario.boarding):
            self._busy_until = now - shift.step + boarding * self._seconds
        return None

    def _halt_anew(self, now: float) -> None:
        """Move on by a hand's breadth or, at the end of the edge, come round again."""
        halt, streets = self.cab.halt, self.shift.stage.streets
        pos = min(halt.pos + HANDS_BREADTH_M, streets.length(halt.edge))
        self.cab.halts_in_lane = False
        self.cab.drive_to(halt._replace(pos=pos if pos > halt.pos else pos / 2), now)
        self._course, self._admitted = (self.cab.halt, False), None

    def _collect(self, trip: int, now: float) -> float | None:
        shift = self.shift
        appears = shift.riders.appearance(trip, 0)
        if appears == inf:
            closes = shift.fleet.plans.trips[trip]["latest_pickup"] * self._seconds
            if now < closes:
                return closes
            shift.riders.give_up(shift.sumo, trip, "no_show")
            shift.orders.cancel(trip)
            return now if shift.stage.has_feedback else None
        if now < appears - 1e-6:
            return appears
        if self._admitted != (persons := shift.riders.name(trip)):
            self._admitted = persons
            self.cab.admit(persons)
        return now

    def _keep_pace(self, job: Job, now: float) -> None:
        """On an ideal grid, make good the steps that halting costs, but no more than CATCH_UP allows."""
        if not self.shift.stage.is_ideal:
            return
        cab, vehicle = self.cab, self.shift.sumo.vehicle
        index = cab.index()
        metres = sum(map(self.shift.stage.streets.length, cab.route[index : cab.halt_index]))
        metres -= max(vehicle.getLanePosition(cab.id), 0)
        needed = metres / self.shift.fleet.scenario.units.metres * self._seconds
        left = job.due - now - STEPS_PER_STOP * self.shift.step
        vehicle.setSpeedFactor(cab.id, min(max(needed / left, 1), CATCH_UP) if left > 0 else CATCH_UP)
