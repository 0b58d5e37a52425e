"""The kernels that find another taxi for a trip."""

import numpy as np

from voltpool.compiling.kernels import inlined, int64, kernel
from voltpool.fleet.editing import accept_or_refuse, remove
from voltpool.fleet.fits import no_fit
from voltpool.fleet.plans import Plans
from voltpool.fleet.search import (
    cheapest_fit,
    cheapest_with,
)
from voltpool.fleet.timing import is_idle
from voltpool.fleet.trials import is_movable, keep, save, try_fit, undo
from voltpool.model.terms import NOBODY
from voltpool.travel.legs import leg
from voltpool.travel.network import Network


@kernel
def offer_to_the_idle(plans: Plans, network: Network, index: int, now: float) -> None:
    """Give a refused trip to the idle taxi that reaches it first, if any can serve it."""
    trip, best, soonest = plans.trips[index], no_fit(int64(plans.trips[index]["reason"])), np.inf
    for vehicle in range(len(plans.taxis)):
        if is_idle(plans, vehicle):
            anchor, fit = (
                plans.stops[vehicle, 0],
                cheapest_with(plans, network, vehicle, index, now),
            )
            arrival = anchor["time"] + leg(network, anchor["place"], trip["origin"]).time
            if fit.vehicle != NOBODY and arrival < soonest:
                best, soonest = fit, arrival
    accept_or_refuse(plans, network, index, best)


@kernel
def rescue(plans: Plans, network: Network, vehicle: int, now: float) -> None:
    """Move riders not yet collected to wherever they fit, until this plan keeps its promises again."""
    position = 1
    while position <= _last_threatened(plans, vehicle):
        stop = plans.stops[vehicle, position]
        position += 1
        if not is_movable(plans, vehicle, position - 1):
            continue
        index = int64(stop["trip"])
        save(plans, vehicle)
        remove(plans, network, index)
        fit = cheapest_fit(plans, network, index, now)
        if not try_fit(plans, network, index, fit):
            undo(plans)
            continue
        keep(plans)
        position -= fit.vehicle != vehicle


@inlined
def _last_threatened(plans: Plans, vehicle: int) -> int:
    """The last stop that is expected late, or 0. A lack of energy threatens them all."""
    taxi = plans.taxis[vehicle]
    for position in range(taxi["stop_count"] - 2, 0, -1):
        stop = plans.stops[vehicle, position]
        if taxi["spare"] < 0 or stop["time"] > min(stop["latest"], stop["ride_ends"]):
            return position
    return 0
