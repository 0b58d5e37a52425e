"""The taxi for a trip, among the whole fleet or a part of it."""

import numpy as np

from voltpool.compiling.kernels import compiled, inlined
from voltpool.fleet.fits import Fit, fit_at, no_fit
from voltpool.fleet.insertion import NO_TIME, cheapest_in, direct, first_fit_in
from voltpool.fleet.nearby import gather_near
from voltpool.fleet.plans import Plans
from voltpool.fleet.timing import advance
from voltpool.model.terms import NOBODY
from voltpool.travel.legs import driven_time
from voltpool.travel.network import Network


@inlined
def is_candidate(plans: Plans, network: Network, vehicle: int, trip: np.void, now: float) -> bool:
    """Whether the taxi may serve the trip and could reach it at all. If so, its plan is up to date."""
    anchor = plans.stops[vehicle, 0]
    # An outdated anchor is still a place and time that the taxi cannot beat.
    if anchor["time"] + driven_time(network, anchor["place"], trip["origin"]) > trip["latest_pickup"]:
        return False
    if not may_serve(plans, vehicle, trip):
        return False
    advance(plans, network, vehicle, now)
    return bool(plans.taxis[vehicle]["stop_count"] + 2 <= plans.stops.shape[1])


@inlined
def may_serve(plans: Plans, vehicle: int, trip: np.void) -> bool:
    return bool(trip["owner"] == NOBODY or plans.may_serve[trip["owner"], plans.taxis[vehicle]["community"]])


@compiled
def first_fit(plans: Plans, network: Network, index: int, now: float) -> Fit:
    """The paper's Algorithm 1: the first taxi that can take the trip."""
    trip, reason = plans.trips[index], NO_TIME
    ride, vehicles = direct(plans, network, trip), plans.near[: gather_near(plans, network, trip, now)]
    for slot in range(len(vehicles)):
        if is_candidate(plans, network, vehicles[slot], trip, now):
            fit = first_fit_in(plans, network, vehicles[slot], index, ride)
            if fit.vehicle != NOBODY:
                return fit
            reason = max(reason, fit.reason)
    return no_fit(reason)


@inlined
def cheapest_fit(plans: Plans, network: Network, index: int, now: float) -> Fit:
    """The least costly fit in the whole fleet. The earlier taxi wins a tie."""
    return cheapest_among(
        plans, network, plans.near[: gather_near(plans, network, plans.trips[index], now)], index, now
    )


@inlined
def cheapest_with(plans: Plans, network: Network, vehicle: int, index: int, now: float) -> Fit:
    return cheapest_among(plans, network, plans.everyone[vehicle : vehicle + 1], index, now)


@compiled
def cheapest_among(plans: Plans, network: Network, vehicles: np.ndarray, index: int, now: float) -> Fit:
    trip, best, reason, open_ended = (
        plans.trips[index],
        no_fit(NO_TIME),
        NO_TIME,
        plans.state[0]["open_ended"],
    )
    ride = direct(plans, network, trip)
    for slot in range(len(vehicles)):
        vehicle = vehicles[slot]
        if not is_candidate(plans, network, vehicle, trip, now):
            continue
        taxi = plans.taxis[vehicle]
        # A trip cannot cost a taxi more than it could still have used for others.
        weight, most = (taxi["weight"], taxi["usable"]) if open_ended else (1.0, np.inf)
        bound = best.cost / weight
        fit = cheapest_in(plans, network, vehicle, index, ride, bound if bound <= most else np.inf)
        reason = max(reason, fit.reason)
        if fit.vehicle != NOBODY and min(fit.cost, most) < bound:
            best = fit_at(weight * min(fit.cost, most), vehicle, fit.pickup_gap, fit.dropoff_gap)
    return best if best.vehicle != NOBODY else no_fit(reason)
