"""Offers each trip to the policy at its release. `plan` and `run` share it."""

import numpy as np
import polars as pl

from voltpool.dispatch.fleet import Fleet
from voltpool.dispatch.plans import Reason
from voltpool.dispatch.policies.base import RuleMaker
from voltpool.dispatch.recharging import Chargers, Recharging, SupposedChargers
from voltpool.energy.ledger import Ledger
from voltpool.stopwatch import Stopwatch


class Dispatcher:
    def __init__(self, fleet: Fleet, make_rule: RuleMaker, chargers: Chargers | None = None) -> None:
        self.fleet, self.ledger = fleet, Ledger(fleet.scenario)
        self.rule = make_rule(fleet, self.ledger)
        recharges = fleet.scenario.settings.energy.recharge
        self._recharging = (
            Recharging(fleet, self.ledger, chargers or SupposedChargers()) if recharges else None
        )
        self.stopwatch = Stopwatch()
        self.answered: list[np.ndarray] = []
        """The trips answered so far, in batches."""
        trips = fleet.plans.trips
        order = np.argsort(trips["release"], kind="stable")
        self._queue = order[trips["reason"][order] == Reason.NONE]
        self._load_kernels()
        with self.stopwatch:
            settled = self.rule.prepare(self._queue)
        self.answered.append(self._queue[settled])
        self._queue = self._queue[~settled]
        self._releases = trips["release"][self._queue]

    @property
    def next_event(self) -> float:
        return min(self._releases[0] if len(self._queue) else np.inf, self._next_tick)

    def run_until(self, until: float, clock: float | None = None) -> None:
        """Answer the requests released up to and at `until`, and make the charging decisions due by then.

        Each is decided at its own time, or at `clock` where the street is already known to be that far.
        """
        now = self.fleet.scenario.begin if clock is None else clock
        with self.stopwatch:
            while self.next_event <= until and self.next_event < np.inf:
                due = np.searchsorted(self._releases, min(until, self._next_tick), side="right")
                if due:
                    self._take(self.rule.answer(self._queue[:due], now))
                elif self._recharging:
                    self.fleet.advance(max(now, self._next_tick))
                    self._recharging.tick()
                self.fleet.make_room()

    def add(self, trips: pl.DataFrame, now: float) -> None:
        """Answer trips that were not in the scenario."""
        first = len(self.fleet.trips)
        self.fleet.add_trips(trips)
        queue = first + np.flatnonzero(self.fleet.plans.trips["reason"][first:] == Reason.NONE)
        self.answered.append(queue)
        with self.stopwatch:
            while len(queue):
                queue = queue[self.rule.answer(queue, now) :]
                self.fleet.make_room()

    def finish(self, until: float) -> None:
        """Close the books at `until`, and log the rest of every plan as it stands."""
        if not self._recharging:
            self.ledger.settle_idle_until(until)
        self.fleet.plans.state["live"] = False
        self.fleet.advance(np.finfo(float).max)

    @property
    def _next_tick(self) -> float:
        return self._recharging.next_tick if self._recharging else np.inf

    def _take(self, count: int) -> None:
        self.answered.append(self._queue[:count])
        self._queue, self._releases = self._queue[count:], self._releases[count:]

    def _load_kernels(self) -> None:
        """Compile or load before the stopwatch starts."""
        self.rule.answer(self._queue[:0], self.fleet.scenario.begin)
        self.rule.prepare(self._queue[:0])
