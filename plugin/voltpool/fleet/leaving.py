"""Rides that leave a plan without being served."""

import numpy as np

from voltpool.compiling.kernels import int64, kernel
from voltpool.fleet.editing import vacate
from voltpool.fleet.logbook import confirm, cut_short
from voltpool.fleet.plans import Plans
from voltpool.fleet.store import PlanStore
from voltpool.fleet.timing import retime
from voltpool.model.terms import NOBODY, Action
from voltpool.travel.network import Network


@kernel
def drop(plans: Plans, network: Network, trip: int) -> None:
    """Take a ride's stops out of its plan. A rider who is aboard gets off where the taxi is."""
    request = plans.requests[trip]
    vehicle = int64(request["vehicle"])
    stops = plans.stops[vehicle]
    for position in range(1, plans.taxis[vehicle]["stop_count"]):
        if stops[position]["trip"] == trip and request["pickup_row"] != NOBODY:
            stops[0]["trip"], stops[0]["latest"] = trip, request["latest_dropoff"]
            stops[0]["load"] += stops[position]["load_change"]
            stops[position]["load_change"] = 0
            cut_short(plans, vehicle, Action.DROPOFF)
            retime(plans, vehicle)
    vacate(plans, network, trip)
    confirm(plans, vehicle)


def erase_from_log(store: PlanStore, trip: int) -> None:
    """A movement is logged as it begins, so a ride may be there although nobody has boarded."""
    plans, request = store.plans, store.plans.requests[trip]
    if request["pickup_row"] == NOBODY:
        return
    log = plans.log[request["pickup_row"] : plans.state[0]["logged"]]
    rows = np.flatnonzero(log["trip"] == trip)
    ride = log[: rows[-1]]
    ride["load"][ride["vehicle"] == request["vehicle"]] -= request["passengers"] + request["wheelchairs"]
    log["action"][rows], log["trip"][rows], log["latest"][rows] = Action.REPOSITION, NOBODY, log["end"][rows]
    request["pickup_row"] = NOBODY
    plans.state["unplanned_logged"] += len(rows)
    store.grow_log()
