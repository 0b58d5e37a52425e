"""The times of a plan: each stop as early as its window, the legs and the ride limits allow."""

import numpy as np

from voltpool.compiling.kernels import compiled, inlined, int64
from voltpool.fleet.batteries import assured, drained
from voltpool.fleet.loads import holds
from voltpool.fleet.plans import Plans
from voltpool.fleet.records import TOLERANCE
from voltpool.model.terms import NOBODY, Action


@compiled
def retime(plans: Plans, vehicle: int) -> None:
    """Derive deadlines, times, loads and spare energy from the anchor and the legs."""
    taxi, stops = plans.taxis[vehicle], plans.stops[vehicle]
    leave_by, count = np.inf, int64(taxi["stop_count"])
    for position in range(count - 1, 0, -1):
        stop = stops[position]
        stop["earliest"] = stop["opens"]
        stop["deadline"] = min(stop["latest"], stop["ride_ends"], leave_by - stop["dwell"])
        leave_by = stop["deadline"] - stop["leg_time"]
    set_times(plans, stops, count)
    effort, taxi["booked"] = 0.0, 0
    for position in range(1, count):
        stop = stops[position]
        stop["load"] = stops[position - 1]["load"] + stop["load_change"]
        taxi["booked"] += stop["trip"] != NOBODY
        effort += stop["effort"]
    taxi["spare"] = taxi["energy"] - taxi["reserve"] - effort * taxi["consumption"]
    if taxi["drain"] > 0 or taxi["supply"] > 0 or taxi["assured"] > 0:
        first, last, home = stops[1], stops[count - 2], stops[count - 1]
        taxi["home_at"] = last["time"] + last["dwell"] + home["leg_time"]
        taxi["assured"] = assured(taxi, first["time"], first["leg_time"]) if first["trip"] != NOBODY else 0.0
        taxi["spare"] += taxi["assured"] - drained(taxi, taxi["home_at"] + taxi["standby"])


@compiled
def set_times(plans: Plans, stops: np.ndarray, count: int) -> None:
    """The earliest times that keep the ride limits, if any do.

    Where a ride is too long because the taxi waits on the way, it waits before the pick-up instead. That
    moves nothing from the drop-off on, but may lengthen an earlier ride, so the pass resumes at the pick-up.
    """
    position, stops[0]["waited"] = 1, 0.0
    while position < count:
        stop, before = stops[position], stops[position - 1]
        arrival = before["time"] + before["dwell"] + stop["leg_time"]
        stop["time"] = max(stop["earliest"], arrival)
        stop["waited"] = before["waited"] + stop["time"] - arrival
        if stop["max_ride"] < np.inf:
            first = int64(plans.rides[stop["trip"]]["picked_at"])
            pickup = stops[first]
            needed = stop["time"] - stop["max_ride"]
            later = min(needed, pickup["time"] + stop["waited"] - pickup["waited"], pickup["deadline"])
            if later > pickup["time"] + TOLERANCE * max(1.0, 1e-4 * later):
                pickup["earliest"], position = later, first
                continue
        elif stop["action"] == Action.PICKUP and plans.state[0]["limits_rides"]:
            plans.rides[stop["trip"]]["picked_at"] = position
        position += 1


@inlined
def rides_too_long(plans: Plans, stops: np.ndarray, stop: np.void) -> bool:
    """Call for a row of stops that has just been timed."""
    if stop["max_ride"] == np.inf:
        return False
    ride = stop["time"] - stops[plans.rides[stop["trip"]]["picked_at"]]["time"]
    return bool(ride > stop["max_ride"] + TOLERANCE * max(1.0, 1e-4 * stop["time"]))


@compiled
def first_broken(plans: Plans, vehicle: int) -> int:
    """The position of the first stop that is late, ends too long a ride, or finds no room; else 0."""
    taxi, stops = plans.taxis[vehicle], plans.stops[vehicle]
    for position in range(1, taxi["stop_count"]):
        stop = stops[position]
        if stop["action"] == Action.PICKUP:
            plans.rides[stop["trip"]]["picked_at"] = position
        is_late = stop["time"] > min(stop["latest"], stop["ride_ends"]) + TOLERANCE
        if is_late or rides_too_long(plans, stops, stop) or not holds(taxi["capacity"], stop["load"]):
            return int64(position)
    return int64(0)


@inlined
def departure(stop: np.void) -> float:
    return stop["time"] - max(stop["leg_time"], 0.0)


@inlined
def is_called(plans: Plans, vehicle: int) -> bool:
    """It is on its way to a station, and takes bookings only for afterwards."""
    return bool(plans.stops[vehicle, 1]["action"] == Action.CHARGE)


@inlined
def is_sent(plans: Plans, vehicle: int) -> bool:
    """It is idle, and on its way to wait somewhere else. That promises nothing, so a ride replaces it."""
    return bool(
        plans.taxis[vehicle]["stop_count"] == 3 and plans.stops[vehicle, 1]["action"] == Action.REPOSITION
    )
