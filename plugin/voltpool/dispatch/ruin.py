"""Ruin and recreate: take a few related trips out of their plans and fit them in again."""

from typing import NamedTuple

import numpy as np

from voltpool.compiled import compiled, inlined
from voltpool.dispatch.editing import insert, remove, save
from voltpool.dispatch.insertion import cheapest_fit, first_gap, is_candidate, survey, to_pickup
from voltpool.dispatch.plans import NOBODY, Action, Journal, Plans
from voltpool.travel.network import Network

MOST_TAXIS, MOST_STOPS = 6, 8


class Workshop(NamedTuple):
    """Scratch space for a trial."""

    pool: np.ndarray
    """The trips that are out of their plans."""
    nearest: np.ndarray
    """Rows of remoteness and vehicle."""
    dice: np.ndarray


def workshop(seed: int) -> Workshop:
    dice = np.random.default_rng(seed).integers(1, 2**63, 1, np.uint64)
    return Workshop(np.zeros(2 * MOST_TAXIS * MOST_STOPS, np.int64), np.zeros((MOST_TAXIS, 2)), dice)


@inlined
def uniform(shop: Workshop) -> float:
    """A linear congruential generator of our own, as numba's is shared by the whole process."""
    shop.dice[0] = shop.dice[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(shop.dice[0] >> np.uint64(11)) / 2.0**53


@inlined
def below(shop: Workshop, limit: int) -> int:
    return int(uniform(shop) * limit)


@compiled
def ruin(
    plans: Plans,
    journal: Journal,
    network: Network,
    shop: Workshop,
    trip: np.void,
    now: float,
    taxis: int,
    stops: int,
) -> int:
    """Empty a stretch of the plans that pass nearest to the surveyed trip. Return how many trips are in the pool."""
    count = 0
    for vehicle in shop.nearest[: _find_nearest(plans, network, shop, trip, now, taxis), 1]:
        plan, length = plans.stops[int(vehicle)], 1 + below(shop, stops)
        start = max(first_gap(plans, int(vehicle), trip["earliest_pickup"]) + 1 - below(shop, length + 1), 1)
        first = count
        for stop in plan[start : min(start + length, plans.taxis[int(vehicle)]["count"] - 1)]:
            if _is_movable(plans, int(vehicle), stop["trip"]) and not holds(
                shop.pool[first:count], stop["trip"]
            ):
                shop.pool[count] = stop["trip"]
                count += 1
        for index in shop.pool[first:count]:
            save(plans, journal, int(vehicle))
            remove(plans, network, index)
    return count


@inlined
def _find_nearest(
    plans: Plans, network: Network, shop: Workshop, trip: np.void, now: float, wanted: int
) -> int:
    nearest, found = shop.nearest, 0
    for vehicle in range(len(plans.taxis)):
        if plans.taxis[vehicle]["count"] <= 3 or not is_candidate(plans, network, vehicle, trip, now):
            continue
        gap = first_gap(plans, vehicle, trip["earliest_pickup"])
        if gap + 1 >= plans.taxis[vehicle]["count"]:
            continue
        before, after = plans.stops[vehicle, gap], plans.stops[vehicle, gap + 1]
        remoteness = (1 + min(to_pickup(network, before, trip)[0], to_pickup(network, after, trip)[0])) * (
            0.2 + uniform(shop)
        )
        if found == wanted and remoteness >= nearest[found - 1, 0]:
            continue
        found = min(found + 1, wanted)
        slot = found - 1
        while slot > 0 and nearest[slot - 1, 0] > remoteness:
            nearest[slot, 0], nearest[slot, 1] = nearest[slot - 1, 0], nearest[slot - 1, 1]
            slot -= 1
        nearest[slot, 0], nearest[slot, 1] = remoteness, vehicle
    return found


@inlined
def _is_movable(plans: Plans, vehicle: int, index: int) -> bool:
    """Whether the rider is still to be collected, and the taxi not yet at their kerb."""
    for position in range(1, plans.taxis[vehicle]["count"]):
        stop = plans.stops[vehicle, position]
        if stop["trip"] == index:
            return bool(
                stop["action"] == Action.PICKUP
                and not (plans.state[0]["live"] and position == 1 and stop["leg"] == 0)
            )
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
def place(plans: Plans, journal: Journal, network: Network, index: int, now: float) -> bool:
    """Put a trip where it costs least, as part of a trial."""
    survey(network, plans.trips[index], now)
    fit = cheapest_fit(plans, network, plans.trips[index], now)
    if fit.vehicle != NOBODY:
        save(plans, journal, fit.vehicle)
        insert(plans, network, index, fit)
    return bool(fit.vehicle != NOBODY)


@compiled
def added_distance(plans: Plans, journal: Journal) -> float:
    """What the trial adds to the fleet's distance; infinite if it has broken a plan.

    Taking a stop out can do that on roads, where the fastest way need not be the shortest.
    """
    added = 0.0
    for vehicle in journal.vehicles[: plans.state[0]["saved"]]:
        taxi, before = plans.taxis[vehicle], journal.taxis[vehicle]
        if taxi["spare"] < min(before["spare"], 0) - 1e-9:
            return np.inf
        added += (before["spare"] - taxi["spare"]) / taxi["consumption"]
        if plans.state[0]["open_ended"]:
            added += _open_end(plans.stops[vehicle], taxi["count"]) - _open_end(
                journal.stops[vehicle], before["count"]
            )
    return added


@inlined
def _open_end(stops: np.ndarray, count: int) -> float:
    return stops[count - 2]["remoteness"] - stops[count - 1]["distance"]
