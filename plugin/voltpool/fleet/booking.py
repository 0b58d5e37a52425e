"""Booking, for a policy's kernels: ask for a quote, then commit it or refuse the trip.

A quote changes no plan, and holds until its taxi's plan does. Each function takes the plans sealed.
"""

import numpy as np

from voltpool.compiling.bundles import Sealed
from voltpool.compiling.kernels import compiled, inlined, int64
from voltpool.fleet.editing import insert
from voltpool.fleet.fits import Fit
from voltpool.fleet.logbook import confirm
from voltpool.fleet.plans import unseal
from voltpool.fleet.search import cheapest_fit, first_fit
from voltpool.model.terms import NOBODY, Action
from voltpool.travel.network import Network


@inlined
def quote_first(fleet: Sealed, network: Network, trip: int, now: float) -> Fit:
    return first_fit(unseal(fleet), network, trip, now)


@inlined
def quote(fleet: Sealed, network: Network, trip: int, now: float) -> Fit:
    """The cheapest fit in the whole fleet."""
    return quote_among(fleet, network, unseal(fleet).everyone, trip, now)


@inlined
def quote_among(fleet: Sealed, network: Network, vehicles: np.ndarray, trip: int, now: float) -> Fit:
    return cheapest_fit(unseal(fleet), network, vehicles, trip, now)


@compiled
def commit(fleet: Sealed, network: Network, fit: Fit, now: float) -> None:
    insert(unseal(fleet), network, fit)
    confirm(unseal(fleet), fit.vehicle)
    promise(fleet, fit.way.trip, now)


@inlined
def refuse(fleet: Sealed, trip: int, reason: int, now: float) -> None:
    request = unseal(fleet).requests[trip]
    request["reason"], request["answered"] = reason, now


@inlined
def answer(fleet: Sealed, network: Network, trip: int, fit: Fit, now: float) -> None:
    """Commit a quote, or refuse the trip if there is none."""
    if fit.vehicle == NOBODY:
        refuse(fleet, trip, fit.reason, now)
    else:
        commit(fleet, network, fit, now)


@compiled
def promise(fleet: Sealed, trip: int, now: float) -> None:
    """Tell a rider whose ride is in a plan where and when. The places hold for good.

    The first times stay on record.
    """
    plans = unseal(fleet)
    request, ride = plans.requests[trip], plans.rides[trip]
    if request["promised_pickup"] == request["promised_pickup"]:
        return
    request["reason"], request["answered"] = 0, now
    for position in range(1, plans.taxis[request["vehicle"]]["stop_count"]):
        stop = plans.stops[request["vehicle"], position]
        if stop["trip"] != trip:
            continue
        visit = plans.visits[stop["visit"]]
        if stop["action"] == Action.PICKUP:
            ride["first_pickup"], ride["pickups"] = stop["visit"], 1
            request["promised_pickup"], request["origin"] = stop["time"], visit["place"]
            request["earliest_pickup"], request["latest_pickup"] = visit["earliest"], visit["latest"]
        else:
            ride["first_dropoff"], ride["dropoffs"] = stop["visit"], 1
            request["promised_dropoff"], request["destination"] = stop["time"], visit["place"]
            request["earliest_dropoff"], request["latest_dropoff"] = visit["earliest"], visit["latest"]


@inlined
def taxi_of(fleet: Sealed, trip: int) -> int:
    return int64(unseal(fleet).requests[trip]["vehicle"])


@inlined
def is_crowded(fleet: Sealed) -> bool:
    """Then a kernel must return before its next trip, so that the fleet can make room."""
    return bool(unseal(fleet).state[0]["crowded"])
