"""Changes to a plan. `logbook.confirm` makes a change final."""

import numpy as np

from voltpool.compiling.kernels import compiled, inlined, int64
from voltpool.fleet.fits import Fit, describe, link
from voltpool.fleet.plans import Plans
from voltpool.fleet.records import TOLERANCE
from voltpool.fleet.timing import first_broken, is_sent, retime
from voltpool.model.terms import NOBODY, Action
from voltpool.travel.network import Network
from voltpool.travel.places import Place

FIRST = int64(1)


@compiled
def insert(plans: Plans, network: Network, fit: Fit) -> None:
    """Put a ride into a plan."""
    stops, way = plans.stops[fit.vehicle], fit.way
    if is_sent(plans, fit.vehicle):
        close_stop(plans, fit.vehicle, FIRST)
    first, second = fit.pickup_gap + 1, fit.dropoff_gap + 2
    book(plans, fit.vehicle, first, way.trip, way.pickup, Action.PICKUP)
    book(plans, fit.vehicle, second, way.trip, way.dropoff, Action.DROPOFF)
    for position in range(first, plans.taxis[fit.vehicle]["stop_count"]):
        if position <= first + 1 or second <= position <= second + 1:
            measure_leg(plans, network, fit.vehicle, position)
        before, stop = stops[position - 1], stops[position]
        time = max(stop["earliest"], before["time"] + before["dwell"] + stop["leg_time"])
        if time > stop["time"] + TOLERANCE:
            stop["planned_time"] = time  # This decision has booked or delayed it, and answers for the time.
        stop["time"] = time
    retime(plans, fit.vehicle)


@inlined
def book(plans: Plans, vehicle: int, position: int, trip: int, visit: int, action: Action) -> None:
    describe(plans, open_stop(plans, vehicle, position, Action.REPOSITION, 0j), trip, visit, action)
    plans.requests[trip]["vehicle"] = vehicle


@compiled
def remove(plans: Plans, network: Network, trip: int) -> None:
    """Take a ride's remaining stops out of its plan. The request still names the taxi."""
    vehicle = int64(plans.requests[trip]["vehicle"])
    for position in range(plans.taxis[vehicle]["stop_count"] - 2, 0, -1):
        if plans.stops[vehicle, position]["trip"] == trip:
            close_stop(plans, vehicle, position)
            measure_leg(plans, network, vehicle, position)
    retime(plans, vehicle)


@compiled
def vacate(plans: Plans, network: Network, trip: int) -> None:
    """Like `remove`, but where a short cut would break a promise, the taxi still passes the ride's places.

    The fastest way need not be the shortest, and a table's direct time need not be the least.
    """
    vehicle = int64(plans.requests[trip]["vehicle"])
    taxi, stops, kept = plans.taxis[vehicle], plans.stops[vehicle], plans.saved_stops[vehicle]
    count, spare = taxi["stop_count"], taxi["spare"]
    may_harm = first_broken(plans, vehicle) == 0 and not plans.state[0]["follows_street"]
    copy_stops(stops, kept, int64(count))
    remove(plans, network, trip)
    if may_harm and not is_sound(plans, vehicle, spare):
        taxi["stop_count"] = count
        copy_stops(kept, stops, int64(count))
        for position in range(1, count - 1):
            if stops[position]["trip"] == trip:
                _clear(stops[position], Action.REPOSITION, stops[position]["place"])
                stops[position]["leg_time"] = max(stops[position]["leg_time"], 0.0)
                stops[position + 1]["leg_time"] = max(stops[position + 1]["leg_time"], 0.0)
        retime(plans, vehicle)


@inlined
def is_sound(plans: Plans, vehicle: int, spare_before: float) -> bool:
    """Whether a changed plan keeps its promises, and lacks no more energy than it did."""
    has_energy = plans.taxis[vehicle]["spare"] >= min(spare_before, 0.0) - TOLERANCE
    return bool(has_energy and first_broken(plans, vehicle) == 0)


@compiled
def copy_stops(source: np.ndarray, target: np.ndarray, count: int) -> None:
    for position in range(count):
        target[position] = source[position]


@compiled
def measure_leg(plans: Plans, network: Network, vehicle: int, position: int) -> None:
    before, stop = plans.stops[vehicle, position - 1], plans.stops[vehicle, position]
    if stop["is_anywhere"]:
        stop["place"] = before["place"]
    way = link(plans, network, before["place"], stop["place"], min(before["dwell"], stop["dwell"]))
    stop["leg_time"], stop["distance"], stop["effort"] = way


@compiled
def open_stop(plans: Plans, vehicle: int, position: int, action: Action, place: Place) -> np.void:
    """It has the leg of the stop whose position it takes."""
    taxi, stops = plans.taxis[vehicle], plans.stops[vehicle]
    for index in range(taxi["stop_count"], position, -1):
        stops[index] = stops[index - 1]
    taxi["stop_count"] += 1
    _clear(stops[position], action, place)
    return stops[position]


@inlined
def _clear(stop: np.void, action: Action, place: Place) -> None:
    stop["action"], stop["place"], stop["trip"], stop["is_anywhere"] = action.value, place, NOBODY, False
    stop["opens"], stop["latest"], stop["dwell"], stop["load_change"] = 0, np.inf, 0, 0
    stop["max_ride"] = stop["ride_ends"] = stop["planned_time"] = np.inf
    stop["time"] = -np.inf


@compiled
def close_stop(plans: Plans, vehicle: int, position: int) -> None:
    taxi, stops = plans.taxis[vehicle], plans.stops[vehicle]
    taxi["stop_count"] -= 1
    for index in range(position, taxi["stop_count"]):
        stops[index] = stops[index + 1]
