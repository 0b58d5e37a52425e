"""Improves plans that are known before the clock starts, by simulated annealing.

It follows Christiaens and Vanden Berghe's string removals. A trial is kept if it serves more trips, or as
many at a cost that is not much higher. A trip grows dearer to leave out each time that it finds no place.
"""

import time
from dataclasses import dataclass

import numpy as np

from voltpool.compiling.bundles import Bundle, Sealed
from voltpool.compiling.kernels import inlined, int64, kernel
from voltpool.dispatch import tuning
from voltpool.dispatch.policies.ruin import (
    Scratch,
    add_at_random,
    below,
    make_scratch,
    place,
    ruin,
    shortlist,
    uniform,
)
from voltpool.fleet import booking, trials
from voltpool.fleet.adopting import CALL
from voltpool.fleet.fleet import Fleet
from voltpool.fleet.records import record
from voltpool.model.terms import NOBODY
from voltpool.travel.legs import leg
from voltpool.travel.network import Network

ITERATIONS_PER_CALL = 50
WANTED = record(origin=complex, length=float, trip=int)
# Relative to the plans that the search began with.
STANDING = record(cost=float, best_cost=float, served=int, best_served=int)


@dataclass(frozen=True, eq=False)
class Search(Bundle):
    wanted: np.ndarray
    """WANTED, in the order of their earliest pick-ups."""
    absences: np.ndarray
    """By trip, what it costs to leave it out."""
    standing: np.ndarray
    """One STANDING."""
    now: float
    absence: float
    """What each failure to place a trip adds to that."""
    strings: float
    longest: float


def calls_of(stops: np.ndarray) -> np.ndarray:
    """Of stops with a vehicle, a trip and an action."""
    calls = np.full(len(stops), NOBODY, CALL)
    for field in ("vehicle", "trip", "action"):
        calls[field] = stops[field]
    return calls


def improve(
    fleet: Fleet, trips: np.ndarray, iterations: int, seconds: float, until_all_served: bool = False
) -> None:
    """Leave the fleet with the best plans found. Nothing in them is promised."""
    requests = fleet.requests[
        trips := trips[np.argsort(fleet.requests["earliest_pickup"][trips], kind="stable")]
    ]
    wanted, standing = np.zeros(len(trips), WANTED), np.zeros(1, STANDING)
    wanted["origin"], wanted["length"], wanted["trip"] = requests["origin"], requests["distance"], trips
    length, scratch = (
        float(wanted["length"].sum()) / max(len(trips), 1),
        make_scratch(fleet.scenario.settings.seed, tuning.OFFLINE_SHORTLIST),
    )
    search = Search(
        wanted,
        np.zeros(len(fleet.requests)),
        standing,
        float(fleet.scenario.begin),
        tuning.ABSENCE * length,
        float(tuning.OFFLINE_STRINGS),
        float(tuning.OFFLINE_STRING),
    )
    fleet.load(_anneal, scratch, search, 0.0, 0, 0)
    # Noting the best plans takes a pass over all, so a large search does it less often.
    least = 1 + len(trips) // ITERATIONS_PER_CALL
    best, state, done, started = fleet.calls(), standing[0], 0, time.monotonic()
    while len(trips) and done < iterations and (elapsed := time.monotonic() - started) < seconds:
        if until_all_served and len(best) == 2 * len(trips):
            break
        cooling = (tuning.LAST_TEMPERATURE / tuning.FIRST_TEMPERATURE) ** max(
            done / iterations, elapsed / seconds
        )
        most = min(least + ITERATIONS_PER_CALL, iterations - done)
        done += fleet.run(_anneal, scratch, search, length * tuning.FIRST_TEMPERATURE * cooling, least, most)
        if (state["served"], -state["cost"]) > (state["best_served"], -state["best_cost"]):
            best, state["best_served"], state["best_cost"] = fleet.calls(), state["served"], state["cost"]
    fleet.lay_out(best)


@kernel
def _anneal(
    fleet: Sealed,
    network: Network,
    scratch: Scratch,
    search: Search,
    temperature: float,
    least: int,
    most: int,
) -> int:
    """Return after `most` trials, or after `least` if the plans are the best so far."""
    standing = search.standing[0]
    for done in range(most):
        is_best = standing["served"] > standing["best_served"] or standing["cost"] < standing["best_cost"]
        if booking.is_crowded(fleet) or (is_best and done >= least):
            return done
        rank = _pick_centre(fleet, scratch, search)
        centre = int64(search.wanted[rank]["trip"])
        is_new, nearby = (
            booking.taxi_of(fleet, centre) == NOBODY,
            scratch.taxis[: shortlist(fleet, network, scratch, centre, search.now)],
        )
        strings, longest = 1 + below(scratch, int(search.strings)), 1 + below(scratch, int(search.longest))
        count = removed = ruin(fleet, network, scratch, nearby, centre, strings, longest)
        gained, absent = -removed, 0.0
        for slot in range(count):
            absent += search.absences[scratch.pool[slot]]
        if is_new and place(fleet, network, nearby, centre, search.now):
            gained, absent = gained + 1, absent - search.absences[centre]
        count = _add_newcomers(fleet, network, scratch, search, rank, count)
        for slot in range(count):
            if gained + count - slot < 0:
                break
            if place(fleet, network, nearby, scratch.pool[slot], search.now):
                gained, absent = gained + 1, absent - search.absences[scratch.pool[slot]]
        added = trials.added_cost(fleet, network) if gained >= 0 else np.inf
        if added < np.inf and (gained > 0 or added + absent < -temperature * np.log(uniform(scratch))):
            trials.keep(fleet)
            standing["served"] += gained
            standing["cost"] += added
        else:
            trials.undo(fleet)
        if booking.taxi_of(fleet, centre) == NOBODY:
            search.absences[centre] += search.absence
    return most


@inlined
def _pick_centre(fleet: Sealed, scratch: Scratch, search: Search) -> int:
    """A trip at random. Every other time it is one that is not served, if there is any."""
    rank, count = below(scratch, len(search.wanted)), len(search.wanted)
    for step in range(count if uniform(scratch) < 0.5 else 0):
        if booking.taxi_of(fleet, search.wanted[(rank + step) % count]["trip"]) == NOBODY:
            return (rank + step) % count
    return rank


@inlined
def _add_newcomers(
    fleet: Sealed, network: Network, scratch: Scratch, search: Search, rank: int, count: int
) -> int:
    """Add short unserved trips to the pool that start near the centre, at about its time."""
    wanted, around = search.wanted, max(len(search.wanted) // 20, 50)
    for _ in range(below(scratch, tuning.NEWCOMERS + 1)):
        best, least = NOBODY, np.inf
        for _ in range(tuning.DRAWS):
            other = wanted[min(max(rank - around + below(scratch, 2 * around + 1), 0), len(wanted) - 1)]
            is_out = booking.taxi_of(fleet, other["trip"]) == NOBODY and other["trip"] != wanted[rank]["trip"]
            if is_out and not _holds(scratch.pool[:count], other["trip"]):
                distance = leg(network, other["origin"], wanted[rank]["origin"]).distance + other["length"]
                best, least = (other["trip"], distance) if distance < least else (best, least)
        if best != NOBODY:
            count = add_at_random(scratch, count, best)
    return count


@inlined
def _holds(pool: np.ndarray, trip: int) -> bool:
    for member in pool:  # noqa: SIM110 (numba compiles no generator expressions)
        if member == trip:
            return True
    return False
