"""Sends idle taxis to where requests are being missed."""

import numpy as np

from voltpool.compiled import compiled, inlined
from voltpool.dispatch.editing import reposition
from voltpool.dispatch.outlook import REMEMBERED, Outlook, remoteness
from voltpool.dispatch.plans import NOBODY, Action, Plans
from voltpool.dispatch.ruin import Workshop, uniform
from voltpool.dispatch.timing import advance
from voltpool.travel.network import SCRATCH, Network, between, leg, search


@compiled
def send_toward(
    plans: Plans, network: Network, view: Outlook, shop: Workshop, trip: np.void, now: float
) -> None:
    """Move one idle taxi to a missed pick-up, if requests per taxi are much denser there than where it stands."""
    forecast, tune = view.forecast[0], view.tune
    radius = min(forecast["reach"], tune[8] * forecast["ceiling"])
    there = _demand_per_taxi(plans, network, view, trip["a"], trip["b"], radius, 1)
    best, most = NOBODY, 0.0
    idle = 0
    for vehicle in range(len(plans.taxis)):
        advance(plans, vehicle, now)
        idle += _is_idle(plans, vehicle, now)
    for vehicle in range(len(plans.taxis)):
        if not _is_idle(plans, vehicle, now) or uniform(shop) * idle > tune[3]:
            continue
        taxi, anchor = plans.taxis[vehicle], plans.stops[vehicle, 0]
        here = _demand_per_taxi(plans, network, view, anchor["a"], anchor["b"], radius, 0)
        time, distance = between(network, anchor["a"], anchor["b"], trip["a"], trip["b"])
        home = plans.stops[vehicle, 1]
        back_time, back = between(network, trip["a"], trip["b"], home["a"], home["b"])
        range_left = taxi["spare"] / taxi["consumption"]
        kept = 1 - (distance + back - home["distance"]) / max(range_left, 1e-9)
        time_left = home["latest"] - now - home["leg"]
        kept = min(kept, 1 - (time + back_time - home["leg"]) / max(time_left, 1e-9))
        gain = (there * max(kept, 0) ** tune[10] - tune[2] * here) / (time + radius)
        if gain > most and kept > tune[11]:
            best, most = vehicle, gain
    if best != NOBODY:
        if reposition(plans, network, best, trip["a"], trip["b"]):
            plans.stops[best, 1]["remoteness"] = remoteness(network, view, trip["a"], trip["b"])


@inlined
def _is_idle(plans: Plans, vehicle: int, now: float) -> bool:
    return bool(plans.taxis[vehicle]["count"] == 2 and plans.stops[vehicle, 0]["time"] <= now)


@compiled
def _demand_per_taxi(
    plans: Plans, network: Network, view: Outlook, a: float, b: float, radius: float, newcomers: int
) -> float:
    row = np.int64(SCRATCH)
    if not network.is_grid:
        search(network, row, a, b, radius, np.int64(NOBODY))
    requests, taxis = -newcomers, newcomers
    for seen in view.recent[: min(view.forecast[0]["seen"], REMEMBERED)]:
        requests += leg(network, row, a, b, seen["a"], seen["b"])[0] <= radius
    for vehicle in range(len(plans.taxis)):
        last = plans.stops[vehicle, plans.taxis[vehicle]["count"] - 2]
        if last["time"] < np.inf and (
            plans.taxis[vehicle]["count"] > 2
            or last["action"] != Action.RETURN
            or newcomers == 0
            or last["time"] < np.inf
        ):
            taxis += (
                leg(network, row, a, b, last["a"], last["b"])[0] <= radius
                and plans.taxis[vehicle]["spare"] > radius * view.tune[12]
            )
    return requests / max(taxis, 1)
