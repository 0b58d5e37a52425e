"""The two policies that give each trip to one taxi, for good: the first that fits, or the cheapest."""

import numpy as np

from voltpool.compiling.kernels import kernel
from voltpool.dispatch.policies.base import Rule, divert_on_roads
from voltpool.fleet.editing import accept_or_refuse
from voltpool.fleet.fleet import Fleet
from voltpool.fleet.plans import Plans
from voltpool.fleet.search import (
    cheapest_fit,
    first_fit,
)
from voltpool.travel.network import Network


class FirstFit(Rule):
    def answer(self, queue: np.ndarray, now: float) -> int:
        return self.fleet.run(_answer, queue, now, True)


class Cheapest(Rule):
    def __init__(self, fleet: Fleet) -> None:
        super().__init__(fleet)
        divert_on_roads(fleet)

    def answer(self, queue: np.ndarray, now: float) -> int:
        return answer_cheaply(self.fleet, queue, now)


def answer_cheaply(fleet: Fleet, queue: np.ndarray, now: float) -> int:
    return fleet.run(_answer, queue, now, False)


def cheapest(fleet: Fleet) -> Rule:
    if not fleet.network.is_grid:
        fleet.leave_plans_open()  # In a town, the next trip changes the way home again, so it only misleads.
    return Cheapest(fleet)


@kernel
def _answer(plans: Plans, network: Network, queue: np.ndarray, clock: float, takes_first: bool) -> int:
    for answered in range(len(queue)):
        if plans.state[0]["crowded"]:
            return answered
        index = queue[answered]
        now = max(clock, plans.trips[index]["release"])
        fit = (
            first_fit(plans, network, index, now) if takes_first else cheapest_fit(plans, network, index, now)
        )
        accept_or_refuse(plans, network, index, fit)
    return len(queue)
