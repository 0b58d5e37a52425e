"""Every taxi and every pair of positions; the least added distance wins."""

import numpy as np

from voltpool.compiling.kernels import kernel
from voltpool.dispatch.editing import accept_or_refuse
from voltpool.dispatch.insertion import cheapest_fit, survey
from voltpool.dispatch.plans import Plans
from voltpool.dispatch.policies.base import Rule
from voltpool.travel.network import Network


class Cheapest(Rule):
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
        accept_or_refuse(plans, network, index, cheapest_fit(plans, network, trip, now))
    return len(queue)
