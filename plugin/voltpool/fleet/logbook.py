"""What can no longer change: the plan that a taxi is held to, and the log of what it has driven."""

import numpy as np

from voltpool.compiling.kernels import compiled, inlined
from voltpool.fleet.loads import persons
from voltpool.fleet.plans import Plans
from voltpool.fleet.timing import departure, retime
from voltpool.model.terms import NOBODY, Action
from voltpool.travel.places import Place

# A taxi that would stand for less does so only by rounding.
NO_PAUSE = 1e-6


@compiled
def confirm(plans: Plans, vehicle: int) -> None:
    """Make a changed plan the one that the taxi follows and is measured against."""
    taxi, stops = plans.taxis[vehicle], plans.stops[vehicle]
    is_turned = taxi["heading"] != _identity(stops[1])
    pauses = departure(stops[1]) > stops[0]["time"] + NO_PAUSE and not plans.state[0]["follows_street"]
    if taxi["driven"] > 0 and (is_turned or (pauses and stops[1]["earliest"] > stops[1]["opens"])):
        cut_short(plans, vehicle, Action.REPOSITION)
    elif is_turned:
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
    if action == Action.PICKUP:
        plans.requests[stop["trip"]]["pickup_row"] = state["logged"]
    state["logged"] += 1
    movement["vehicle"], movement["action"] = vehicle, action.value
    movement["trip"], movement["latest"] = (stop["trip"], stop["latest"]) if serves else (NOBODY, end)
    movement["place"], movement["load"], movement["start"] = stop["place"], persons(stop["load"]), start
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
    taxi["booked"] -= stop["trip"] != NOBODY
    for index in range(1, taxi["stop_count"]):
        stops[index] = stops[index + 1]
        if action == Action.PICKUP and stops[index]["trip"] == stops[0]["trip"]:
            stops[index]["ride_ends"], stops[index]["max_ride"] = (
                movement["end"] + stops[index]["max_ride"],
                np.inf,
            )
    if action == Action.PICKUP and plans.state[0]["limits_rides"]:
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
