"""Moving a booking at a controller's word."""

import numpy as np

from voltpool.compiling.kernels import int64, kernel
from voltpool.fleet.plans import Plans
from voltpool.fleet.search import cheapest_with
from voltpool.fleet.trials import added_cost, is_movable, keep, take_out, try_fit, undo
from voltpool.travel.network import Network


@kernel
def move(plans: Plans, network: Network, index: int, vehicle: int, now: float, is_meant: bool) -> float:
    """Return the added cost, which is infinite if it cannot be done. The plans must be up to date."""
    holder, cost = int64(plans.trips[index]["vehicle"]), np.inf
    for position in range(1, plans.taxis[holder]["stop_count"] - 1):
        if plans.stops[holder, position]["trip"] == index and is_movable(plans, holder, position):
            take_out(plans, network, holder, position)
            if try_fit(plans, network, index, cheapest_with(plans, network, vehicle, index, now)):
                cost = added_cost(plans)
            break
    if is_meant and cost < np.inf:
        keep(plans)
    else:
        undo(plans)
    return cost
