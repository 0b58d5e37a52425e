"""Trials, for a policy's kernels: move rides between plans, see what that costs, and keep it or undo it."""

import numpy as np

from voltpool.compiling.bundles import Sealed
from voltpool.compiling.kernels import compiled, inlined, int64
from voltpool.fleet import cost
from voltpool.fleet.editing import copy_stops, insert, is_sound, remove
from voltpool.fleet.fits import Fit
from voltpool.fleet.logbook import confirm
from voltpool.fleet.plans import Plans, unseal
from voltpool.model.terms import NOBODY, Action
from voltpool.travel.network import Network


@compiled
def try_fit(fleet: Sealed, network: Network, fit: Fit) -> bool:
    """Put a ride into a plan, if the fit is one."""
    if fit.vehicle != NOBODY:
        _save(unseal(fleet), fit.vehicle)
        insert(unseal(fleet), network, fit)
    return bool(fit.vehicle != NOBODY)


@compiled
def take_out(fleet: Sealed, network: Network, trip: int) -> bool:
    """Take a ride out of its plan, unless its taxi has come to the kerb. The plan must be up to date."""
    plans = unseal(fleet)
    vehicle = int64(plans.requests[trip]["vehicle"])
    for position in range(1, plans.taxis[vehicle]["stop_count"] if vehicle != NOBODY else 0):
        stop = plans.stops[vehicle, position]
        if stop["trip"] == trip:
            is_at_kerb = plans.state[0]["follows_street"] and position == 1 and stop["leg_time"] <= 0
            if stop["action"] != Action.PICKUP or is_at_kerb:
                return False
            _save(plans, vehicle)
            remove(plans, network, trip)
            plans.requests[trip]["vehicle"] = NOBODY
            return True
    return False


@compiled
def added_cost(fleet: Sealed, network: Network) -> float:
    """What the trial costs; infinity if it breaks a promise or lacks energy, as even a short cut can."""
    plans, added = unseal(fleet), 0.0
    for slot in range(plans.state[0]["on_trial"]):
        vehicle = plans.tried[slot]
        taxi, before = plans.taxis[vehicle], plans.saved_taxis[vehicle]
        if not is_sound(plans, vehicle, before["spare"]):
            return np.inf
        now = cost.of_plan(plans, network, vehicle, plans.stops[vehicle], int64(taxi["stop_count"]))
        then = cost.of_plan(plans, network, vehicle, plans.saved_stops[vehicle], int64(before["stop_count"]))
        added += now - then
    return added


@compiled
def keep(fleet: Sealed) -> None:
    plans = unseal(fleet)
    for slot in range(plans.state[0]["on_trial"]):
        vehicle = plans.tried[slot]
        plans.taxis[vehicle]["on_trial"] = False
        confirm(plans, vehicle)
    plans.state[0]["on_trial"] = 0


@compiled
def undo(fleet: Sealed) -> None:
    plans = unseal(fleet)
    for slot in range(plans.state[0]["on_trial"]):
        _assign(plans, plans.tried[slot], int64(NOBODY))
    for slot in range(plans.state[0]["on_trial"]):
        vehicle = plans.tried[slot]
        plans.taxis[vehicle] = plans.saved_taxis[vehicle]
        copy_stops(
            plans.saved_stops[vehicle], plans.stops[vehicle], int64(plans.taxis[vehicle]["stop_count"])
        )
        _assign(plans, vehicle, vehicle)
    plans.state[0]["on_trial"] = 0


@inlined
def _save(plans: Plans, vehicle: int) -> None:
    taxi, state = plans.taxis[vehicle], plans.state[0]
    if not taxi["on_trial"]:
        plans.tried[state["on_trial"]], plans.saved_taxis[vehicle] = vehicle, taxi
        state["on_trial"] += 1
        taxi["on_trial"] = True
        copy_stops(plans.stops[vehicle], plans.saved_stops[vehicle], int64(taxi["stop_count"]))


@inlined
def _assign(plans: Plans, vehicle: int, holder: int) -> None:
    for position in range(1, plans.taxis[vehicle]["stop_count"]):
        if plans.stops[vehicle, position]["action"] == Action.PICKUP:
            plans.requests[plans.stops[vehicle, position]["trip"]]["vehicle"] = holder
