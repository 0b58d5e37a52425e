"""Improves plans that are known before the clock starts, by simulated annealing."""

import time

import numpy as np

from voltpool.compiling.kernels import inlined, int64, kernel
from voltpool.dispatch import tuning
from voltpool.dispatch.policies.ruin import (
    Workshop,
    below,
    holds,
    place,
    ruin,
    shortlist,
    shuffle,
    uniform,
    workshop,
)
from voltpool.fleet.editing import append, remove
from voltpool.fleet.fits import first_broken
from voltpool.fleet.fleet import Fleet
from voltpool.fleet.plans import TOLERANCE, Plans
from voltpool.fleet.timing import confirm, retime
from voltpool.fleet.trials import added_cost, keep, undo
from voltpool.model.terms import NOBODY, Action
from voltpool.travel.legs import leg
from voltpool.travel.network import Network

ITERATIONS_PER_CALL = 50


def adopt(fleet: Fleet, stops: np.ndarray) -> None:
    """Start from these pick-ups and drop-offs, less the trips that do not fit."""
    fleet.make_room(int(np.bincount(stops["vehicle"]).max(initial=0)) + 2)
    fleet.run(_adopt, stops)


def improve(
    fleet: Fleet, trips: np.ndarray, iterations: int, seconds: float, until_all_served: bool = False
) -> None:
    """`trips` are in the order of their earliest pick-ups."""
    shop, begin = (
        workshop(fleet.scenario.settings.seed, tuning.OFFLINE_SHORTLIST),
        float(fleet.scenario.begin),
    )
    length = float(fleet.requests["distance"][trips].sum()) / max(len(trips), 1)
    fleet.load(_anneal, shop, trips, begin, 0.0, 0)
    done, started = 0, time.monotonic()
    while len(trips) and done < iterations and (elapsed := time.monotonic() - started) < seconds:
        if until_all_served and (fleet.requests["vehicle"][trips] != NOBODY).all():
            return
        cooling = (tuning.LAST_TEMPERATURE / tuning.FIRST_TEMPERATURE) ** max(
            done / iterations, elapsed / seconds
        )
        count = min(ITERATIONS_PER_CALL, iterations - done)
        done += fleet.run(_anneal, shop, trips, begin, length * tuning.FIRST_TEMPERATURE * cooling, count)


@kernel
def _adopt(plans: Plans, network: Network, stops: np.ndarray) -> None:
    for stop in stops:
        action = Action.PICKUP if stop["action"] == Action.PICKUP else Action.DROPOFF
        append(plans, network, int64(stop["vehicle"]), int64(stop["trip"]), action)
    for vehicle in range(len(plans.taxis)):
        retime(plans, vehicle)
        misfit = _first_misfit(plans, vehicle)
        while misfit != NOBODY:
            remove(plans, network, misfit)
            misfit = _first_misfit(plans, vehicle)
        confirm(plans, vehicle)


@inlined
def _first_misfit(plans: Plans, vehicle: int) -> int:
    """The first trip whose promise is broken. If the taxi would not get home, its last."""
    taxi, stops = plans.taxis[vehicle], plans.stops[vehicle]
    home = taxi["stop_count"] - 1
    if first_broken(plans, vehicle) != NOBODY:
        return first_broken(plans, vehicle)
    is_stranded = taxi["spare"] < -TOLERANCE or stops[home]["time"] > stops[home]["latest"] + TOLERANCE
    return int64(stops[home - 1]["trip"] if is_stranded and home > 1 else NOBODY)


@kernel
def _anneal(
    plans: Plans,
    network: Network,
    shop: Workshop,
    trips: np.ndarray,
    now: float,
    temperature: float,
    iterations: int,
) -> int:
    """A trial is kept if it serves more trips, or as many over a distance that is not much longer."""
    for iteration in range(iterations):
        if plans.state[0]["crowded"]:
            return iteration
        rank = _pick_centre(plans, shop, trips)
        centre = plans.trips[trips[rank]]
        is_new = centre["vehicle"] == NOBODY
        nearby = shop.taxis[: shortlist(plans, network, shop, centre, now)]
        taxis, stops = (
            1 + below(shop, tuning.OFFLINE_RUINED_TAXIS),
            1 + below(shop, tuning.OFFLINE_RUINED_STOPS),
        )
        removed = ruin(plans, network, shop, nearby, centre, now, taxis, stops)
        count = _add_newcomers(plans, network, shop, trips, rank, removed)
        shuffle(shop, count)
        gained = int(is_new and place(plans, network, nearby, trips[rank], now)) - removed
        for slot in range(count):
            if gained + count - slot < 0:
                break
            gained += place(plans, network, nearby, shop.pool[slot], now)
        added = added_cost(plans)
        if added < np.inf and (gained > 0 or (gained == 0 and added < -temperature * np.log(uniform(shop)))):
            keep(plans)
        else:
            undo(plans)
    return iterations


@inlined
def _pick_centre(plans: Plans, shop: Workshop, trips: np.ndarray) -> int:
    """A trip at random, with the odds in favour of those not served."""
    rank = below(shop, len(trips))
    for _ in range(tuning.REDRAWS):
        if plans.trips[trips[rank]]["vehicle"] != NOBODY:
            rank = below(shop, len(trips))
    return rank


@inlined
def _add_newcomers(
    plans: Plans, network: Network, shop: Workshop, trips: np.ndarray, rank: int, count: int
) -> int:
    """Add short unserved trips to the pool that start near the centre, at about its time."""
    centre, around = plans.trips[trips[rank]], max(len(trips) // 20, 20)
    for _ in range(below(shop, tuning.NEWCOMERS + 1)):
        best, least = NOBODY, np.inf
        for _ in range(tuning.DRAWS):
            index = trips[min(max(rank - around + below(shop, 2 * around + 1), 0), len(trips) - 1)]
            trip = plans.trips[index]
            if trip["vehicle"] == NOBODY and index != trips[rank] and not holds(shop.pool[:count], index):
                distance = leg(network, trip["origin"], centre["origin"]).distance + trip["distance"]
                best, least = (index, distance) if distance < least else (best, least)
        if best != NOBODY:
            shop.pool[count] = best
            count += 1
    return count
