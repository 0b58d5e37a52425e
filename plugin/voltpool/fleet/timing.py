"""Keeping a plan's times right as it changes and as the clock runs."""

import numpy as np

from voltpool.compiling.kernels import compiled, inlined, kernel
from voltpool.fleet.plans import Plans
from voltpool.model.terms import NOBODY, Action
from voltpool.travel.network import Network
from voltpool.travel.places import toward


@compiled
def retime(plans: Plans, vehicle: int) -> None:
    """Derive times, loads, deadlines and spare energy from the anchor and the legs."""
    taxi, stops = plans.taxis[vehicle], plans.stops[vehicle]
    distance = 0.0
    for index in range(1, taxi["stop_count"]):
        stop, before = stops[index], stops[index - 1]
        stop["time"] = max(stop["earliest"], before["time"] + before["dwell"] + stop["leg_time"])
        stop["load"] = before["load"] + stop["load_change"]
        distance += stop["distance"]
    taxi["spare"] = taxi["energy"] - taxi["reserve"] - distance * taxi["consumption"]
    leave_by = np.inf
    for index in range(taxi["stop_count"] - 1, 0, -1):
        stop = stops[index]
        stop["deadline"] = min(stop["latest"], leave_by - stop["dwell"])
        leave_by = stop["deadline"] - stop["leg_time"]


@compiled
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
            taxi["set_out_at"],
            anchor["time"],
            taxi["driven"],
            taxi["energy"],
        )
    taxi["heading"] = _identity(stops[1])
    taxi["revision"] += 1
    energy = taxi["energy"]
    for index in range(1, taxi["stop_count"]):
        stop = stops[index]
        energy -= stop["distance"] * taxi["consumption"]
        stop["planned_time"] = min(stop["time"], stop["latest"])
        stop["planned_distance"] = stop["distance"] + (taxi["driven"] if index == 1 else 0)
        stop["planned_energy"] = max(energy, 0.0)
    if 2 * taxi["stop_count"] > len(stops):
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
    taxi["logged_energy"] = max(booked, energy) if action == Action.CHARGE else max(0.0, min(booked, energy))
    taxi["driven"] = 0
    movement["vehicle"], movement["action"], movement["trip"] = (
        vehicle,
        action.value,
        stop["trip"] if serves else NOBODY,
    )
    movement["place"], movement["start"], movement["end"] = stop["place"], start, end
    movement["distance"], movement["energy"], movement["load"] = distance, taxi["logged_energy"], stop["load"]
    movement["latest"] = stop["latest"] if serves else end
    if not serves:
        state["unplanned_logged"] += 1
        state["crowded"] |= state["unplanned_logged"] > state["log_room"]


@compiled
def complete(plans: Plans, vehicle: int) -> None:
    """Log the next stop and make it the anchor."""
    taxi, stops = plans.taxis[vehicle], plans.stops[vehicle]
    stop = stops[1]
    start = taxi["set_out_at"] if taxi["driven"] > 0 else stop["time"] - stop["leg_time"]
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
        stops[0]["time"], stop["leg_time"], stop["distance"] = np.inf, 0, 0
        return
    taxi["stop_count"] -= 1
    for index in range(1, taxi["stop_count"]):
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
    if plans.state[0]["follows_street"]:
        return
    stops = plans.stops[vehicle]
    if stops[1]["time"] - stops[1]["leg_time"] <= now:
        _drive(plans, vehicle, now)
    stops[0]["time"] = max(stops[0]["time"], now)


@compiled
def _drive(plans: Plans, vehicle: int, now: float) -> None:
    taxi, anchor, stop = plans.taxis[vehicle], plans.stops[vehicle, 0], plans.stops[vehicle, 1]
    # A plan on trial is up to date, and what rounding made it log could not be undone.
    while anchor["time"] < np.inf and not taxi["on_trial"]:
        departure = stop["time"] - stop["leg_time"]
        if departure > now or (departure == now and taxi["driven"] == 0):
            return
        # A moving taxi can turn at the next junction: it is already committed to the block that it is on.
        blocks = np.floor(now - departure) + 1
        if not plans.state[0]["diverts"] or blocks >= stop["distance"]:
            complete(plans, vehicle)
            continue
        if taxi["driven"] == 0:
            taxi["set_out_at"] = departure
        anchor["place"] = toward(anchor["place"], stop["place"], blocks)
        anchor["time"] = departure + blocks
        stop["leg_time"] -= blocks
        stop["distance"] -= blocks
        taxi["driven"] += blocks
        taxi["energy"] -= blocks * taxi["consumption"]
        return


@kernel
def advance_all(plans: Plans, network: Network, now: float) -> None:
    for vehicle in range(len(plans.taxis)):
        advance(plans, vehicle, now)


@kernel
def confirm_all(plans: Plans, network: Network) -> None:
    for vehicle in range(len(plans.taxis)):
        retime(plans, vehicle)
        confirm(plans, vehicle)


@kernel
def credit(plans: Plans, network: Network, vehicle: int, start: float, end: float, energy: float) -> None:
    taxi = plans.taxis[vehicle]
    taxi["energy"] += energy
    level = min(taxi["energy"], taxi["battery"])
    log(plans, vehicle, Action.CHARGE, plans.stops[vehicle, 0], start, end, 0.0, level)
    retime(plans, vehicle)
    confirm(plans, vehicle)


@inlined
def is_idle(plans: Plans, vehicle: int) -> bool:
    """It has no rider aboard or booked."""
    return bool(plans.stops[vehicle, 1]["trip"] == NOBODY)


@inlined
def is_sent(plans: Plans, vehicle: int) -> bool:
    """It is idle, and on its way to wait somewhere else. That stop stands alone in its plan."""
    return bool(plans.stops[vehicle, 1]["action"] == Action.REPOSITION)
