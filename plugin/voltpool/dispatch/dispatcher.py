"""Offers the requests to the policy as they come, and keeps the timers. This one has no feedback."""

from collections.abc import Collection
from typing import Protocol

import numpy as np
import polars as pl

from voltpool.dispatch.charging.charging import Charging, Ticking
from voltpool.dispatch.connections import Followers
from voltpool.dispatch.orders import PlannedOrders
from voltpool.dispatch.policies.base import Rule
from voltpool.dispatch.queue import Queue, answer_times, cancellations
from voltpool.dispatch.stranded import Stranded
from voltpool.energy.ledger import Ledger
from voltpool.fleet.fleet import Fleet
from voltpool.fleet.orders import Orders
from voltpool.model.sensing import Chargers
from voltpool.model.terms import NOBODY, Failure, Reason
from voltpool.stopwatch import Stopwatch


class Caller(Protocol):
    """Calls a user's controller."""

    next_call: float

    def call(self, now: float) -> None: ...


class Dispatcher:
    def __init__(self, fleet: Fleet, rule: Rule, ledger: Ledger, chargers: Chargers) -> None:
        self.fleet, self.rule, self.ledger = fleet, rule, ledger
        self.charging = self._make_charging(chargers) if ledger.settings.recharge else None
        self.stopwatch = Stopwatch()
        self.manager: Caller | None = None
        if self._next_change <= fleet.scenario.begin:
            fleet.space.set_clock(fleet.scenario.begin)
        order = np.argsort(fleet.requests["release"], kind="stable")
        trips = order[fleet.requests["reason"][order] == Reason.NONE]
        # Empty calls compile or load the kernels before the stopwatch starts.
        rule.on_requests(trips[:0], np.zeros(0))
        rule.prepare(trips[:0])
        with self.stopwatch:
            settled = rule.prepare(trips)
        self._answered, self._queue = (
            [trips[settled]],
            Queue(trips[~settled], answer_times(fleet, trips[~settled])),
        )
        if self.charging:
            self.charging.open()
        self._cancellations = cancellations(fleet)
        self._stranded, self._followers = Stranded(fleet), Followers(fleet)
        self.orders: Orders = PlannedOrders(fleet, self._stranded)

    @property
    def next_event(self) -> float:
        return min(self._queue.next_time, self._next_timer)

    @property
    def is_done(self) -> bool:
        return self.next_event == np.inf

    @property
    def cpu_seconds(self) -> float | None:
        return self.stopwatch.seconds

    def review(self, now: float) -> Collection[int] | None:
        """If the plans have just been checked against the street, the taxis whose routes still hold."""
        return None

    def decide(self, now: float) -> list[int]:
        """Make all decisions that are due by `now`. Return the trips newly accepted."""
        if self.next_event <= now:
            self._catch_up(now, self._clock(now))
        self._stranded.offer(now, lambda trip: self._rebook(trip, now))
        return self.newly_accepted(now)

    def newly_accepted(self, now: float) -> list[int]:
        if not self._answered:
            return []
        answered, self._answered = np.concatenate(self._answered), []
        self._reconsider(answered, now)
        # A trip that was pending is listed when it came, and again when it was answered.
        return list(dict.fromkeys(answered[self.fleet.requests["vehicle"][answered] != NOBODY].tolist()))

    def note_answer(self, trip: int) -> None:
        """A user's code has answered a pending trip."""
        del self.rule.pending[trip]
        self._answered.append(np.array([trip]))

    def update_plans(self, now: float) -> None:
        """Bring them to where the taxis are. The dispatcher itself does so only when it decides."""
        self._clock(now)
        self.fleet.advance(now)

    def request(self, trips: pl.DataFrame, now: float) -> None:
        """Answer trips that were not in the scenario."""
        first = len(self.fleet.trips)
        self.fleet.add_trips(trips)
        self._cancellations = self._cancellations.merged(cancellations(self.fleet, first))
        new = waiting = first + np.flatnonzero(self.fleet.requests["reason"][first:] == Reason.NONE)
        clock = max(self._clock(now), now)
        with self.stopwatch:
            while len(waiting):
                times = np.maximum(self.fleet.requests["release"][waiting], clock)
                waiting = waiting[self.rule.on_requests(waiting, times) :]
        self._reconsider(new, now)
        self._answered.append(new[self.fleet.requests["vehicle"][new] != NOBODY])

    def finish(self, until: float) -> None:
        """Close the books."""
        self._stranded.finish()
        if not self.charging:
            self.ledger.settle_idle_until(until)
        self.fleet.finish()

    def _make_charging(self, chargers: Chargers) -> Ticking:
        return Charging(self.fleet, self.ledger, chargers)

    def _rebook(self, trip: int, now: float) -> bool:
        clock = max(self._clock(now), now)
        with self.stopwatch:
            return self.rule.rebook(trip, clock)

    def _cancel(self, trip: int, now: float) -> None:
        """A rider who was refused, or has been collected, has nothing left to cancel."""
        fleet = self.fleet
        is_open = np.isnan(fleet.requests[trip]["answered"])
        if is_open and (self.rule.pending.pop(trip, None) is not None or self._queue.drop(trip)):
            fleet.refuse(trip, Reason.CANCELLED)
        elif trip in self._stranded:
            fleet.write_off(trip, Failure.CANCELLED)
        elif fleet.requests[trip]["vehicle"] != NOBODY and trip not in fleet.failures:
            self.orders.cancel(trip, now)

    def _clock(self, now: float) -> float:
        """The earliest time that a decision made now may count from. Here each counts from its own."""
        return self.fleet.scenario.begin

    def _reconsider(self, trips: np.ndarray, now: float) -> None:
        """The policy's answers stand."""

    def _catch_up(self, until: float, clock: float) -> None:
        fleet, queue = self.fleet, self._queue
        with self.stopwatch:
            while self.next_event <= until and self.next_event < np.inf:
                if due := queue.count_due(min(until, timer := self._next_timer)):
                    count = self.rule.on_requests(queue.trips[:due], np.maximum(queue.times[:due], clock))
                    self._answered.append(queue.take(count))
                    continue
                fleet.advance(now := max(clock, timer))
                if self._next_change == timer:
                    fleet.space.set_clock(timer)
                elif self._cancellations.next_time == timer:
                    self._cancel(int(self._cancellations.take(1)[0]), now)
                elif self._followers.next_time == timer:
                    self._followers.review(queue)
                elif self.charging and self._next_tick == timer:
                    self.charging.tick(min(until, queue.next_time, self._next_other_than_charging))
                elif self.rule.next_timer == timer:
                    self.rule.on_timer(now)
                elif self.manager:
                    self.manager.call(now)

    @property
    def _next_timer(self) -> float:
        return min(self._next_tick, self._next_other_than_charging)

    @property
    def _next_other_than_charging(self) -> float:
        of_riders = min(self._cancellations.next_time, self._followers.next_time)
        return min(self._next_change, of_riders, self.rule.next_timer, self._next_call)

    @property
    def _next_call(self) -> float:
        return self.manager.next_call if self.manager else np.inf

    @property
    def _next_tick(self) -> float:
        return self.charging.next_tick if self.charging else np.inf

    @property
    def _next_change(self) -> float:
        """Of the user's travel times. A leg keeps the time that it was planned with."""
        change = self.fleet.space.next_change
        return change if change < self.fleet.scenario.horizon else np.inf
