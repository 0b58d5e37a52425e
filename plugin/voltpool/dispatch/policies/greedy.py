"""The two policies that give each trip to one taxi, for good: the first that fits, or the cheapest."""

import numpy as np

from voltpool.compiling.bundles import Sealed
from voltpool.compiling.kernels import kernel
from voltpool.dispatch.policies.base import Rule, divert_on_roads, is_on_streets
from voltpool.fleet import booking
from voltpool.fleet.cost import Prices
from voltpool.fleet.fleet import Fleet
from voltpool.travel.network import Network


class FirstFit(Rule):
    def on_requests(self, trips: np.ndarray, times: np.ndarray) -> int:
        return self.fleet.run(_give_to_first, trips, times)


class Cheapest(Rule):
    def __init__(self, fleet: Fleet) -> None:
        super().__init__(fleet)
        divert_on_roads(fleet)

    def on_requests(self, trips: np.ndarray, times: np.ndarray) -> int:
        return self.fleet.run(_give_to_cheapest, trips, times)


def cheapest(fleet: Fleet) -> Rule:
    # In a town, the next trip changes the way home again, so it only misleads.
    fleet.price(Prices(fleet.scenario.time_weight, way_home=not is_on_streets(fleet)))
    return Cheapest(fleet)


# Each policy has a kernel of its own, so that neither waits for the other's search to compile.


@kernel
def _give_to_first(fleet: Sealed, network: Network, trips: np.ndarray, times: np.ndarray) -> int:
    for number in range(len(trips)):
        if booking.is_crowded(fleet):
            return number
        fit = booking.quote_first(fleet, network, trips[number], times[number])
        booking.answer(fleet, network, trips[number], fit, times[number])
    return len(trips)


@kernel
def _give_to_cheapest(fleet: Sealed, network: Network, trips: np.ndarray, times: np.ndarray) -> int:
    for number in range(len(trips)):
        if booking.is_crowded(fleet):
            return number
        fit = booking.quote(fleet, network, trips[number], times[number])
        booking.answer(fleet, network, trips[number], fit, times[number])
    return len(trips)
