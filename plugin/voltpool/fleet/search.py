"""The taxi for a ride, among the whole fleet or a part of it."""

from typing import NamedTuple

import numpy as np

from voltpool.compiling.kernels import compiled, inlined, int64
from voltpool.fleet import cost
from voltpool.fleet.fits import Fit, Way, direct, fit_at, no_fit
from voltpool.fleet.insertion import NO_TIME, cheapest_in, first_fit_in, least_to_add
from voltpool.fleet.nearby import gather_near
from voltpool.fleet.plans import Plans
from voltpool.fleet.progress import advance
from voltpool.fleet.timing import is_sent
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
def _usual_way(plans: Plans, trip: int) -> Way:
    return Way(
        int64(trip), int64(plans.rides[trip]["first_pickup"]), int64(plans.rides[trip]["first_dropoff"])
    )


@compiled
def _own_way(plans: Plans, vehicle: int, usual: Way) -> Way:
    pickup = _own_visit(plans, vehicle, usual.pickup, plans.rides[usual.trip]["pickups"])
    dropoff = _own_visit(plans, vehicle, usual.dropoff, plans.rides[usual.trip]["dropoffs"])
    return Way(usual.trip, pickup, dropoff)


@inlined
def _own_visit(plans: Plans, vehicle: int, first: int, count: int) -> int:
    """Of these visits, the first where the taxi halts in time anyway; or else the very first."""
    for number in range(first, first + count if count > 1 else first):
        visit = plans.visits[number]
        for position in range(1, plans.taxis[vehicle]["stop_count"] - 1):
            stop = plans.stops[vehicle, position]
            if stop["time"] > visit["latest"]:
                break
            if stop["place"] == visit["place"] and stop["deadline"] >= visit["earliest"]:
                return int64(number)
    return int64(first)


@compiled
def _free_at(plans: Plans, network: Network, vehicle: int, kerb: Kerb, now: float) -> float:
    """When the taxi could be at the kerb with all its rides done."""
    if not plans.may_serve[kerb.clientele, vehicle]:
        return np.inf
    last = plans.stops[vehicle, plans.taxis[vehicle]["stop_count"] - 2 - is_sent(plans, vehicle)]
    return max(last["time"], now) + driven_time(network, last["place"], kerb.place)


@compiled
def first_fit(plans: Plans, network: Network, trip: int, now: float) -> Fit:
    """The paper's Algorithm 1: the first taxi that can take the ride, from the first pick-up that has one."""
    allow_for_walk(plans, trip, now)
    reason, ride, usual = NO_TIME, plans.rides[trip], _usual_way(plans, trip)
    usual_leg = direct(plans, network, usual)
    for pickup in range(usual.pickup, usual.pickup + ride["pickups"]):
        kerb = kerb_of(plans, trip, pickup)
        for slot in range(gather_near(plans, network, plans.visits[pickup], now)):
            vehicle = plans.near[slot]
            if not is_candidate(plans, network, vehicle, kerb, now):
                continue
            # One pass over the plan may spare one for each drop-off.
            if ride["dropoffs"] > 1 and least_to_add(plans, network, vehicle, plans.visits[pickup]) == np.inf:
                continue
            for dropoff in range(usual.dropoff, usual.dropoff + ride["dropoffs"]):
                way = Way(usual.trip, int64(pickup), int64(dropoff))
                leg = usual_leg if _is_same(way, usual) else direct(plans, network, way)
                fit = first_fit_in(plans, network, vehicle, way, leg)
                if fit.vehicle != NOBODY:
                    return fit
                reason = max(reason, fit.reason)
    return no_fit(reason)


@compiled
def cheapest_fit(plans: Plans, network: Network, vehicles: np.ndarray, trip: int, now: float) -> Fit:
    """The least costly fit among these taxis. The earlier one wins a tie.

    Every pair of visits with every taxi would take many times as long. So each taxi is tried with one pair,
    and then one taxi with all: the best or, if there is none, the one that is free soonest.
    """
    allow_for_walk(plans, trip, now)
    best, reason, ride, usual = no_fit(NO_TIME), NO_TIME, plans.rides[trip], _usual_way(plans, trip)
    usual_leg, usual_kerb, asked = direct(plans, network, usual), kerb_of(plans, trip, usual.pickup), vehicles
    if len(vehicles) == len(plans.taxis):
        asked = plans.near[: gather_near(plans, network, plans.visits[usual.pickup], now)]
    has_choice, soonest, soonest_at = ride["pickups"] * ride["dropoffs"] > 1, int64(NOBODY), np.inf
    for slot in range(len(asked) + has_choice):
        first, pickups, dropoffs = usual, int64(1), int64(1)
        if slot == len(asked):
            vehicle = soonest if best.vehicle == NOBODY else best.vehicle
            if vehicle == NOBODY:
                break
            pickups, dropoffs = int64(ride["pickups"]), int64(ride["dropoffs"])
        else:
            vehicle = int64(asked[slot])
            if has_choice:
                first = _own_way(plans, vehicle, usual)
                free_at = _free_at(plans, network, vehicle, usual_kerb, now)
                if free_at < soonest_at:
                    soonest, soonest_at = vehicle, free_at
            elif not is_candidate(plans, network, vehicle, usual_kerb, now):
                continue
        for pickup in range(first.pickup, first.pickup + pickups):
            if has_choice and not is_candidate(plans, network, vehicle, kerb_of(plans, trip, pickup), now):
                continue
            least = least_to_add(plans, network, vehicle, plans.visits[pickup]) if dropoffs > 1 else -np.inf
            for dropoff in range(first.dropoff, first.dropoff + dropoffs):
                way = Way(usual.trip, int64(pickup), int64(dropoff))
                bound = cost.most_to_add(plans, vehicle, best.cost)
                if least + cost.of_visit(plans, plans.visits[dropoff]) >= bound:
                    continue
                leg = usual_leg if _is_same(way, usual) else direct(plans, network, way)
                fit = cheapest_in(plans, network, vehicle, way, leg, bound)
                if fit.vehicle == NOBODY:
                    reason = max(reason, fit.reason)
                    continue
                price = cost.to_taxi(plans, vehicle, fit.cost)
                if price < best.cost:
                    best = fit_at(price, vehicle, way, fit.pickup_gap, fit.dropoff_gap)
    return best if best.vehicle != NOBODY else no_fit(reason)


@inlined
def _is_same(way: Way, other: Way) -> bool:
    return way.pickup == other.pickup and way.dropoff == other.dropoff
