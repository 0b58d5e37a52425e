"""Answers each batch at the prices in force, and revises them on its timer."""

import math

import numpy as np

from voltpool.dispatch import tuning
from voltpool.dispatch.policies.anticipate.answering import TERMS, answer
from voltpool.dispatch.policies.anticipate.demand import Memory
from voltpool.dispatch.policies.anticipate.pricing import Ceiling, prices_for
from voltpool.dispatch.policies.anticipate.repositioning import reposition
from voltpool.dispatch.policies.anticipate.supply import Supply
from voltpool.dispatch.policies.base import Rule
from voltpool.dispatch.policies.ruin import make_scratch
from voltpool.fleet.cost import Prices
from voltpool.fleet.fleet import Fleet
from voltpool.fleet.records import TOLERANCE


class Anticipate(Rule):
    def __init__(self, fleet: Fleet) -> None:
        super().__init__(fleet)
        self._settings = settings = fleet.scenario.settings.dispatch
        if settings.divert:
            fleet.allow_diversions()
        fleet.price(Prices(settings.time_weight or 0.0, way_home=False))
        self._memory, self._period = Memory(fleet), 0.0
        self._ceiling = Ceiling(fleet, self._memory.size)
        self._scratch = make_scratch(fleet.scenario.settings.seed, int(tuning.SHORTLIST))
        trials = settings.reassign * tuning.TRIALS / math.sqrt(max(len(fleet.taxis), 1))
        self._terms = np.array([(np.inf, TOLERANCE, trials, tuning.STRING)], TERMS)
        fleet.load(answer, self._scratch, self._terms, np.zeros(0, np.int64), 0.0, np.zeros(0))
        fleet.load_moves()
        fleet.space.cells(fleet.starts)

    def on_requests(self, trips: np.ndarray, times: np.ndarray) -> int:
        done = 0
        while done < len(trips) and (now := float(times[done])) <= max(self.next_timer, times[0]):
            end = int(times.searchsorted(now, "right"))
            self._answer(trips[done:end], now)
            done = end
            # A whole time keeps a grid's taxis at its junctions.
            due = math.ceil(now + self._period) if self.fleet.network.is_grid else now + self._period
            if self._memory.has_news and due < self.fleet.scenario.horizon:
                self.next_timer = min(self.next_timer, float(due))
        return done

    def on_timer(self, now: float) -> None:
        fleet, demand = self.fleet, self._memory.forecast()
        self.next_timer, self._period = np.inf, demand.ride / tuning.REVISIONS_PER_RIDE
        remoteness = demand.remoteness()
        supply = Supply(fleet, demand, remoteness, now)
        fleet.price(prices_for(fleet, demand, supply, remoteness))
        if self._settings.refuse_costly:
            self._ceiling.revise(demand, supply)
        self._terms["ceiling"], self._terms["least_saving"] = (
            self._ceiling.value,
            tuning.LEAST_SAVING * demand.length,
        )
        if self._settings.reposition:
            reposition(fleet, demand, supply, remoteness, self._ceiling.value, now)

    def _answer(self, batch: np.ndarray, now: float) -> None:
        """The short rides go first, as they take the least from the others."""
        if len(batch) > 1:
            batch = batch[np.argsort(self.fleet.requests["direct_time"][batch], kind="stable")]
        costs, done = np.zeros(len(batch)), 0
        while done < len(batch):
            done += self.fleet.run(answer, self._scratch, self._terms, batch[done:], now, costs[done:])
        self._memory.note(batch, costs)
