"""The taxi for a ride, among the whole fleet or a part of it."""

from typing import NamedTuple

import numpy as np

from voltpool.compiling.kernels import compiled, inlined, int64
from voltpool.fleet import cost
from voltpool.fleet.fits import Fit, Way, direct, fit_at, no_fit
from voltpool.fleet.insertion import NO_TIME, Floors, cheapest_in, first_fit_in, floors_of, leg_to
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
def kerb_of(plans: Plans, trip: int, pickup: int) -> Kerb:
    return Kerb(plans.visits[pickup]["place"], plans.visits[pickup]["latest"], plans.rides[trip]["clientele"])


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
def allow_for_walk(plans: Plans, trip: int, now: float) -> None:
    """Riders can set out for a stop only once they are told which."""
    ride, promised = plans.rides[trip], plans.requests[trip]["promised_pickup"]
    for pickup in range(ride["first_pickup"], ride["first_pickup"] + ride["pickups"]):
        visit = plans.visits[pickup]
        if visit["walk"] > 0 and promised != promised:
            visit["earliest"] = max(visit["earliest"], now + visit["walk"])


@inlined
def _measure_ways(plans: Plans, network: Network, trip: int, pickup: int) -> None:
    ride = plans.rides[trip]
    for dropoff in range(ride["first_dropoff"], ride["first_dropoff"] + ride["dropoffs"]):
        visit = plans.visits[dropoff]
        leg = direct(plans, network, Way(int64(trip), int64(pickup), int64(dropoff)))
        visit["leg_time"], visit["distance"], visit["effort"] = leg


@inlined
def _floors(plans: Plans, network: Network, vehicle: int, trip: int, pickup: int) -> Floors:
    """One pass over a plan spares one for each drop-off, so it pays only where there are several."""
    if plans.rides[trip]["dropoffs"] == 1:
        return Floors(-np.inf, -np.inf)
    return floors_of(plans, network, vehicle, plans.visits[pickup])


@compiled
def first_fit(plans: Plans, network: Network, trip: int, now: float) -> Fit:
    """The paper's Algorithm 1: the first taxi that can take the ride."""
    reason, ride = NO_TIME, plans.rides[trip]
    allow_for_walk(plans, trip, now)
    for pickup in range(ride["first_pickup"], ride["first_pickup"] + ride["pickups"]):
        kerb = kerb_of(plans, trip, pickup)
        _measure_ways(plans, network, trip, pickup)
        for slot in range(gather_near(plans, network, plans.visits[pickup], now)):
            vehicle = plans.near[slot]
            if not is_candidate(plans, network, vehicle, kerb, now):
                continue
            floors = _floors(plans, network, vehicle, trip, pickup)
            if min(floors.within, floors.at_end) == np.inf:
                continue
            for dropoff in range(ride["first_dropoff"], ride["first_dropoff"] + ride["dropoffs"]):
                way = Way(int64(trip), int64(pickup), int64(dropoff))
                fit = first_fit_in(plans, network, vehicle, way, leg_to(plans.visits[dropoff]))
                if fit.vehicle != NOBODY:
                    return fit
                reason = max(reason, fit.reason)
    return no_fit(reason)


@compiled
def cheapest_fit(plans: Plans, network: Network, vehicles: np.ndarray, trip: int, now: float) -> Fit:
    """The least costly fit among these taxis. The earlier one wins a tie."""
    best, reason, ride = no_fit(NO_TIME), NO_TIME, plans.rides[trip]
    is_everyone = len(vehicles) == len(plans.taxis)
    allow_for_walk(plans, trip, now)
    for pickup in range(ride["first_pickup"], ride["first_pickup"] + ride["pickups"]):
        kerb, asked = kerb_of(plans, trip, pickup), vehicles
        _measure_ways(plans, network, trip, pickup)
        if is_everyone:
            asked = plans.near[: gather_near(plans, network, plans.visits[pickup], now)]
        for slot in range(len(asked)):
            vehicle = asked[slot]
            if not is_candidate(plans, network, vehicle, kerb, now):
                continue
            floors = _floors(plans, network, vehicle, trip, pickup)
            for dropoff in range(ride["first_dropoff"], ride["first_dropoff"] + ride["dropoffs"]):
                visit, bound = plans.visits[dropoff], cost.most_to_add(plans, vehicle, best.cost)
                at_end = floors.at_end + cost.of_driving(plans, vehicle, visit["leg_time"], visit["distance"])
                if min(floors.within, at_end) + cost.of_visit(plans, visit) >= bound:
                    continue
                way = Way(int64(trip), int64(pickup), int64(dropoff))
                fit = cheapest_in(plans, network, vehicle, way, leg_to(visit), bound)
                if fit.vehicle == NOBODY:
                    reason = max(reason, fit.reason)
                    continue
                price = cost.to_taxi(plans, vehicle, fit.cost)
                if price < best.cost:
                    best = fit_at(price, vehicle, way, fit.pickup_gap, fit.dropoff_gap)
    return best if best.vehicle != NOBODY else no_fit(reason)
