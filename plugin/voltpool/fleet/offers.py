"""Booking from Python: each taxi's offer for a ride, with its times and distances, and taking one."""

import numpy as np

from voltpool.compiling.bundles import Sealed
from voltpool.compiling.kernels import inlined, int64, kernel
from voltpool.fleet.booking import promise, quote_among
from voltpool.fleet.fits import Fit, Way, fit_at
from voltpool.fleet.insertion import NO_TIME
from voltpool.fleet.nearby import gather_near
from voltpool.fleet.plans import Plans, unseal
from voltpool.fleet.progress import advance
from voltpool.fleet.records import TOLERANCE, record
from voltpool.fleet.search import allow_for_walk, is_candidate, kerb_of
from voltpool.fleet.trials import added_cost, keep, take_out, try_fit, undo
from voltpool.model.terms import NOBODY, Action, Reason
from voltpool.travel.network import Network

CANCELLED = int64(Reason.CANCELLED)
OFFER = record(
    pickup=float,
    dropoff=float,
    distance=float,  # what it adds to the taxi's plan, the way home included
    energy=float,  # likewise
    spare=float,  # what the taxi then has left on reaching home
    cost=float,  # likewise
    saving=float,  # of a move, in the plan that the ride leaves; -infinity if that then breaks a promise
    vehicle=int,
    trip=int,
    # The fit, and the plans that it was made for.
    pickup_visit=int,
    dropoff_visit=int,
    pickup_gap=int,
    dropoff_gap=int,
    holder=int,
    revisions=int,
    stop_count=int,
)


@kernel
def make_offers(
    fleet: Sealed, network: Network, trip: int, now: float, vehicles: np.ndarray, offers: np.ndarray
) -> tuple[int, int]:
    """Fill `offers` with each taxi's cheapest fit. Return their number, and the reason if there is none."""
    plans, count, reason = unseal(fleet), 0, NO_TIME
    ride, holder = plans.rides[trip], int64(plans.requests[trip]["vehicle"])
    if len(vehicles) == len(plans.taxis) and ride["pickups"] == 1:
        vehicles = plans.near[: gather_near(plans, network, plans.visits[ride["first_pickup"]], now)]
    for slot in range(len(vehicles)):
        vehicle, offer = vehicles[slot], offers[count]
        if not _is_within_reach(plans, network, vehicle, trip, now):
            continue
        if not _set_free(fleet, network, trip, now):
            break
        fit = quote_among(fleet, network, vehicles[slot : slot + 1], trip, now)
        reason = max(reason, fit.reason)
        if fit.vehicle != NOBODY:
            offer["saving"], offer["holder"] = -added_cost(fleet, network), holder
            _describe(fleet, network, fit, offer)
            count += 1
        undo(fleet)
        plans.requests[trip]["vehicle"] = holder
    return int64(count), reason


@kernel
def take_offer(fleet: Sealed, network: Network, offers: np.ndarray, now: float) -> bool:
    """The first, unless a plan that it involves has changed, or its taxi has lost the time or energy."""
    plans, offer = unseal(fleet), offers[0]
    trip, vehicle, holder = int64(offer["trip"]), int64(offer["vehicle"]), int64(offer["holder"])
    advance(plans, network, vehicle, now)
    allow_for_walk(plans, trip, now)
    if plans.requests[trip]["vehicle"] != holder or not _set_free(fleet, network, trip, now):
        return False
    taxi, way = plans.taxis[vehicle], Way(trip, int64(offer["pickup_visit"]), int64(offer["dropoff_visit"]))
    if _revisions(plans, vehicle, holder) == offer["revisions"] and taxi["stop_count"] == offer["stop_count"]:
        try_fit(fleet, network, fit_at(0.0, vehicle, way, offer["pickup_gap"], offer["dropoff_gap"]))
        pickup, dropoff = _times(plans, vehicle, trip)
        is_in_time = max(pickup - offer["pickup"], dropoff - offer["dropoff"]) <= TOLERANCE
        if is_in_time and taxi["spare"] >= min(offer["spare"], 0.0) - TOLERANCE:
            keep(fleet)
            promise(fleet, trip, now)
            return True
    undo(fleet)
    plans.requests[trip]["vehicle"] = holder
    return False


@inlined
def _is_within_reach(plans: Plans, network: Network, vehicle: int, trip: int, now: float) -> bool:
    first = plans.rides[trip]["first_pickup"]
    for pickup in range(first, first + plans.rides[trip]["pickups"]):
        if is_candidate(plans, network, vehicle, kerb_of(plans, trip, pickup), now):
            return True
    return False


@inlined
def _set_free(fleet: Sealed, network: Network, trip: int, now: float) -> bool:
    """Whether the ride still wants a taxi. If it is in a plan, a trial takes it out."""
    plans = unseal(fleet)
    request, holder = plans.requests[trip], int64(plans.requests[trip]["vehicle"])
    if holder != NOBODY:
        advance(plans, network, holder, now)
    if request["failure"] or request["reason"] == CANCELLED or request["pickup_row"] != NOBODY:
        return False
    is_in_plan = holder != NOBODY and _times(plans, holder, trip)[0] < np.inf
    return not is_in_plan or take_out(fleet, network, trip)


@inlined
def _describe(fleet: Sealed, network: Network, fit: Fit, offer: np.void) -> None:
    """As part of a trial."""
    plans, vehicle = unseal(fleet), fit.vehicle
    taxi = plans.taxis[vehicle]
    offer["vehicle"], offer["cost"], offer["trip"] = vehicle, fit.cost, fit.way.trip
    offer["pickup_visit"], offer["dropoff_visit"] = fit.way.pickup, fit.way.dropoff
    offer["pickup_gap"], offer["dropoff_gap"] = fit.pickup_gap, fit.dropoff_gap
    offer["revisions"] = _revisions(plans, vehicle, int64(offer["holder"]))
    offer["stop_count"], distance, spare = taxi["stop_count"], _distance(plans, vehicle), taxi["spare"]
    try_fit(fleet, network, fit)
    offer["distance"], offer["energy"] = _distance(plans, vehicle) - distance, spare - taxi["spare"]
    offer["spare"] = taxi["spare"]
    offer["pickup"], offer["dropoff"] = _times(plans, vehicle, fit.way.trip)


@inlined
def _revisions(plans: Plans, vehicle: int, holder: int) -> int:
    """It rises whenever either plan changes."""
    of_holder = plans.taxis[holder]["revision"] if holder != NOBODY else 0
    return int64(plans.taxis[vehicle]["revision"] + of_holder)


@inlined
def _times(plans: Plans, vehicle: int, trip: int) -> tuple[float, float]:
    """Of a ride's pick-up and drop-off. Infinity for one that is not in the plan."""
    pickup = dropoff = np.inf
    for position in range(1, plans.taxis[vehicle]["stop_count"]):
        stop = plans.stops[vehicle, position]
        if stop["trip"] == trip and stop["action"] == Action.PICKUP:
            pickup = stop["time"]
        elif stop["trip"] == trip:
            dropoff = stop["time"]
    return pickup, dropoff


@inlined
def _distance(plans: Plans, vehicle: int) -> float:
    distance = 0.0
    for position in range(1, plans.taxis[vehicle]["stop_count"]):
        distance += plans.stops[vehicle, position]["distance"]
    return distance
