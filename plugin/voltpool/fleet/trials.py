"""Changes to plans that can be undone."""

import numpy as np

from voltpool.compiling.kernels import compiled, inlined, int64
from voltpool.fleet.editing import insert, remove
from voltpool.fleet.fits import Fit, first_broken, unhindered_arrival
from voltpool.fleet.plans import TOLERANCE, Plans
from voltpool.fleet.timing import confirm
from voltpool.model.terms import NOBODY, Action
from voltpool.travel.network import Network


@compiled
def save(plans: Plans, vehicle: int) -> None:
    """Call before a trial changes a plan."""
    taxi, state = plans.taxis[vehicle], plans.state[0]
    if taxi["on_trial"]:
        return
    plans.tried[state["on_trial"]], plans.saved_taxis[vehicle] = vehicle, taxi
    state["on_trial"] += 1
    taxi["on_trial"] = True
    for index in range(taxi["stop_count"]):
        plans.saved_stops[vehicle, index] = plans.stops[vehicle, index]


@compiled
def try_fit(plans: Plans, network: Network, index: int, fit: Fit) -> bool:
    """Insert a trip as part of the trial, if the fit is one."""
    if fit.vehicle != NOBODY:
        save(plans, fit.vehicle)
        insert(plans, network, index, fit)
    return bool(fit.vehicle != NOBODY)


@compiled
def take_out(plans: Plans, network: Network, vehicle: int, position: int) -> int:
    """Take the trip of a stop out of its plan, as part of the trial. Return which it is."""
    index = int64(plans.stops[vehicle, position]["trip"])
    save(plans, vehicle)
    remove(plans, network, index)
    return index


@inlined
def is_movable(plans: Plans, vehicle: int, position: int) -> bool:
    """Whether a stop is a pick-up, and the taxi not yet at its kerb."""
    stop = plans.stops[vehicle, position]
    has_arrived = plans.state[0]["follows_street"] and position == 1 and stop["leg_time"] <= 0
    return bool(stop["action"] == Action.PICKUP and not has_arrived)


@compiled
def keep(plans: Plans) -> None:
    for slot in range(plans.state[0]["on_trial"]):
        vehicle = plans.tried[slot]
        plans.taxis[vehicle]["on_trial"] = False
        confirm(plans, vehicle)
    plans.state[0]["on_trial"] = 0


@compiled
def undo(plans: Plans) -> None:
    for slot in range(plans.state[0]["on_trial"]):
        _assign(plans, plans.tried[slot], int64(NOBODY))
    for slot in range(plans.state[0]["on_trial"]):
        vehicle = plans.tried[slot]
        plans.taxis[vehicle] = plans.saved_taxis[vehicle]
        for index in range(plans.taxis[vehicle]["stop_count"]):
            plans.stops[vehicle, index] = plans.saved_stops[vehicle, index]
        _assign(plans, vehicle, vehicle)
    plans.state[0]["on_trial"] = 0


@inlined
def _assign(plans: Plans, vehicle: int, holder: int) -> None:
    for index in range(1, plans.taxis[vehicle]["stop_count"]):
        if plans.stops[vehicle, index]["action"] == Action.PICKUP:
            plans.trips[plans.stops[vehicle, index]["trip"]]["vehicle"] = holder


@compiled
def added_cost(plans: Plans) -> float:
    """What the trial adds, counted as a fit's cost is; infinite if it breaks a promise or lacks energy.

    Even taking a stop out can: the fastest way need not be the shortest, and an earlier pick-up can make a
    longer ride.
    """
    added = 0.0
    state = plans.state[0]
    for vehicle in plans.tried[: state["on_trial"]]:
        taxi, before = plans.taxis[vehicle], plans.saved_taxis[vehicle]
        if taxi["spare"] < min(before["spare"], 0.0) - TOLERANCE or _is_broken(plans, vehicle):
            return np.inf
        longer = (before["spare"] - taxi["spare"]) / taxi["consumption"]
        if state["time_weight"]:
            now, then = (
                _delay(plans, plans.stops[vehicle], taxi),
                _delay(plans, plans.saved_stops[vehicle], before),
            )
            longer += state["time_weight"] * (now - then)
        if state["open_ended"]:
            longer += _open_end(plans, plans.stops[vehicle], taxi) - _open_end(
                plans, plans.saved_stops[vehicle], before
            )
            longer *= taxi["weight"]
        added += longer
    return added


@compiled
def added_work(plans: Plans) -> tuple[float, float, float]:
    """What the trial adds for riders in driving and boarding time and in distance, and to remoteness."""
    time = distance = remoteness = 0.0
    for slot in range(2 * plans.state[0]["on_trial"]):
        vehicle, sign = plans.tried[slot // 2], 1.0 if slot % 2 else -1.0
        taxi = plans.taxis[vehicle] if slot % 2 else plans.saved_taxis[vehicle]
        stops = plans.stops[vehicle] if slot % 2 else plans.saved_stops[vehicle]
        last = 0
        for position in range(1, taxi["stop_count"] - 1):
            if stops[position]["trip"] != NOBODY:
                time += sign * (stops[position]["leg_time"] + stops[position]["dwell"])
                distance, last = distance + sign * stops[position]["distance"], position
        remoteness += sign * stops[last]["remoteness"]
    return time, distance, remoteness


@inlined
def _open_end(plans: Plans, stops: np.ndarray, taxi: np.void) -> float:
    if stops[1]["action"] == Action.REPOSITION and not plans.state[0]["moves_are_sunk"]:
        return stops[0]["remoteness"] - stops[1]["distance"] - stops[2]["distance"]
    return stops[taxi["stop_count"] - 2]["remoteness"] - stops[taxi["stop_count"] - 1]["distance"]


@inlined
def _is_broken(plans: Plans, vehicle: int) -> bool:
    home = plans.stops[vehicle, plans.taxis[vehicle]["stop_count"] - 1]
    return bool(home["time"] > home["latest"] + TOLERANCE or first_broken(plans, vehicle) != NOBODY)


@compiled
def _delay(plans: Plans, stops: np.ndarray, taxi: np.void) -> float:
    delay = 0.0
    for stop in stops[1 : taxi["stop_count"]]:
        if stop["action"] == Action.DROPOFF:
            delay -= stop["load_change"] * (
                stop["time"] - unhindered_arrival(plans, plans.trips[stop["trip"]])
            )
    return delay
