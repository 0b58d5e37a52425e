"""A way to serve a trip, and the exact test of one against all that a plan has promised."""

from typing import NamedTuple

import numpy as np

from voltpool.compiling.kernels import compiled, inlined, int64
from voltpool.fleet.plans import TOLERANCE, Plans
from voltpool.model.terms import NOBODY, Action
from voltpool.travel.legs import leg
from voltpool.travel.network import Leg, Network
from voltpool.travel.places import Place


class Fit(NamedTuple):
    """With an infinite cost, the reason that there is none. Gap `i` lies between stops `i` and `i + 1`."""

    cost: float
    """Added distance, and riders' time by its weight. Open-ended plans count the way back to the demand
    instead of the way home, and weigh it by taxi."""
    vehicle: int
    pickup_gap: int
    dropoff_gap: int
    reason: int


@inlined
def no_fit(reason: int) -> Fit:
    return Fit(np.inf, int64(NOBODY), int64(0), int64(0), int64(reason))


@inlined
def fit_at(cost: float, vehicle: int, pickup_gap: int, dropoff_gap: int) -> Fit:
    return Fit(cost, int64(vehicle), int64(pickup_gap), int64(dropoff_gap), int64(0))


@inlined
def link(plans: Plans, network: Network, start: Place, end: Place, joins_rides: bool) -> Leg:
    """The leg between two stops. Where they share a halt, it takes back the first one's boarding."""
    if plans.state[0]["shared_boarding"] > 0 and joins_rides and start == end:
        return Leg(-plans.state[0]["shared_boarding"], 0.0, 0.0)
    return leg(network, start, end)


@inlined
def is_ride(stop: np.void) -> bool:
    """A pick-up or drop-off that is still to be made, and takes time."""
    return bool(stop["trip"] != NOBODY and stop["dwell"] > 0)


@inlined
def to_place(plans: Plans, network: Network, stop: np.void, place: Place) -> Leg:
    return link(plans, network, stop["place"], place, is_ride(stop))


@inlined
def from_place(plans: Plans, network: Network, place: Place, stop: np.void) -> Leg:
    return link(plans, network, place, stop["place"], is_ride(stop))


@inlined
def riders_delay(plans: Plans, network: Network, fit: Fit, index: int) -> float:
    """The time that a fit adds for all riders, or infinity if it makes a ride too long.

    Windows are tested in constant time, but this takes a pass over the plan, so only where it matters.
    """
    return _pass_over(plans, network, fit, index) if plans.state[0]["times_riders"] else 0.0


@compiled
def _pass_over(plans: Plans, network: Network, fit: Fit, index: int) -> float:
    trip, stops, boarding = plans.trips[index], plans.stops[fit.vehicle], plans.state[0]["boarding_time"]
    for position in range(1, fit.pickup_gap + 1):
        _rides_too_long(plans, stops[position], stops[position]["time"])
    before = stops[fit.pickup_gap]
    pickup = before["time"] + before["dwell"] + to_place(plans, network, before, trip["origin"]).time
    pickup = max(pickup, trip["earliest_pickup"])
    ready, place, delay, home = (
        pickup + boarding,
        trip["origin"],
        0.0,
        plans.taxis[fit.vehicle]["stop_count"] - 1,
    )
    for position in range(fit.pickup_gap + 1, home + 1):
        stop = stops[position]
        if position == fit.dropoff_gap + 1:
            dropoff = max(
                ready + link(plans, network, place, trip["destination"], True).time, trip["earliest_dropoff"]
            )
            if dropoff - pickup > trip["max_ride"] + TOLERANCE:
                return np.inf
            delay += trip["passengers"] * (dropoff - unhindered_arrival(plans, trip))
            ready, place = dropoff + boarding, trip["destination"]
        if position == home:
            break
        is_new_leg = position == fit.pickup_gap + 1 or position == fit.dropoff_gap + 1
        time = ready + (from_place(plans, network, place, stop).time if is_new_leg else stop["leg_time"])
        time = max(time, stop["earliest"])
        if _rides_too_long(plans, stop, time) and time > stop["time"]:
            return np.inf
        if stop["action"] == Action.DROPOFF:
            delay -= stop["load_change"] * (time - stop["time"])
        ready, place = time + stop["dwell"], stop["place"]
    return max(delay, 0.0)


@inlined
def unhindered_arrival(plans: Plans, trip: np.void) -> float:
    """When a rider would arrive in a taxi of their own that stood at the door."""
    return trip["earliest_pickup"] + plans.state[0]["boarding_time"] + trip["direct_time"]


@inlined
def _rides_too_long(plans: Plans, stop: np.void, time: float) -> bool:
    """Call for a plan's stops in order."""
    if stop["action"] == Action.PICKUP:
        plans.trips[stop["trip"]]["timed_pickup"] = time
    return bool(
        stop["max_ride"] < np.inf
        and time - plans.trips[stop["trip"]]["timed_pickup"] > stop["max_ride"] + TOLERANCE
    )


@compiled
def first_broken(plans: Plans, vehicle: int) -> int:
    """The first trip of a plan that is late, rides too long or finds no seat; or NOBODY."""
    taxi = plans.taxis[vehicle]
    for position in range(1, taxi["stop_count"] - 1):
        stop = plans.stops[vehicle, position]
        is_late = stop["time"] > min(stop["latest"], stop["ride_ends"]) + TOLERANCE
        if _rides_too_long(plans, stop, stop["time"]) or is_late or stop["load"] > taxi["seats"]:
            return int64(stop["trip"])
    return int64(NOBODY)
