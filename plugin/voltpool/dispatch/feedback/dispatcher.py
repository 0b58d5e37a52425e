"""The dispatcher with feedback: it decides from where the taxis are, and reviews its plans as it learns."""

from collections.abc import Collection

import numpy as np

from voltpool.dispatch import tuning
from voltpool.dispatch.dispatcher import Dispatcher
from voltpool.dispatch.feedback.forecast import Forecast
from voltpool.dispatch.feedback.orders import LiveOrders
from voltpool.dispatch.feedback.remedies import Remedies
from voltpool.dispatch.feedback.tracker import Tracker
from voltpool.dispatch.orders import INSTANT
from voltpool.dispatch.policies.base import Rule
from voltpool.energy.ledger import Ledger
from voltpool.fleet.fleet import Fleet
from voltpool.model.sensing import Chargers


def load_kernels(fleet: Fleet) -> None:
    """Some are first needed when something goes wrong, and compiling them then would stall the run."""
    fleet.load_commands()
    fleet.street.load()


class FeedbackDispatcher(Dispatcher):
    def __init__(self, forecast: Forecast, rule: Rule, ledger: Ledger, chargers: Chargers) -> None:
        """The rule must have been made after the forecast, which sets the times that it plans with."""
        super().__init__(forecast.fleet, rule, ledger, chargers)
        load_kernels(self.fleet)
        self._forecast, self._tracker, self._remedies = forecast, Tracker(forecast), Remedies(forecast, rule)
        self.orders = LiveOrders(forecast, self._stranded)
        self._period = tuning.REVIEW_EVERY_S / self.fleet.scenario.units.seconds
        self._next_review, self._reviews = self.fleet.scenario.begin + self._period, 0

    def review(self, now: float) -> Collection[int] | None:
        self._forecast.times.watch(self._forecast.sensors.probes, now)
        if now < self._next_review - INSTANT:
            return None
        self._next_review, self._reviews = now + self._period, self._reviews + 1
        self._tracker.locate(now)
        self._tracker.read_batteries()
        consumptions = self._forecast.consumptions()
        with self.stopwatch:
            self._forecast.revise(now, consumptions)
            self._remedies.rescue(now)
            self._remedies.make_way_for_late_buses(now)
            self._remedies.give_up_the_hopeless(now)
            if self._reviews % tuning.REVIEWS_PER_ROUNDUP == 0:
                self._remedies.fetch_the_trapped()
            return self._tracker.on_course()

    @property
    def _next_change(self) -> float:
        """The forecast takes in the user's times as it revises."""
        return np.inf

    def _clock(self, now: float) -> float:
        self._tracker.locate(now)
        return now

    def _reconsider(self, trips: np.ndarray, now: float) -> None:
        with self.stopwatch:
            for trip in trips.tolist():
                self._remedies.give_second_chance(trip, now)
