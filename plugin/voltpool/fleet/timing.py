"""Keeping a plan's times right as it changes and as the clock runs."""

import numpy as np

from voltpool.compiling.kernels import compiled, inlined, kernel
from voltpool.fleet.batteries import assured, drained
from voltpool.fleet.plans import Plans
from voltpool.model.terms import NOBODY, Action
from voltpool.travel.legs import leg, turning_point, unpadded_time
from voltpool.travel.network import Network
from voltpool.travel.places import Place

# Distances that differ by less do so only by rounding.
SAME_WAY = 1e-3


@compiled
def retime(plans: Plans, vehicle: int) -> None:
    """Derive times, loads, deadlines and spare energy from the anchor and the legs."""
    taxi, stops = plans.taxis[vehicle], plans.stops[vehicle]
    effort = 0.0
    for index in range(1, taxi["stop_count"]):
        stop, before = stops[index], stops[index - 1]
        stop["time"] = max(stop["earliest"], before["time"] + before["dwell"] + stop["leg_time"])
        stop["load"] = before["load"] + stop["load_change"]
        effort += stop["effort"]
    taxi["spare"] = taxi["energy"] - taxi["reserve"] - effort * taxi["consumption"]
    if taxi["drain"] > 0 or taxi["supply"] > 0 or taxi["assured"] > 0:
        first, last, home = stops[1], stops[taxi["stop_count"] - 2], stops[taxi["stop_count"] - 1]
        taxi["home_at"] = last["time"] + last["dwell"] + home["leg_time"]
        taxi["assured"] = assured(taxi, first["time"], first["leg_time"]) if first["trip"] != NOBODY else 0.0
        taxi["spare"] += taxi["assured"] - drained(taxi, taxi["home_at"] + taxi["standby"])
    leave_by = np.inf
    for index in range(taxi["stop_count"] - 1, 0, -1):
        stop = stops[index]
        stop["deadline"] = min(stop["latest"], stop["ride_ends"], leave_by - stop["dwell"])
        leave_by = stop["deadline"] - stop["leg_time"]


@compiled
def confirm(plans: Plans, vehicle: int) -> None:
    """Make a changed plan the one that the taxi follows and is measured against."""
    taxi, stops = plans.taxis[vehicle], plans.stops[vehicle]
    if taxi["heading"] != _identity(stops[1]):
        if taxi["driven"] > 0:
            cut_short(plans, vehicle, Action.REPOSITION)
        else:
            taxi["set_out_at"] = np.inf
    taxi["heading"] = _identity(stops[1])
    taxi["revision"] += 1
    energy = taxi["energy"]
    for index in range(1, taxi["stop_count"]):
        stop = stops[index]
        energy -= stop["effort"] * taxi["consumption"]
        stop["planned_use"] = stop["effort"] * taxi["consumption"] + (taxi["used"] if index == 1 else 0)
        # A stop that only the street has made late keeps its last planned time. Any other lateness shows.
        if not (plans.state[0]["follows_street"] and stop["time"] > stop["latest"] >= stop["planned_time"]):
            stop["planned_time"] = stop["time"]
        stop["planned_distance"] = stop["distance"] + (taxi["driven"] if index == 1 else 0)
        stop["planned_energy"] = energy
    if 2 * taxi["stop_count"] > len(stops):
        plans.state[0]["crowded"] = True


@inlined
def _identity(stop: np.void) -> int:
    return 8 * stop["trip"] + stop["action"]


@compiled
def log(plans: Plans, vehicle: int, action: Action, stop: np.void, start: float, end: float) -> np.void:
    """A movement over what the taxi has driven, as planned. The caller may correct it."""
    state, taxi = plans.state[0], plans.taxis[vehicle]
    movement, serves = plans.log[state["logged"]], action == Action.PICKUP or action == Action.DROPOFF
    state["logged"] += 1
    movement["vehicle"], movement["action"] = vehicle, action.value
    movement["trip"], movement["latest"] = (stop["trip"], stop["latest"]) if serves else (NOBODY, end)
    movement["place"], movement["load"], movement["start"] = stop["place"], stop["load"], start
    movement["end"] = movement["planned_time"] = end
    movement["distance"] = movement["planned_distance"] = taxi["driven"]
    movement["energy"] = movement["planned_energy"] = taxi["energy"]
    movement["planned_use"] = taxi["used"]
    taxi["driven"], taxi["used"], taxi["set_out_at"] = 0, 0, np.inf
    if not serves:
        state["unplanned_logged"] += 1
        state["crowded"] |= state["unplanned_logged"] > state["log_room"]
    return movement


