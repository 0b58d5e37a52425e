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
        return self.fleet.run(_answer, trips, times, True)


class Cheapest(Rule):
    def __init__(self, fleet: Fleet) -> None:
        super().__init__(fleet)
        divert_on_roads(fleet)

    def on_requests(self, trips: np.ndarray, times: np.ndarray) -> int:
        return self.fleet.run(_answer, trips, times, False)


def cheapest(fleet: Fleet) -> Rule:
    # In a town, the next trip changes the way home again, so it only misleads.
    fleet.price(Prices(fleet.scenario.time_weight, way_home=not is_on_streets(fleet)))
    return Cheapest(fleet)


@kernel
def _answer(fleet: Sealed, network: Network, trips: np.ndarray, times: np.ndarray, takes_first: bool) -> int:
    for number in range(len(trips)):
        if booking.is_crowded(fleet):
            return number
        trip, now = trips[number], times[number]
        if takes_first:
            fit = booking.quote_first(fleet, network, trip, now)
        else:
            fit = booking.quote(fleet, network, trip, now)
        booking.answer(fleet, network, trip, fit, now)
    return len(trips)
