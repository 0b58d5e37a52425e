"""Offers each trip to the policy at its release, and keeps the timers. This one has no feedback."""

from collections.abc import Callable, Collection

import numpy as np
import polars as pl

from voltpool.dispatch.charging.charging import Charging, Ticking
from voltpool.dispatch.control.manager import Manager
from voltpool.dispatch.orders import PlannedOrders
from voltpool.dispatch.policies.base import Rule
from voltpool.dispatch.stranded import Stranded
from voltpool.energy.ledger import Ledger
from voltpool.fleet.fleet import Fleet
from voltpool.fleet.orders import Orders
from voltpool.model.sensing import Chargers
from voltpool.model.terms import NOBODY, Reason
from voltpool.stopwatch import Stopwatch


class Dispatcher:
    def __init__(self, fleet: Fleet, rule: Rule, ledger: Ledger, chargers: Chargers) -> None:
        self.fleet, self.rule, self.ledger = fleet, rule, ledger
        self._charging = self._make_charging(chargers) if ledger.settings.recharge else None
        self.stopwatch = Stopwatch()
        self.manager: Manager | None = None
        if self._next_change <= fleet.scenario.begin:
            fleet.space.set_clock(fleet.scenario.begin)
        order = np.argsort(fleet.requests["release"], kind="stable")
        queue = order[fleet.requests["reason"][order] == Reason.NONE]
        # Empty calls compile or load the kernels before the stopwatch starts.
        rule.answer(queue[:0], fleet.scenario.begin)
        rule.prepare(queue[:0])
        with self.stopwatch:
            settled = rule.prepare(queue)
        self._answered, self._queue = [queue[settled]], queue[~settled]
        self._releases = fleet.requests["release"][self._queue]
        self._stranded = Stranded(fleet)
        self.orders: Orders = PlannedOrders(fleet, self._stranded)

    @property
    def next_event(self) -> float:
        return min(self._releases[0] if len(self._queue) else np.inf, self._next_timer)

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
        self._stranded.offer(now, lambda trip: self._answer(np.array([trip]), now, self.rule.answer_again))
        if not self._answered:
            return []
        answered, self._answered = np.concatenate(self._answered), []
        self._reconsider(answered, now)
        return answered[self.fleet.requests["vehicle"][answered] != NOBODY].tolist()

    def request(self, trips: pl.DataFrame, now: float) -> None:
        """Answer trips that were not in the scenario."""
        first = len(self.fleet.trips)
        self.fleet.add_trips(trips)
        queue = first + np.flatnonzero(self.fleet.requests["reason"][first:] == Reason.NONE)
        self._answer(queue, now, self.rule.answer)
        self._answered.append(queue[self.fleet.requests["vehicle"][queue] != NOBODY])

    def finish(self, until: float) -> None:
        """Close the books."""
        self._stranded.finish()
        if not self._charging:
            self.ledger.settle_idle_until(until)
        self.fleet.finish()

    def _make_charging(self, chargers: Chargers) -> Ticking:
        return Charging(self.fleet, self.ledger, chargers)

    def _answer(self, trips: np.ndarray, now: float, answer: Callable[[np.ndarray, float], int]) -> None:
        waiting, clock = trips, max(self._clock(now), now)
        with self.stopwatch:
            while len(waiting):
                waiting = waiting[answer(waiting, clock) :]
        self._reconsider(trips, now)

    def _clock(self, now: float) -> float:
        """The earliest time that a decision made now may count from. Here each counts from its own."""
        return self.fleet.scenario.begin

    def _reconsider(self, trips: np.ndarray, now: float) -> None:
        """The policy's answers stand."""

    def _catch_up(self, until: float, clock: float) -> None:
        with self.stopwatch:
            while self.next_event <= until and self.next_event < np.inf:
                due = np.searchsorted(self._releases, min(until, self._next_timer), side="right")
                if due:
                    count = self.rule.answer(self._queue[:due], clock)
                    self._answered.append(self._queue[:count])
                    self._queue, self._releases = self._queue[count:], self._releases[count:]
                elif self._next_change == self._next_timer:
                    self.fleet.advance(max(clock, self._next_change))
                    self.fleet.space.set_clock(self._next_change)
                elif self._charging and self._next_tick == self._next_timer:
                    self.fleet.advance(max(clock, self._next_tick))
                    self._charging.tick(min(until, self._next_change, self._next_call, *self._releases[:1]))
                elif self.manager:
                    self.fleet.advance(now := max(clock, self._next_call))
                    self.manager.call(now)

    @property
    def _next_timer(self) -> float:
        return min(self._next_change, self._next_tick, self._next_call)

    @property
    def _next_call(self) -> float:
        return self.manager.next_call if self.manager else np.inf

    @property
    def _next_tick(self) -> float:
        return self._charging.next_tick if self._charging else np.inf

    @property
    def _next_change(self) -> float:
        """Of the user's travel times. A leg keeps the time that it was planned with."""
        change = self.fleet.space.next_change
        return change if change < self.fleet.scenario.horizon else np.inf