@compiled
def cut_short(plans: Plans, vehicle: int, action: Action) -> None:
    """End the movement under way where the taxi was last seen. The way on to its anchor begins the next."""
    taxi = plans.taxis[vehicle]
    rest, end = min(taxi["to_anchor"], taxi["driven"]), taxi["seen_at"]
    taxi["driven"] -= rest
    taxi["used"] -= rest * taxi["consumption"]
    movement = log(plans, vehicle, action, plans.stops[vehicle, 0], min(taxi["set_out_at"], end), end)
    movement["place"] = taxi["seen_place"]
    movement["energy"] += rest * taxi["consumption"]
    if rest > 0:
        taxi["driven"], taxi["used"], taxi["set_out_at"] = rest, rest * taxi["consumption"], end


@compiled
def complete(plans: Plans, vehicle: int) -> None:
    """Log the next stop and make it the anchor."""
    taxi, stops = plans.taxis[vehicle], plans.stops[vehicle]
    stop, action = stops[1], _action(stops[1])
    start = taxi["set_out_at"] if taxi["driven"] > 0 else departure(stop)
    taxi["driven"] += stop["distance"]
    taxi["energy"] -= stop["effort"] * taxi["consumption"]
    movement = log(plans, vehicle, action, stop, start, stop["time"])
    movement["planned_time"], movement["planned_energy"] = stop["planned_time"], stop["planned_energy"]
    movement["planned_distance"] = stop["planned_distance"]
    movement["planned_use"] = stop["planned_use"]
    stops[0] = stop
    stops[0]["time"], stops[0]["dwell"] = stop["time"] + stop["dwell"], 0
    sight(taxi, stop["place"], stop["time"], 0.0)
    if action == Action.RETURN:
        stops[0]["time"], stop["leg_time"], stop["distance"], stop["effort"] = np.inf, 0, 0, 0
        return
    taxi["stop_count"] -= 1
    for index in range(1, taxi["stop_count"]):
        stops[index] = stops[index + 1]
        if action == Action.PICKUP and stops[index]["trip"] == stops[0]["trip"]:
            stops[index]["ride_ends"], stops[index]["max_ride"] = (
                movement["end"] + stops[index]["max_ride"],
                np.inf,
            )
    if action == Action.PICKUP and plans.state[0]["times_riders"]:
        retime(plans, vehicle)
    taxi["heading"] = _identity(stops[1])


@inlined
def sight(taxi: np.void, place: Place, time: float, to_anchor: float) -> None:
    taxi["seen_place"], taxi["seen_at"], taxi["to_anchor"] = place, time, to_anchor


@inlined
def _action(stop: np.void) -> Action:
    if stop["trip"] != NOBODY:
        return Action.PICKUP if stop["action"] == Action.PICKUP else Action.DROPOFF
    return Action.RETURN if stop["action"] == Action.RETURN else Action.REPOSITION


@inlined
def departure(stop: np.void) -> float:
    return stop["time"] - max(stop["leg_time"], 0.0)


@inlined
def advance(plans: Plans, network: Network, vehicle: int, now: float) -> None:
    """Bring a plan up to `now`, supposing that the taxi drives as planned. With feedback, the street does."""
    if plans.state[0]["follows_street"]:
        return
    stops = plans.stops[vehicle]
    if departure(stops[1]) <= now:
        _drive(plans, network, vehicle, now)
    stops[0]["time"] = max(stops[0]["time"], now)


