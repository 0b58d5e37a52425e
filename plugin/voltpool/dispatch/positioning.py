"""Sends idle taxis to where there are more requests for each."""

import numpy as np

from voltpool.compiling.kernels import compiled, inlined
from voltpool.dispatch.editing import reposition
from voltpool.dispatch.outlook import REMEMBERED, TINY, Outlook, latest, remoteness
from voltpool.dispatch.plans import NOBODY, Plans
from voltpool.dispatch.ruin import Workshop, uniform
from voltpool.dispatch.timing import advance
from voltpool.travel.network import SCRATCH, Network, leg
from voltpool.travel.search import NO_EDGE, between, search

# About this many idle taxis are drawn for each move.
CANDIDATES = 4
# Requests credited to the place where a taxi stands, so that it does not chase the noise in small counts.
BENEFIT_OF_DOUBT = 0.5


@compiled
def send_toward(
    plans: Plans, network: Network, view: Outlook, shop: Workshop, trip: np.void, now: float, ratio: float
) -> None:
    """Move an idle taxi to a pick-up, if it can expect `ratio` times the requests there."""
    idle = 0
    for vehicle in range(len(plans.taxis)):
        advance(plans, vehicle, now)
        idle += _is_idle(plans, vehicle, now)
    if idle == 0:
        return
    # The request itself says nothing about the next one, and the newcomer will share those that come.
    requests, taxis = _count_near(plans, network, view, trip["a"], trip["b"])
    there = (requests - 1) / (taxis + 1)
    best, most = NOBODY, 0.0
    for vehicle in range(len(plans.taxis)):
        if _is_idle(plans, vehicle, now) and uniform(shop) * idle < CANDIDATES:
            anchor = plans.stops[vehicle, 0]
            requests, taxis = _count_near(plans, network, view, anchor["a"], anchor["b"])
            needed = ratio * (requests + BENEFIT_OF_DOUBT) / max(taxis, 1)
            if there - needed > most:
                gain = there * _share_left(plans, network, vehicle, trip, now) - needed
                best, most = (vehicle, gain) if gain > most else (best, most)
    if best != NOBODY and reposition(plans, network, best, trip["a"], trip["b"]):
        plans.stops[best, 1]["remoteness"] = remoteness(network, view, trip["a"], trip["b"])


@inlined
def _is_idle(plans: Plans, vehicle: int, now: float) -> bool:
    return bool(plans.taxis[vehicle]["count"] == 2 and plans.stops[vehicle, 0]["time"] <= now)


@compiled
def _count_near(plans: Plans, network: Network, view: Outlook, a: float, b: float) -> tuple[int, int]:
    """The recent pick-ups within reach of a place, and the taxis whose plans end there."""
    row, reach = SCRATCH, view.forecast[0]["reach"]
    if not network.is_grid:
        search(network, row, a, b, reach, NO_EDGE)
    requests = taxis = 0
    for back in range(min(view.forecast[0]["seen"], REMEMBERED)):
        seen = latest(view, back)
        requests += leg(network, row, a, b, seen["a"], seen["b"])[0] <= reach
    for vehicle in range(len(plans.taxis)):
        last = plans.stops[vehicle, plans.taxis[vehicle]["count"] - 2]
        taxis += last["time"] < np.inf and leg(network, row, a, b, last["a"], last["b"])[0] <= reach
    return requests, taxis


@inlined
def _share_left(plans: Plans, network: Network, vehicle: int, trip: np.void, now: float) -> float:
    """Of an idle taxi's spare energy or its time, whichever is less, after a move to the pick-up."""
    taxi, anchor, home = plans.taxis[vehicle], plans.stops[vehicle, 0], plans.stops[vehicle, 1]
    out = between(network, anchor["a"], anchor["b"], trip["a"], trip["b"])
    back = between(network, trip["a"], trip["b"], home["a"], home["b"])
    time = (out[0] + back[0] - home["leg"]) / max(home["latest"] - now - home["leg"], TINY)
    energy = (out[1] + back[1] - home["distance"]) * taxi["consumption"] / max(taxi["spare"], TINY)
    return max(1 - max(time, energy), 0)
