"""Keeping a plan's times right as it changes and as the clock runs."""

import numpy as np

from voltpool.compiling.kernels import compiled, inlined, kernel
from voltpool.dispatch.plans import NOBODY, Action, Plans


@kernel
def retime(plans: Plans, vehicle: int) -> None:
    """Derive times, loads, deadlines and spare energy from the anchor and the legs."""
    taxi, stops = plans.taxis[vehicle], plans.stops[vehicle]
    distance = 0.0
    for index in range(1, taxi["count"]):
        stop, before = stops[index], stops[index - 1]
        stop["time"] = max(stop["earliest"], before["time"] + before["dwell"] + stop["leg"])
        stop["load"] = before["load"] + stop["boarding"]
        distance += stop["distance"]
    taxi["spare"] = taxi["energy"] - taxi["reserve"] - distance * taxi["consumption"]
    leave_by = np.inf
    for index in range(taxi["count"] - 1, 0, -1):
        stop = stops[index]
        stop["deadline"] = min(stop["latest"], leave_by - stop["dwell"])
        leave_by = stop["deadline"] - stop["leg"]


@kernel
def confirm(plans: Plans, vehicle: int) -> None:
    """Make a changed plan the one that the taxi follows and is measured against."""
    taxi, stops = plans.taxis[vehicle], plans.stops[vehicle]
    if taxi["driven"] > 0 and taxi["heading"] != _identity(stops[1]):
        anchor = stops[0]
        log(
            plans,
            vehicle,
            Action.REPOSITION,
            anchor,
            taxi["left"],
            anchor["time"],
            taxi["driven"],
            taxi["energy"],
        )
    taxi["heading"] = _identity(stops[1])
    taxi["revision"] += 1
    energy = taxi["energy"]
    for index in range(1, taxi["count"]):
        stop = stops[index]
        energy -= stop["distance"] * taxi["consumption"]
        stop["planned_time"] = min(stop["time"], stop["latest"])
        stop["planned_distance"] = stop["distance"] + (taxi["driven"] if index == 1 else 0)
        stop["planned_energy"] = max(energy, 0)
    if 2 * taxi["count"] > len(stops):
        plans.state[0]["crowded"] = True


@inlined
def _identity(stop: np.void) -> int:
    return 4 * stop["trip"] + stop["action"]


@compiled
def log(
    plans: Plans,
    vehicle: int,
    action: Action,
    stop: np.void,
    start: float,
    end: float,
    distance: float,
    energy: float,
) -> None:
    state, taxi = plans.state[0], plans.taxis[vehicle]
    movement, serves = plans.log[state["logged"]], action in (Action.PICKUP, Action.DROPOFF)
    state["logged"] += 1
    # Readings from the street can lie above an earlier forecast, but the account moves one way only.
    booked = taxi["logged_energy"]
    taxi["logged_energy"] = max(booked, energy) if action == Action.CHARGE else max(0, min(booked, energy))
    taxi["driven"] = 0
    movement["vehicle"], movement["action"], movement["trip"] = (
        vehicle,
        action.value,
        stop["trip"] if serves else NOBODY,
    )
    movement["a"], movement["b"], movement["start"], movement["end"] = stop["a"], stop["b"], start, end
    movement["distance"], movement["energy"], movement["load"] = distance, taxi["logged_energy"], stop["load"]
    movement["latest"] = stop["latest"] if serves else end
    if not serves:
        state["unplanned_logged"] += 1
        state["crowded"] |= state["unplanned_logged"] > state["log_room"]


@kernel
def complete(plans: Plans, vehicle: int) -> None:
    """Log the next stop and make it the anchor."""
    taxi, stops = plans.taxis[vehicle], plans.stops[vehicle]
    stop = stops[1]
    start = taxi["left"] if taxi["driven"] > 0 else stop["time"] - stop["leg"]
    action = _action(stop)
    log(
        plans,
        vehicle,
        action,
        stop,
        start,
        stop["planned_time"],
        stop["planned_distance"],
        stop["planned_energy"],
    )
    taxi["energy"] -= stop["distance"] * taxi["consumption"]
    stops[0] = stop
    stops[0]["time"], stops[0]["dwell"] = stop["time"] + stop["dwell"], 0
    if action == Action.RETURN:
        stops[0]["time"], stop["leg"], stop["distance"] = np.inf, 0, 0
        return
    taxi["count"] -= 1
    for index in range(1, taxi["count"]):
        stops[index] = stops[index + 1]
    taxi["heading"] = _identity(stops[1])


@inlined
def _action(stop: np.void) -> Action:
    for action in (Action.PICKUP, Action.DROPOFF, Action.RETURN):
        if stop["action"] == action:
            return action
    return Action.REPOSITION


@inlined
def advance(plans: Plans, vehicle: int, now: float) -> None:
    """Bring a plan up to `now`, supposing that the taxi drives as planned. With feedback, the street does."""
    if plans.state[0]["live"]:
        return
    stops = plans.stops[vehicle]
    if stops[1]["time"] - stops[1]["leg"] <= now:
        _drive(plans, vehicle, now)
    stops[0]["time"] = max(stops[0]["time"], now)


@compiled
def _drive(plans: Plans, vehicle: int, now: float) -> None:
    taxi, anchor, stop = plans.taxis[vehicle], plans.stops[vehicle, 0], plans.stops[vehicle, 1]
    # A plan on trial is up to date, and what rounding made it log could not be undone.
    while anchor["time"] < np.inf and not taxi["saved"]:
        departure = stop["time"] - stop["leg"]
        if departure > now or (departure == now and taxi["driven"] == 0):
            return
        # A moving taxi can turn at the next junction: it is already committed to the block that it is on.
        blocks = np.floor(now - departure) + 1
        if not plans.state[0]["diverts"] or blocks >= stop["distance"]:
            complete(plans, vehicle)
            continue
        if taxi["driven"] == 0:
            taxi["left"] = departure
        along_x = min(blocks, abs(stop["a"] - anchor["a"]))
        anchor["a"] += np.sign(stop["a"] - anchor["a"]) * along_x
        anchor["b"] += np.sign(stop["b"] - anchor["b"]) * (blocks - along_x)
        anchor["time"] = departure + blocks
        stop["leg"] -= blocks
        stop["distance"] -= blocks
        taxi["driven"] += blocks
        taxi["energy"] -= blocks * taxi["consumption"]
        return


@kernel
def advance_all(plans: Plans, now: float) -> None:
    for vehicle in range(len(plans.taxis)):
        advance(plans, vehicle, now)