@compiled
def _drive(plans: Plans, network: Network, vehicle: int, now: float) -> None:
    taxi, anchor, stop = plans.taxis[vehicle], plans.stops[vehicle, 0], plans.stops[vehicle, 1]
    # A plan on trial is up to date, and what rounding made it log could not be undone.
    while anchor["time"] < np.inf and not taxi["on_trial"]:
        leaves = max(departure(stop), anchor["time"])  # Rounding must not cut its charge short.
        if leaves > now or (leaves == now and taxi["driven"] == 0):
            return
        place, time, pace = stop["place"], 0.0, _pace(plans, network, vehicle)
        duration = pace * stop["leg_time"]
        if plans.state[0]["diverts"] and leaves + duration > now:
            place, time = turning_point(network, anchor["place"], stop["place"], now - leaves, duration)
        if place != stop["place"] and _move_on(plans, network, vehicle, place, leaves, time, pace):
            return
        if pace < 1:
            stop["leg_time"] = duration
            retime(plans, vehicle)
            confirm(plans, vehicle)
        complete(plans, vehicle)


@inlined
def _pace(plans: Plans, network: Network, vehicle: int) -> float:
    """The share of its planned time that the next leg takes: a margin is promised, but not driven."""
    margin, stops = network.margin[0], plans.stops[vehicle]
    if margin["pace"] >= 1 or stops[1]["leg_time"] <= 0:
        return 1.0
    # Where the taxi will have to wait, being early would only make rides longer.
    for position in range(1, max(plans.taxis[vehicle]["stop_count"] - 1, 2)):
        if stops[position]["earliest"] > stops[0]["time"]:
            return 1.0
    unpadded = unpadded_time(network, stops[0]["place"], stops[1]["place"])
    return float(min(max(margin["pace"], unpadded / stops[1]["leg_time"]), 1.0))


@inlined
def _move_on(
    plans: Plans, network: Network, vehicle: int, place: Place, leaves: float, time: float, pace: float
) -> bool:
    """Make a place on the way the anchor. New travel times may have changed that way, if energy allows."""
    taxi, anchor, stop = plans.taxis[vehicle], plans.stops[vehicle, 0], plans.stops[vehicle, 1]
    behind, ahead = leg(network, anchor["place"], place), leg(network, place, stop["place"])
    further = behind.effort + ahead.effort - stop["effort"]
    is_other_way = abs(behind.distance + ahead.distance - stop["distance"]) > SAME_WAY
    if is_other_way and further * taxi["consumption"] > taxi["spare"]:
        return False
    taxi["set_out_at"] = min(taxi["set_out_at"], leaves)
    anchor["place"], anchor["time"] = place, leaves + time
    sight(taxi, place, anchor["time"], 0.0)
    taxi["driven"] += behind.distance
    taxi["used"] += behind.effort * taxi["consumption"]
    taxi["energy"] -= behind.effort * taxi["consumption"]
    stop["leg_time"], stop["distance"], stop["effort"] = (
        stop["leg_time"] - time / pace,
        ahead.distance,
        ahead.effort,
    )
    if is_other_way or pace < 1:
        retime(plans, vehicle)
        confirm(plans, vehicle)
    return True


@kernel
def advance_all(plans: Plans, network: Network, now: float) -> None:
    for vehicle in range(len(plans.taxis)):
        advance(plans, network, vehicle, now)


@kernel
def confirm_all(plans: Plans, network: Network) -> None:
    for vehicle in range(len(plans.taxis)):
        retime(plans, vehicle)
        confirm(plans, vehicle)


@inlined
def is_idle(plans: Plans, vehicle: int) -> bool:
    """It has no rider aboard or booked, and no call to a station."""
    return bool(plans.stops[vehicle, 1]["trip"] == NOBODY and not is_called(plans, vehicle))


@inlined
def is_called(plans: Plans, vehicle: int) -> bool:
    """It is on its way to a station, and takes bookings only for afterwards."""
    return bool(plans.stops[vehicle, 1]["action"] == Action.CHARGE)


@inlined
def is_sent(plans: Plans, vehicle: int) -> bool:
    """It is idle, and on its way to wait somewhere else. That stop stands alone in its plan."""
    return bool(plans.stops[vehicle, 1]["action"] == Action.REPOSITION)
