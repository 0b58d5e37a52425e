"""Answers each batch at the prices of the outlook, and revises that on a timer."""

import numpy as np

from voltpool.dispatch import tuning
from voltpool.dispatch.policies.anticipate import answering
from voltpool.dispatch.policies.anticipate.outlook import Outlook
from voltpool.dispatch.policies.base import Rule
from voltpool.dispatch.policies.ruin import make_scratch
from voltpool.fleet.cost import Prices
from voltpool.fleet.fleet import Fleet


class Anticipate(Rule):
    def __init__(self, fleet: Fleet) -> None:
        super().__init__(fleet)
        self._settings = settings = fleet.scenario.settings.dispatch
        if settings.divert:
            fleet.allow_diversions()
        fleet.price(Prices(fleet.scenario.time_weight, way_home=False))
        self._outlook, self._scratch = (
            Outlook(fleet),
            make_scratch(fleet.scenario.settings.seed, tuning.SHORTLIST),
        )
        r = settings.reassign
        self._terms = np.array(
            [(np.inf, 1e-6, r * tuning.TRIALS, r * tuning.TRIALS_REFUSED, tuning.STRINGS, tuning.STRING)],
            answering.TERMS,
        )
        nobody, nothing = np.zeros(0, np.int64), np.zeros(0)
        fleet.load(answering.quote_all, nobody, 0.0, nothing)
        fleet.load(answering.answer, self._scratch, self._terms, nobody, 0.0, nothing)
        fleet.load_commands()

    def on_requests(self, trips: np.ndarray, times: np.ndarray) -> int:
        done = 0
        while done < len(trips) and (now := float(times[done])) <= max(self.next_timer, times[0]):
            end = int(times.searchsorted(now, "right"))
            self._answer(trips[done:end], now)
            done = end
            if self.next_timer == np.inf:
                self.next_timer = self._outlook.next_revision(now)
        return done

    def on_timer(self, now: float) -> None:
        self.next_timer = np.inf
        self._outlook.revise(now, self._terms[0])

    def _answer(self, batch: np.ndarray, now: float) -> None:
        costs, done = np.zeros(len(batch)), 0
        if len(batch) > 1 and tuning.ORDER == 1:
            self.fleet.run(answering.quote_all, batch, now, costs)
            batch = batch[np.argsort(costs, kind="stable")]
        elif len(batch) > 1 and tuning.ORDER:
            batch = batch[
                np.argsort(
                    self.fleet.requests["direct_time"][batch] * (1 if tuning.ORDER == 2 else -1),
                    kind="stable",
                )
            ]
        while done < len(batch):
            done += self.fleet.run(
                answering.answer, self._scratch, self._terms, batch[done:], now, costs[done:]
            )
        self._outlook.observe(batch, costs)
