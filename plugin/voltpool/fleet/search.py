"""The taxi for a ride, among the whole fleet or a part of it."""

import numpy as np

from voltpool.compiling.kernels import compiled, inlined, int64
from voltpool.fleet import cost
from voltpool.fleet.fits import Fit, Way, direct, fit_at, no_fit
from voltpool.fleet.insertion import NO_TIME, cheapest_in, first_fit_in
from voltpool.fleet.nearby import gather_near
from voltpool.fleet.plans import Plans
from voltpool.fleet.progress import advance
from voltpool.model.terms import NOBODY
from voltpool.travel.legs import driven_time
from voltpool.travel.network import Network


@inlined
def is_candidate(plans: Plans, network: Network, vehicle: int, way: Way, now: float) -> bool:
    """Whether the taxi may serve the ride and could reach it at all. If so, its plan is up to date."""
    anchor, pickup = plans.stops[vehicle, 0], plans.visits[way.pickup]
    # An outdated anchor is still a place and time that the taxi cannot beat.
    if anchor["time"] + driven_time(network, anchor["place"], pickup["place"]) > pickup["latest"]:
        return False
    if not plans.may_serve[plans.rides[way.trip]["clientele"], vehicle]:
        return False
    advance(plans, network, vehicle, now)
    return bool(plans.taxis[vehicle]["stop_count"] + 3 <= plans.stops.shape[1])


@inlined
def count_ways(plans: Plans, trip: int) -> int:
    return int64(plans.rides[trip]["pickups"] * plans.rides[trip]["dropoffs"])


@inlined
def way_of(plans: Plans, trip: int, number: int) -> Way:
    ride = plans.rides[trip]
    pickup, dropoff = number // ride["dropoffs"], number % ride["dropoffs"]
    return Way(int64(trip), int64(ride["first_pickup"] + pickup), int64(ride["first_dropoff"] + dropoff))


@compiled
def first_fit(plans: Plans, network: Network, trip: int, now: float) -> Fit:
    """The paper's Algorithm 1: the first taxi that can take the ride."""
    reason = NO_TIME
    for number in range(count_ways(plans, trip)):
        way = way_of(plans, trip, number)
        leg = direct(plans, network, way)
        for slot in range(gather_near(plans, network, plans.visits[way.pickup], now)):
            if is_candidate(plans, network, plans.near[slot], way, now):
                fit = first_fit_in(plans, network, plans.near[slot], way, leg)
                if fit.vehicle != NOBODY:
                    return fit
                reason = max(reason, fit.reason)
    return no_fit(reason)


@compiled
def cheapest_fit(plans: Plans, network: Network, vehicles: np.ndarray, trip: int, now: float) -> Fit:
    """The least costly fit among these taxis. The earlier one wins a tie."""
    best, reason = no_fit(NO_TIME), NO_TIME
    is_everyone = len(vehicles) == len(plans.taxis)
    for number in range(count_ways(plans, trip)):
        way = way_of(plans, trip, number)
        leg, asked = direct(plans, network, way), vehicles
        if is_everyone:
            asked = plans.near[: gather_near(plans, network, plans.visits[way.pickup], now)]
        for slot in range(len(asked)):
            vehicle = asked[slot]
            if not is_candidate(plans, network, vehicle, way, now):
                continue
            fit = cheapest_in(plans, network, vehicle, way, leg, cost.most_to_add(plans, vehicle, best.cost))
            reason, price = max(reason, fit.reason), cost.to_taxi(plans, vehicle, fit.cost)
            if fit.vehicle != NOBODY and price < best.cost:
                best = fit_at(price, vehicle, way, fit.pickup_gap, fit.dropoff_gap)
    return best if best.vehicle != NOBODY else no_fit(reason)
