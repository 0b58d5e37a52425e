"""Sends idle taxis to where there are more requests for each."""

import numpy as np

from voltpool.compiling.kernels import compiled, inlined
from voltpool.dispatch import tuning
from voltpool.dispatch.policies.anticipate.on_grids.outlook import TINY, Outlook, latest, remoteness
from voltpool.dispatch.policies.ruin import Workshop, uniform
from voltpool.fleet.editing import note_remoteness, send
from voltpool.fleet.plans import Plans
from voltpool.fleet.timing import advance, is_idle, is_sent
from voltpool.model.terms import NOBODY
from voltpool.travel.legs import leg
from voltpool.travel.network import Network
from voltpool.travel.places import Place


@compiled
def send_toward(
    plans: Plans, network: Network, outlook: Outlook, shop: Workshop, trip: np.void, now: float, ratio: float
) -> None:
    """Move an idle taxi to a pick-up, if it can expect `ratio` times the requests there."""
    idle = 0
    for vehicle in range(len(plans.taxis)):
        advance(plans, network, vehicle, now)
        idle += _stands_idle(plans, vehicle, now)
    if idle == 0:
        return
    # The request itself says nothing about the next one, and the newcomer will share those that come.
    requests, taxis = _count_near(plans, network, outlook, trip["origin"])
    there = (requests - 1) / (taxis + 1)
    best, most = NOBODY, 0.0
    for vehicle in range(len(plans.taxis)):
        if _stands_idle(plans, vehicle, now) and uniform(shop) * idle < tuning.CANDIDATES:
            anchor = plans.stops[vehicle, 0]
            requests, taxis = _count_near(plans, network, outlook, anchor["place"])
            needed = ratio * (requests + tuning.BENEFIT_OF_DOUBT) / max(taxis, 1)
            if there - needed > most:
                gain = there * _share_left(plans, network, vehicle, trip, now) - needed
                best, most = (vehicle, gain) if gain > most else (best, most)
    if best != NOBODY and send(plans, network, best, trip["origin"]):
        note_remoteness(plans.stops[best, 1], remoteness(network, outlook, trip["origin"]))


@inlined
def _stands_idle(plans: Plans, vehicle: int, now: float) -> bool:
    return bool(
        is_idle(plans, vehicle) and not is_sent(plans, vehicle) and plans.stops[vehicle, 0]["time"] <= now
    )


@compiled
def _count_near(plans: Plans, network: Network, outlook: Outlook, place: Place) -> tuple[int, int]:
    """The recent pick-ups within reach of a place, and the taxis whose plans end there."""
    reach = outlook.estimate[0]["reach"]
    requests = taxis = 0
    for back in range(min(outlook.estimate[0]["seen"], tuning.REMEMBERED)):
        seen = latest(outlook, back)
        requests += leg(network, place, seen["place"]).time <= reach
    for vehicle in range(len(plans.taxis)):
        last = plans.stops[vehicle, plans.taxis[vehicle]["stop_count"] - 2]
        taxis += last["time"] < np.inf and leg(network, place, last["place"]).time <= reach
    return requests, taxis


@inlined
def _share_left(plans: Plans, network: Network, vehicle: int, trip: np.void, now: float) -> float:
    """Of an idle taxi's spare energy or its time, whichever is less, after a move to the pick-up."""
    taxi, anchor, home = plans.taxis[vehicle], plans.stops[vehicle, 0], plans.stops[vehicle, 1]
    out = leg(network, anchor["place"], trip["origin"])
    back = leg(network, trip["origin"], home["place"])
    time = (out.time + back.time - home["leg_time"]) / max(home["latest"] - now - home["leg_time"], TINY)
    energy = (out.effort + back.effort - home["effort"]) * taxi["consumption"] / max(taxi["spare"], TINY)
    return max(1 - max(time, energy), 0)
