"""Changes to a plan. `timing.confirm` makes a change final."""

import numpy as np

from voltpool.compiling.kernels import compiled, inlined, int64, kernel
from voltpool.fleet.batteries import drained
from voltpool.fleet.fits import Fit, is_ride, link
from voltpool.fleet.plans import TOLERANCE, Plans
from voltpool.fleet.timing import confirm, is_sent, retime
from voltpool.model.terms import NOBODY, Action
from voltpool.travel.legs import leg
from voltpool.travel.network import Leg, Network
from voltpool.travel.places import Place

FIRST = int64(1)


@compiled
def insert(plans: Plans, network: Network, index: int, fit: Fit) -> None:
    """Put a trip into a plan."""
    stops = plans.stops[fit.vehicle]
    if is_sent(plans, fit.vehicle):
        close_stop(plans, fit.vehicle, FIRST)
    first, second = fit.pickup_gap + 1, fit.dropoff_gap + 2
    _book(plans, fit.vehicle, first, index, Action.PICKUP)
    _book(plans, fit.vehicle, second, index, Action.DROPOFF)
    for position in range(first, plans.taxis[fit.vehicle]["stop_count"]):
        if position <= first + 1 or second <= position <= second + 1:
            measure_leg(plans, network, fit.vehicle, position)
        before, stop = stops[position - 1], stops[position]
        time = max(stop["earliest"], before["time"] + before["dwell"] + stop["leg_time"])
        if time > stop["time"] + TOLERANCE:
            stop["planned_time"] = time  # This decision has booked or delayed it, and answers for the time.
        stop["time"] = time
    retime(plans, fit.vehicle)


@compiled
def append(plans: Plans, network: Network, vehicle: int, index: int, action: Action) -> None:
    """Add one stop just before home, unchecked. `retime` must follow."""
    position = int64(plans.taxis[vehicle]["stop_count"] - 1)
    _book(plans, vehicle, position, index, action)
    measure_leg(plans, network, vehicle, position)
    measure_leg(plans, network, vehicle, position + 1)


@compiled
def accept_or_refuse(plans: Plans, network: Network, index: int, fit: Fit) -> None:
    plans.trips[index]["reason"] = fit.reason
    if fit.vehicle != NOBODY:
        insert(plans, network, index, fit)
        confirm(plans, fit.vehicle)
        promise(plans, index)


@compiled
def promise(plans: Plans, index: int) -> None:
    """Note the times that an accepted trip is answered with."""
    trip = plans.trips[index]
    for position in range(1, plans.taxis[trip["vehicle"]]["stop_count"]):
        stop = plans.stops[trip["vehicle"], position]
        if stop["trip"] == index and stop["action"] == Action.PICKUP:
            trip["promised_pickup"] = stop["time"]
        elif stop["trip"] == index:
            trip["promised_dropoff"] = stop["time"]


@inlined
def refuse(plans: Plans, index: int, reason: int) -> None:
    plans.trips[index]["reason"] = reason


@inlined
def note_remoteness(stop_or_trip: np.void, remoteness: float) -> None:
    stop_or_trip["remoteness"] = remoteness


@inlined
def rate(taxi: np.void, weight: float, usable: float) -> None:
    """Say what a taxi's distance counts in open-ended plans, and how far it can still drive for riders."""
    taxi["weight"], taxi["usable"] = weight, usable


@compiled
def remove(plans: Plans, network: Network, index: int) -> None:
    """Take a trip's remaining stops out of its plan."""
    vehicle = int64(plans.trips[index]["vehicle"])
    stops = plans.stops[vehicle]
    for position in range(plans.taxis[vehicle]["stop_count"] - 2, 0, -1):
        if stops[position]["trip"] == index:
            close_stop(plans, vehicle, position)
            measure_leg(plans, network, vehicle, position)
    plans.trips[index]["vehicle"] = NOBODY
    retime(plans, vehicle)


@kernel
def send(plans: Plans, network: Network, vehicle: int, place: Place) -> bool:
    """Send a taxi without riders or bookings to a place, if it can get home from there in time."""
    taxi, stops = plans.taxis[vehicle], plans.stops[vehicle]
    anchor, home = stops[0], stops[taxi["stop_count"] - 1]
    out = leg(network, anchor["place"], place)
    back = leg(network, place, home["place"])
    goes_home = place == home["place"]
    home_at = anchor["time"] + out.time + back.time
    usable = taxi["energy"] - taxi["reserve"] - drained(taxi, home_at + taxi["standby"])
    lacks_energy = (out.effort + back.effort) * taxi["consumption"] > usable
    if home_at > home["latest"] or (lacks_energy and not goes_home):
        return False
    if taxi["stop_count"] > 2:
        close_stop(plans, vehicle, FIRST)
        taxi["heading"] = np.iinfo(np.int32).min
    _set_leg(open_stop(plans, vehicle, FIRST, Action.REPOSITION, place), out)
    _set_leg(stops[2], back)
    retime(plans, vehicle)
    confirm(plans, vehicle)
    return True


@compiled
def measure_leg(plans: Plans, network: Network, vehicle: int, position: int) -> None:
    before, stop = plans.stops[vehicle, position - 1], plans.stops[vehicle, position]
    _set_leg(stop, link(plans, network, before["place"], stop["place"], is_ride(before) and is_ride(stop)))


@inlined
def _set_leg(stop: np.void, way: Leg) -> None:
    stop["leg_time"], stop["distance"], stop["effort"] = way


@compiled
def _book(plans: Plans, vehicle: int, position: int, index: int, action: Action) -> np.void:
    trip = plans.trips[index]
    if action == Action.PICKUP:
        stop = open_stop(plans, vehicle, position, Action.PICKUP, trip["origin"])
        stop["earliest"], stop["latest"], stop["load_change"] = (
            trip["earliest_pickup"],
            trip["latest_pickup"],
            trip["passengers"],
        )
    else:
        stop = open_stop(plans, vehicle, position, Action.DROPOFF, trip["destination"])
        stop["earliest"], stop["latest"], stop["load_change"] = (
            trip["earliest_dropoff"],
            trip["latest_dropoff"],
            -trip["passengers"],
        )
        stop["remoteness"], stop["max_ride"] = trip["remoteness"], trip["max_ride"]
    stop["trip"], stop["dwell"], trip["vehicle"] = index, plans.state[0]["boarding_time"], vehicle
    return stop


@compiled
def open_stop(plans: Plans, vehicle: int, position: int, action: Action, place: Place) -> np.void:
    taxi, stops = plans.taxis[vehicle], plans.stops[vehicle]
    for index in range(taxi["stop_count"], position, -1):
        stops[index] = stops[index - 1]
    taxi["stop_count"] += 1
    stop = stops[position]
    stop["action"], stop["place"], stop["trip"] = action.value, place, NOBODY
    stop["earliest"], stop["latest"], stop["dwell"], stop["load_change"] = 0, np.inf, 0, 0
    stop["max_ride"] = stop["ride_ends"] = np.inf
    stop["remoteness"], stop["time"], stop["planned_time"] = 0, -np.inf, np.inf
    return stop


@compiled
def close_stop(plans: Plans, vehicle: int, position: int) -> None:
    taxi, stops = plans.taxis[vehicle], plans.stops[vehicle]
    taxi["stop_count"] -= 1
    for index in range(position, taxi["stop_count"]):
        stops[index] = stops[index + 1]
