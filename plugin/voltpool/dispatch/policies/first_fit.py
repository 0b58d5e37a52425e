"""The paper's Algorithm 1: the first taxi that can take the trip."""

import numpy as np

from voltpool.compiling.kernels import compiled, kernel
from voltpool.dispatch.editing import accept_or_refuse
from voltpool.dispatch.insertion import Fit, first_fit_in, is_candidate, no_fit, survey
from voltpool.dispatch.plans import NOBODY, Plans, Reason
from voltpool.dispatch.policies.base import Rule
from voltpool.travel.network import Network


class FirstFit(Rule):
    def answer(self, queue: np.ndarray, now: float) -> int:
        return _answer(self.fleet.plans, self.fleet.network, queue, now)


@kernel
def _answer(plans: Plans, network: Network, queue: np.ndarray, clock: float) -> int:
    for answered, index in enumerate(queue):
        if plans.state[0]["crowded"]:
            return answered
        trip = plans.trips[index]
        now = max(clock, trip["release"])
        survey(network, trip, now)
        accept_or_refuse(plans, network, index, first_fit(plans, network, trip, now))
    return len(queue)


@compiled
def first_fit(plans: Plans, network: Network, trip: np.void, now: float) -> Fit:
    reason = Reason.NO_TIME.value
    for vehicle in range(len(plans.taxis)):
        if is_candidate(plans, network, vehicle, trip, now):
            fit = first_fit_in(plans, network, vehicle, trip)
            if fit.vehicle != NOBODY:
                return fit
            reason = max(reason, fit.reason)
    return no_fit(reason)
