"""Booking from Python: offers with their times and distances, and what takes a ride out of a plan."""

import numpy as np

from voltpool.compiling.bundles import Sealed
from voltpool.compiling.kernels import inlined, int64, kernel
from voltpool.fleet.booking import promise, quote_among
from voltpool.fleet.editing import note_failure, vacate
from voltpool.fleet.insertion import NO_TIME
from voltpool.fleet.logbook import confirm, cut_short
from voltpool.fleet.nearby import gather_near
from voltpool.fleet.plans import Plans, unseal
from voltpool.fleet.progress import advance
from voltpool.fleet.records import TOLERANCE, record
from voltpool.fleet.timing import retime
from voltpool.fleet.trials import added_cost, keep, take_out, try_fit, undo
from voltpool.model.terms import NOBODY, Action
from voltpool.travel.network import Network

OFFER = record(
    pickup=float,
    dropoff=float,
    distance=float,  # what it adds to the taxi's plan, the way home included
    energy=float,  # likewise
    spare=float,  # what the taxi then has left on reaching home
    cost=float,  # to the whole fleet; infinite if a plan that it changes would not keep all its promises
    trip=int,
    vehicle=int,
)


@kernel
def make_offers(
    fleet: Sealed,
    network: Network,
    trip: int,
    now: float,
    vehicles: np.ndarray,
    offers: np.ndarray,
    books: bool,
) -> tuple[int, int]:
    """Fill `offers` with each taxi's cheapest fit. Return their number, and the reason if there is none.

    A ride that is booked is offered as a move. If it `books`, there is one offer for all the taxis together,
    which is taken unless it is later than the times in the first row.
    """
    plans, count, reason = unseal(fleet), 0, NO_TIME
    request, size = plans.requests[trip], len(vehicles) if books else 1
    holder, wanted_pickup, wanted_dropoff = (
        int64(request["vehicle"]),
        offers[0]["pickup"],
        offers[0]["dropoff"],
    )
    if holder != NOBODY:
        advance(plans, network, holder, now)
    if len(vehicles) == len(plans.taxis) and plans.rides[trip]["pickups"] == 1 and not books:
        pickup = plans.visits[plans.rides[trip]["first_pickup"]]
        vehicles = plans.near[: gather_near(plans, network, pickup, now)]
    for first in range(0, len(vehicles), max(size, 1)):
        if holder != NOBODY and _stops_of(plans, holder, trip) and not take_out(fleet, network, trip):
            break
        fit = quote_among(fleet, network, vehicles[first : first + size], trip, now)
        reason, offer = max(reason, fit.reason), offers[count]
        if fit.vehicle != NOBODY:
            distance, spare = _distance(plans, fit.vehicle), plans.taxis[fit.vehicle]["spare"]
            try_fit(fleet, network, fit)
            _describe(plans, offer, trip, fit.vehicle, distance, spare)
            offer["cost"] = added_cost(fleet, network)
            is_as_wanted = (
                max(offer["pickup"] - wanted_pickup, offer["dropoff"] - wanted_dropoff) <= TOLERANCE
            )
            if books and is_as_wanted:
                keep(fleet)
                promise(fleet, trip, now)
                return int64(1), reason
            count += not books
        undo(fleet)
        request["vehicle"] = holder
    return int64(count), reason


@inlined
def _describe(plans: Plans, offer: np.void, trip: int, vehicle: int, distance: float, spare: float) -> None:
    taxi = plans.taxis[vehicle]
    offer["trip"], offer["vehicle"], offer["spare"] = trip, vehicle, taxi["spare"]
    offer["distance"], offer["energy"] = _distance(plans, vehicle) - distance, spare - taxi["spare"]
    for position in range(1, taxi["stop_count"]):
        stop = plans.stops[vehicle, position]
        if stop["trip"] == trip and stop["action"] == Action.PICKUP:
            offer["pickup"] = stop["time"]
        elif stop["trip"] == trip:
            offer["dropoff"] = stop["time"]


@inlined
def _distance(plans: Plans, vehicle: int) -> float:
    distance = 0.0
    for position in range(1, plans.taxis[vehicle]["stop_count"]):
        distance += plans.stops[vehicle, position]["distance"]
    return distance


@inlined
def _stops_of(plans: Plans, vehicle: int, trip: int) -> int:
    count = 0
    for position in range(1, plans.taxis[vehicle]["stop_count"]):
        count += plans.stops[vehicle, position]["trip"] == trip
    return count


@kernel
def give_up(plans: Plans, network: Network, trip: int, failure: int, leaves_plan: bool) -> None:
    """Note why an accepted trip is not served, if it is not. A rider aboard gets off where the taxi is."""
    vehicle = int64(plans.requests[trip]["vehicle"])
    if failure:
        note_failure(plans, trip, failure)
    if not leaves_plan:
        return
    anchor, is_aboard = plans.stops[vehicle, 0], _stops_of(plans, vehicle, trip) == 1
    vacate(plans, network, trip)
    if is_aboard:
        anchor["trip"], anchor["latest"] = trip, plans.requests[trip]["latest_dropoff"]
        anchor["load"] -= plans.rides[trip]["load"]
        cut_short(plans, vehicle, Action.DROPOFF)
        retime(plans, vehicle)
    confirm(plans, vehicle)
