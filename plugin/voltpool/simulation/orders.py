"""What a driver is told to do next, and the orders of the open loop."""

from collections import deque
from typing import NamedTuple, Protocol

import numpy as np

from voltpool.dispatch.fleet import Fleet
from voltpool.dispatch.plans import Action
from voltpool.simulation.streets import Place


class Job(NamedTuple):
    """Times are SUMO's seconds."""

    action: int
    trip: int
    place: Place
    leave_at: float
    due: float
    via: tuple[Place, ...] = ()
    is_final: bool = True
    """False while the dispatcher may still turn the taxi away."""
    in_lane: bool = False


class Orders(Protocol):
    def changed(self, now: float) -> list[int]:
        """The taxis whose next job may have changed since the last call."""

    def next(self, vehicle: int, now: float) -> Job | None: ...

    def set_out(self, vehicle: int, now: float) -> None:
        """The taxi has been given a route."""

    def parked(self, vehicle: int, now: float) -> None: ...

    def done(self, vehicle: int, now: float) -> None: ...

    def cancel(self, trip: int) -> None:
        """The rider is not coming."""


class PlannedOrders:
    """The schedule as it stands, movement by movement, however late the taxi runs."""

    def __init__(self, fleet: Fleet) -> None:
        self.fleet, self._seconds = fleet, fleet.scenario.units.seconds
        self._queues: list[deque[Job]] = [deque() for _ in fleet.homes]
        self._turns: list[list[Job]] = [[] for _ in fleet.homes]
        self._read = 0
        self._departures = np.full(len(fleet.homes), -1.0)

    def changed(self, now: float) -> list[int]:
        self.fleet.advance(np.nextafter(round(now / self._seconds, 9), np.inf))
        movements, self._read = self.fleet.log[self._read :], len(self.fleet.log)
        for movement in movements:
            if movement["action"] != Action.CHARGE:
                self._queues[movement["vehicle"]].append(
                    self._job(movement, movement["start"], movement["end"])
                )
        taxis = self.fleet.plans.taxis
        before, self._departures = self._departures, np.where(taxis["driven"] > 0, taxis["left"], -1.0)
        return [*movements["vehicle"].tolist(), *np.flatnonzero(before != self._departures).tolist()]

    def next(self, vehicle: int, now: float) -> Job | None:
        queue, taxi, stop = (
            self._queues[vehicle],
            self.fleet.plans.taxis[vehicle],
            self.fleet.plans.stops[vehicle, 1],
        )
        under_way = (
            [self._job(stop, taxi["left"], stop["time"])._replace(is_final=False)]
            if taxi["driven"] > 0
            else []
        )
        jobs = [*queue, *under_way]
        # A taxi that is turned in mid-movement drives through the turning point without halting.
        while (
            len(jobs) > 1 and jobs[0].action == Action.REPOSITION and jobs[1].leave_at <= jobs[0].due + 1e-6
        ):
            self._turns[vehicle].append(queue.popleft())
            jobs = [jobs[1]._replace(leave_at=jobs[0].leave_at), *jobs[2:]]
        self._turns[vehicle] = [turn for turn in self._turns[vehicle] if turn.due > now + 1e-6]
        if jobs and self._turns[vehicle]:
            return jobs[0]._replace(leave_at=now, via=tuple(turn.place for turn in self._turns[vehicle]))
        return jobs[0] if jobs else None

    def done(self, vehicle: int, now: float) -> None:
        self._queues[vehicle].popleft()

    def set_out(self, vehicle: int, now: float) -> None:
        """The plan takes no notice of the street."""

    parked = set_out

    def cancel(self, trip: int) -> None:
        """The plan stands, and the taxi drives it with the seat empty."""

    def _job(self, stop: np.void, start: float, end: float) -> Job:
        return Job(
            int(stop["action"]),
            int(stop["trip"]),
            (stop["a"], stop["b"]),
            start * self._seconds,
            end * self._seconds,
        )
