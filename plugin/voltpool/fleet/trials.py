"""Changes to plans that can be undone."""

import numpy as np

from voltpool.compiling.kernels import compiled, inlined, int64
from voltpool.fleet.plans import TOLERANCE, Plans
from voltpool.fleet.timing import confirm
from voltpool.model.terms import NOBODY, Action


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
    """What the trial adds, counted as a fit's cost is; infinite if a taxi now lacks energy.

    Taking a stop out can cause that on roads, where the fastest way need not be the shortest.
    """
    added = 0.0
    for vehicle in plans.tried[: plans.state[0]["on_trial"]]:
        taxi, before = plans.taxis[vehicle], plans.saved_taxis[vehicle]
        if taxi["spare"] < min(before["spare"], 0.0) - TOLERANCE:
            return np.inf
        longer = (before["spare"] - taxi["spare"]) / taxi["consumption"]
        if plans.state[0]["open_ended"]:
            longer += _open_end(plans.stops[vehicle], taxi) - _open_end(plans.saved_stops[vehicle], before)
            longer *= taxi["weight"]
        added += longer
    return added


@inlined
def _open_end(stops: np.ndarray, taxi: np.void) -> float:
    return stops[taxi["stop_count"] - 2]["remoteness"] - stops[taxi["stop_count"] - 1]["distance"]
