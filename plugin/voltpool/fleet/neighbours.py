"""For a policy's kernels: the plans that pass near a ride in place and time, and the rides in them."""

import numpy as np

from voltpool.compiling.bundles import Sealed
from voltpool.compiling.kernels import compiled, inlined, int64
from voltpool.fleet.insertion import first_gap
from voltpool.fleet.nearby import gather_near
from voltpool.fleet.plans import Plans, unseal
from voltpool.fleet.progress import advance
from voltpool.model.terms import NOBODY
from voltpool.travel.legs import leg
from voltpool.travel.network import Network


@compiled
def shortlist(
    fleet: Sealed, network: Network, trip: int, now: float, taxis: np.ndarray, gaps: np.ndarray
) -> int:
    """Fill `taxis` with those that pass nearest to a ride's pick-up, and `gaps` with how near.

    Return how many there are. Their plans are up to date. One that cannot reach the ride in time may still
    take over another from a taxi that can.
    """
    plans, found = unseal(fleet), 0
    ride = plans.rides[trip]
    pickup = plans.visits[ride["first_pickup"]]
    for number in range(gather_near(plans, network, pickup, now)):
        vehicle = plans.near[number]
        if not plans.may_serve[ride["clientele"], vehicle] or plans.stops[vehicle, 0]["time"] == np.inf:
            continue
        advance(plans, network, vehicle, now)
        gap = _passing(plans, network, vehicle, pickup)[1]
        if found == len(taxis) and gap >= gaps[found - 1]:
            continue
        found = min(found + 1, len(taxis))
        slot = found - 1
        while slot > 0 and gaps[slot - 1] > gap:
            taxis[slot], gaps[slot] = taxis[slot - 1], gaps[slot - 1]
            slot -= 1
        taxis[slot], gaps[slot] = vehicle, gap
    return found


@inlined
def nearest_stop(fleet: Sealed, network: Network, vehicle: int, trip: int, to_pickup: bool) -> int:
    """The position in a plan that is nearest to a ride's pick-up, or else to its drop-off."""
    plans = unseal(fleet)
    visit = plans.rides[trip]["first_pickup"] if to_pickup else plans.rides[trip]["first_dropoff"]
    return _passing(plans, network, vehicle, plans.visits[visit])[0]


@inlined
def count_stops(fleet: Sealed, vehicle: int) -> int:
    """Those between the anchor and home. Their positions count from 1."""
    return int64(unseal(fleet).taxis[vehicle]["stop_count"] - 2)


@inlined
def trip_at(fleet: Sealed, vehicle: int, position: int) -> int:
    is_stop = 1 <= position <= count_stops(fleet, vehicle)
    return int64(unseal(fleet).stops[vehicle, position]["trip"] if is_stop else NOBODY)


@compiled
def _passing(plans: Plans, network: Network, vehicle: int, visit: np.void) -> tuple[int, float]:
    """Among the stops at about a visit's time, the one with the shortest drive to it plus lateness there."""
    stops, last = plans.stops[vehicle], plans.taxis[vehicle]["stop_count"] - 2
    first, nearest, least = min(first_gap(plans, vehicle, visit["earliest"]), last), 0, np.inf
    for position in range(max(first - 1, 0), last + 1):
        stop = stops[position]
        time = leg(network, stop["place"], visit["place"]).time
        gap = time + max(stop["time"] + time - visit["latest"], 0)
        if gap < least:
            nearest, least = position, gap
        if stop["time"] > visit["latest"]:
            break
    return int64(nearest), least
