"""Ruin and recreate: take a few related trips out of their plans and fit them in again."""

from dataclasses import dataclass

import numpy as np

from voltpool.compiling.bundles import Bundle
from voltpool.compiling.kernels import compiled, inlined
from voltpool.fleet.editing import remove
from voltpool.fleet.insertion import first_gap
from voltpool.fleet.nearby import gather_near
from voltpool.fleet.plans import Plans
from voltpool.fleet.search import (
    cheapest_among,
    is_candidate,
    may_serve,
)
from voltpool.fleet.trials import is_movable, save, try_fit
from voltpool.travel.legs import leg
from voltpool.travel.network import Network

# More than any trial takes out.
POOL_ROOM = 64


@dataclass(frozen=True, eq=False)
class Workshop(Bundle):
    """Scratch space for a trial."""

    pool: np.ndarray
    """The trips that are out of their plans."""
    taxis: np.ndarray
    """The shortlist: a trial involves no others, so that its cost does not grow with the fleet."""
    approaches: np.ndarray
    dice: np.ndarray


def workshop(seed: int, shortlisted: int) -> Workshop:
    dice = np.random.default_rng(seed).integers(1, 2**63, 1, np.uint64)
    return Workshop(
        np.zeros(POOL_ROOM, np.int64), np.zeros(shortlisted, np.int64), np.zeros(shortlisted), dice
    )


@inlined
def uniform(shop: Workshop) -> float:
    """A linear congruential generator of our own, as numba's is shared by the whole process."""
    shop.dice[0] = shop.dice[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(shop.dice[0] >> np.uint64(11)) / 2.0**53


@inlined
def below(shop: Workshop, limit: int) -> int:
    return int(uniform(shop) * limit)


@compiled
def shortlist(plans: Plans, network: Network, shop: Workshop, trip: np.void, now: float) -> int:
    """List the taxis that pass nearest to a trip's pick-up, nearest first. Return how many.

    One that cannot reach the trip in time may still take over another from a taxi that can.
    """
    found = 0
    for vehicle in plans.near[: gather_near(plans, network, trip, now)]:
        if not may_serve(plans, vehicle, trip):
            continue
        time = _approach(plans, network, vehicle, trip)
        if found == len(shop.taxis) and time >= shop.approaches[found - 1]:
            continue
        found = min(found + 1, len(shop.taxis))
        slot = found - 1
        while slot > 0 and shop.approaches[slot - 1] > time:
            shop.taxis[slot], shop.approaches[slot] = shop.taxis[slot - 1], shop.approaches[slot - 1]
            slot -= 1
        shop.taxis[slot], shop.approaches[slot] = vehicle, time
    return found


@inlined
def _approach(plans: Plans, network: Network, vehicle: int, trip: np.void) -> float:
    """The shortest drive to the pick-up from a stop at about its time, plus how late that would be."""
    stops, last, shortest = plans.stops[vehicle], plans.taxis[vehicle]["stop_count"] - 2, np.inf
    gap = min(first_gap(plans, vehicle, trip["earliest_pickup"]), last)
    for stop in stops[max(gap - 1, 0) : min(gap + 1, last) + 1]:
        time = leg(network, stop["place"], trip["origin"]).time
        shortest = min(shortest, time + max(stop["time"] + time - trip["latest_pickup"], 0))
    return shortest


@compiled
def ruin(
    plans: Plans,
    network: Network,
    shop: Workshop,
    nearby: np.ndarray,
    trip: np.void,
    now: float,
    taxis: int,
    stops: int,
) -> int:
    """Empty a stretch in a few of the plans that could reach a trip. Return the pool's size."""
    count = 0
    for _ in range(taxis if len(nearby) else 0):
        vehicle = nearby[below(shop, 1 + below(shop, len(nearby)))]
        if not is_candidate(plans, network, vehicle, trip, now):
            continue
        length, first = 1 + below(shop, stops), count
        start = max(first_gap(plans, vehicle, trip["earliest_pickup"]) + 1 - below(shop, length + 1), 1)
        for stop in plans.stops[vehicle, start : min(start + length, plans.taxis[vehicle]["stop_count"] - 1)]:
            if _is_movable(plans, vehicle, stop["trip"]) and not holds(shop.pool[first:count], stop["trip"]):
                shop.pool[count] = stop["trip"]
                count += 1
        for index in shop.pool[first:count]:
            save(plans, vehicle)
            remove(plans, network, index)
    return count


@inlined
def _is_movable(plans: Plans, vehicle: int, index: int) -> bool:
    for position in range(1, plans.taxis[vehicle]["stop_count"]):
        if plans.stops[vehicle, position]["trip"] == index:
            return is_movable(plans, vehicle, position)
    return False


@inlined
def holds(pool: np.ndarray, index: int) -> bool:
    for member in pool:  # noqa: SIM110 (numba compiles no generator expressions)
        if member == index:
            return True
    return False


@compiled
def shuffle(shop: Workshop, count: int) -> None:
    for slot in range(count - 1, 0, -1):
        other = below(shop, slot + 1)
        shop.pool[slot], shop.pool[other] = shop.pool[other], shop.pool[slot]


@compiled
def place(plans: Plans, network: Network, nearby: np.ndarray, index: int, now: float) -> bool:
    """Put a trip where it costs least among the taxis nearby, as part of a trial."""
    return try_fit(plans, network, index, cheapest_among(plans, network, nearby, index, now))
