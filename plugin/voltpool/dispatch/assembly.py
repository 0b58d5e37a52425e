"""Which kind of dispatcher a job gets."""

import numpy as np

from voltpool.dispatch.control.manager import Manager
from voltpool.dispatch.dispatcher import Dispatcher
from voltpool.dispatch.feedback.dispatcher import FeedbackDispatcher
from voltpool.dispatch.feedback.forecast import Forecast, use_recorded_margins
from voltpool.dispatch.policies.base import Rule
from voltpool.dispatch.policies.catalogue import make_rule
from voltpool.dispatch.written import WrittenDispatcher
from voltpool.energy.ledger import Ledger
from voltpool.fleet.fleet import Fleet
from voltpool.model.policy import PolicySpec
from voltpool.model.sensing import Chargers, Sensors


def make_dispatcher(
    policy: PolicySpec,
    fleet: Fleet,
    sensors: Sensors | None,
    chargers: Chargers,
    ledger: Ledger | None = None,
) -> Dispatcher:
    """It has feedback where the world has sensors."""
    ledger = ledger or Ledger(fleet.scenario)
    if policy.is_sumos:
        return _LedgerOnly(fleet, _LeftToOthers(fleet), ledger, chargers)
    if policy.movements is not None:
        fleet.adopt(policy.movements)
        return WrittenDispatcher(fleet, ledger, chargers)
    if sensors is None:
        use_recorded_margins(fleet)
        dispatcher = Dispatcher(fleet, make_rule(policy, fleet, ledger), ledger, chargers)
    else:
        forecast = Forecast(fleet, sensors, policy)
        dispatcher = FeedbackDispatcher(forecast, make_rule(policy, fleet, ledger), ledger, chargers)
    if policy.manages:
        dispatcher.manager = Manager(policy.own.manage, dispatcher)
    return dispatcher


class _LeftToOthers(Rule):
    def prepare(self, trips: np.ndarray) -> np.ndarray:
        return np.ones(len(trips), bool)

    def on_requests(self, trips: np.ndarray, times: np.ndarray) -> int:
        return len(trips)


class _LedgerOnly(Dispatcher):
    """Where the world dispatches for itself, there are no plans, and only the ledger is kept."""

    @property
    def cpu_seconds(self) -> None:
        return None

    def finish(self, until: float) -> None:
        self.ledger.settle_idle_until(until)
