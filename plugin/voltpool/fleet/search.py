"""The taxi for a ride, among the whole fleet or a part of it."""

from typing import NamedTuple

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
from voltpool.travel.places import Place


class Kerb(NamedTuple):
    """All that is asked of most taxis. As values, they stay in registers during the pass over the fleet."""

    place: Place
    latest: float
    clientele: int


@inlined
def kerb_of(plans: Plans, way: Way) -> Kerb:
    pickup = plans.visits[way.pickup]
    return Kerb(pickup["place"], pickup["latest"], plans.rides[way.trip]["clientele"])


@inlined
def is_candidate(plans: Plans, network: Network, vehicle: int, kerb: Kerb, now: float) -> bool:
    """Whether the taxi may serve the ride and could reach it at all. If so, its plan is up to date."""
    anchor = plans.stops[vehicle, 0]
    # An outdated anchor is still a place and time that the taxi cannot beat.
    if anchor["time"] + driven_time(network, anchor["place"], kerb.place) > kerb.latest:
        return False
    if not plans.may_serve[kerb.clientele, vehicle]:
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
        leg, kerb = direct(plans, network, way), kerb_of(plans, way)
        for slot in range(gather_near(plans, network, plans.visits[way.pickup], now)):
            if is_candidate(plans, network, plans.near[slot], kerb, now):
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
        leg, kerb, asked = direct(plans, network, way), kerb_of(plans, way), vehicles
        if is_everyone:
            asked = plans.near[: gather_near(plans, network, plans.visits[way.pickup], now)]
        for slot in range(len(asked)):
            vehicle = asked[slot]
            if not is_candidate(plans, network, vehicle, kerb, now):
                continue
            fit = cheapest_in(plans, network, vehicle, way, leg, cost.most_to_add(plans, vehicle, best.cost))
            if fit.vehicle == NOBODY:
                reason = max(reason, fit.reason)
                continue
            price = cost.to_taxi(plans, vehicle, fit.cost)
            if price < best.cost:
                best = fit_at(price, vehicle, way, fit.pickup_gap, fit.dropoff_gap)
    return best if best.vehicle != NOBODY else no_fit(reason)
