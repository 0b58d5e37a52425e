"""Whole plans at once, before the clock starts."""

import numpy as np
import polars as pl

from voltpool.compiling.bundles import Sealed
from voltpool.compiling.kernels import inlined, int64, kernel
from voltpool.fleet import building
from voltpool.fleet.booking import promise
from voltpool.fleet.editing import FIRST, book, close_stop, measure_leg, remove
from voltpool.fleet.logbook import confirm
from voltpool.fleet.plans import Plans, unseal
from voltpool.fleet.records import TOLERANCE
from voltpool.fleet.store import PlanStore
from voltpool.fleet.timing import first_broken, retime
from voltpool.model.terms import NOBODY, Action, Reason
from voltpool.travel.network import Network


@kernel
def lay_out(plans: Plans, network: Network, calls: np.ndarray) -> None:
    """Replace all plans by these calls, less the rides that do not fit."""
    for vehicle in range(len(plans.taxis)):
        while plans.taxis[vehicle]["stop_count"] > 2:
            if plans.stops[vehicle, 1]["trip"] != NOBODY:
                plans.requests[plans.stops[vehicle, 1]["trip"]]["vehicle"] = NOBODY
            close_stop(plans, vehicle, FIRST)
    for number in range(len(calls)):
        call = calls[number]
        vehicle, action = (
            int64(call["vehicle"]),
            Action.PICKUP if call["action"] == Action.PICKUP else Action.DROPOFF,
        )
        position = int64(plans.taxis[vehicle]["stop_count"] - 1)
        book(plans, vehicle, position, int64(call["trip"]), int64(call["visit"]), action)
    for vehicle in range(len(plans.taxis)):
        for position in range(1, plans.taxis[vehicle]["stop_count"]):
            measure_leg(plans, network, vehicle, position)
        retime(plans, vehicle)
        misfit = _first_misfit(plans, vehicle)
        while misfit != NOBODY:
            remove(plans, network, misfit)
            plans.requests[misfit]["vehicle"] = NOBODY
            misfit = _first_misfit(plans, vehicle)
        confirm(plans, vehicle)


@inlined
def _first_misfit(plans: Plans, vehicle: int) -> int:
    """The first ride whose promise is broken. If the taxi would not get home, its last."""
    position, last = first_broken(plans, vehicle), plans.taxis[vehicle]["stop_count"] - 2
    if position > last or (position == 0 and plans.taxis[vehicle]["spare"] < -TOLERANCE):
        position = int64(last)
    return int64(plans.stops[vehicle, position]["trip"] if position > 0 else NOBODY)


@kernel
def promise_all(fleet: Sealed, network: Network, now: float) -> None:
    for trip in range(len(unseal(fleet).requests)):
        if unseal(fleet).requests[trip]["vehicle"] != NOBODY:
            promise(fleet, trip, now)


def take_as_log(store: PlanStore, movements: pl.DataFrame) -> None:
    """A written schedule leaves nothing to plan."""
    log, requests = building.movements(store.space, movements), store.plans.requests
    for field in ("energy", "planned_energy"):
        log[field] += building.drained(store.plans.taxis[log["vehicle"]], log["end"])
    store.replace(log=log)
    store.plans.state["logged"], store.plans.stops["time"][:, 0] = len(log), np.inf
    store.grow_log()
    requests["reason"], requests["answered"] = Reason.NOT_SCHEDULED, np.nan
    for action, promised in ((Action.PICKUP, "promised_pickup"), (Action.DROPOFF, "promised_dropoff")):
        stops = log[log["action"] == action]
        for field, value in (
            ("vehicle", stops["vehicle"]),
            ("reason", Reason.NONE),
            (promised, stops["end"]),
        ):
            requests[field][stops["trip"]] = value
    pickups = movements.drop_nulls("earliest")  # A rider must not board before a pick-up that is put off.
    requests["earliest_pickup"][pickups["request"]] = pickups["earliest"]
