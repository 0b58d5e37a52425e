"""The two policies that give each trip to one taxi, for good: the first that fits, or the cheapest."""

import numpy as np

from voltpool.compiling.kernels import kernel
from voltpool.dispatch.policies.base import Rule
from voltpool.fleet.editing import accept_or_refuse
from voltpool.fleet.insertion import cheapest_fit, first_fit
from voltpool.fleet.plans import Plans
from voltpool.travel.network import Network
from voltpool.travel.survey import survey


class FirstFit(Rule):
    def answer(self, queue: np.ndarray, now: float) -> int:
        return self.fleet.run(_answer, queue, now, True)


class Cheapest(Rule):
    def answer(self, queue: np.ndarray, now: float) -> int:
        return self.fleet.run(_answer, queue, now, False)


@kernel
def _answer(plans: Plans, network: Network, queue: np.ndarray, clock: float, takes_first: bool) -> int:
    for answered in range(len(queue)):
        if plans.state[0]["crowded"]:
            return answered
        trip = plans.trips[queue[answered]]
        now = max(clock, trip["release"])
        survey(network, trip, now)
        fit = first_fit(plans, network, trip, now) if takes_first else cheapest_fit(plans, network, trip, now)
        accept_or_refuse(plans, network, queue[answered], fit)
    return len(queue)
