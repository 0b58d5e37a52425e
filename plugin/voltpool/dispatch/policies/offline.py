"""The paper's proactive mode: every trip is known at the start. It shows what foresight is worth."""

import time
from dataclasses import replace

import numpy as np
import polars as pl

from voltpool.dispatch import tuning
from voltpool.dispatch.charging.sockets import PlannedChargers
from voltpool.dispatch.dispatcher import Dispatcher
from voltpool.dispatch.policies import annealing
from voltpool.dispatch.policies.anticipate.rule import Anticipate
from voltpool.dispatch.policies.base import Rule
from voltpool.dispatch.policies.greedy import Cheapest
from voltpool.energy.ledger import Ledger
from voltpool.fleet.calls import calls_of
from voltpool.fleet.fleet import Fleet
from voltpool.model.terms import NOBODY, Reason


class Offline(Rule):
    """Plans on the first charge alone. Where taxis recharge, what is left is offered again at its release.

    If `anticipate` serves more all the same, as it can by recharging, it answers instead.
    """

    def __init__(self, fleet: Fleet) -> None:
        super().__init__(fleet)
        self._online: Rule = Cheapest(fleet)

    def prepare(self, trips: np.ndarray) -> np.ndarray:
        fleet, begin, started = self.fleet, self.fleet.scenario.begin, time.monotonic()
        calls = self._calls_of_anticipate(trips)
        fleet.lay_out(calls)
        self._improve(trips, started)
        served = fleet.requests["vehicle"][trips] != NOBODY
        if 2 * served.sum() < len(calls):
            fleet.lay_out(calls[:0])
            self._online = Anticipate(fleet)
            return np.zeros(len(trips), bool)
        fleet.promise_all(begin)
        if fleet.scenario.settings.energy.recharge:
            return served
        fleet.refuse(trips[~served], Reason.NO_ROOM, begin)
        return np.ones(len(trips), bool)

    def on_requests(self, trips: np.ndarray, times: np.ndarray) -> int:
        count, self.next_timer = self._online.on_requests(trips, times), self._online.next_timer
        return count

    def on_timer(self, now: float) -> None:
        self._online.on_timer(now)
        self.next_timer = self._online.next_timer

    def _calls_of_anticipate(self, trips: np.ndarray) -> np.ndarray:
        """Foresight does not reach to who will cancel."""
        scenario = self.fleet.scenario
        unwarned = scenario.trips.with_columns(cancelled_at=pl.lit(None, pl.Float64))
        fleet = Fleet(replace(scenario, trips=unwarned), self.fleet.space)
        dispatcher = Dispatcher(fleet, Anticipate(fleet), Ledger(scenario), PlannedChargers())
        if len(trips):
            dispatcher.decide(np.inf)
            dispatcher.finish(scenario.horizon)
        fleet.space.set_clock(scenario.begin)
        stops = fleet.log[fleet.log["trip"] != NOBODY]
        visits = fleet.visits(stops["trip"], stops["action"])
        return calls_of(stops["vehicle"], stops["trip"], stops["action"], visits)

    def _improve(self, trips: np.ndarray, started: float) -> None:
        settings = self.fleet.scenario.settings.dispatch
        iterations, limit = settings.iterations, settings.time_limit
        if iterations is None:
            default = max(tuning.ITERATIONS_PER_TRIP * len(trips), tuning.FEWEST_ITERATIONS)
            iterations = default if limit is None else np.iinfo(np.int64).max
        annealing.improve(
            self.fleet, trips, iterations, np.inf if limit is None else limit - (time.monotonic() - started)
        )
