"""Improves plans that are known before the clock starts, by simulated annealing.

It follows Christiaens and Vanden Berghe's string removals. A trial is kept if it serves more trips, or if
its cost, with a penalty for each trip left out, is not much higher. A trip's penalty grows each time that it
finds no place, until others make way for it. The last part of the budget polishes the best plans so far.
"""

import time
from dataclasses import dataclass

import numpy as np

from voltpool.compiling.bundles import Bundle, Sealed
from voltpool.compiling.kernels import compiled, inlined, int64, kernel
from voltpool.dispatch import tuning
from voltpool.dispatch.policies.ruin import (
    Scratch,
    add_at_random,
    below,
    make_scratch,
    ruin,
    shortlist,
    uniform,
)
from voltpool.fleet import booking, trials
from voltpool.fleet.fleet import Fleet
from voltpool.fleet.records import record
from voltpool.model.terms import NOBODY
from voltpool.travel.legs import leg
from voltpool.travel.network import Network

ITERATIONS_PER_CALL = 100
WANTED = record(origin=complex, length=float, trip=int)
STANDING = record(
    temperature=float,
    growth=float,  # of a penalty
    cost=float,  # relative to the plans that the search began with
    best_cost=float,
    unserved=int,
    best_unserved=int,
)
# In mean trip lengths, a penalty that no saving outweighs.
PROHIBITIVE = 1e6


@dataclass(frozen=True, eq=False)
class Search(Bundle):
    wanted: np.ndarray
    """WANTED, in the order of their earliest pick-ups."""
    penalties: np.ndarray
    """By trip, what it costs to leave it out."""
    orders: np.ndarray
    """Each row has a key by trip, by which a pool may be sorted."""
    standing: np.ndarray
    """One STANDING."""
    now: float


def improve(
    fleet: Fleet, trips: np.ndarray, iterations: int, seconds: float, until_all_served: bool = False
) -> None:
    """Leave the fleet with the best plans found. Nothing in them is promised."""
    scratch = make_scratch(fleet.scenario.settings.seed, tuning.OFFLINE_SHORTLIST)
    search = _search_for(fleet, trips)
    fleet.load(_anneal, scratch, search, 0, 0)
    length, standing = float(search.wanted["length"].sum()) / max(len(trips), 1), search.standing[0]
    search.penalties[:], standing["growth"] = tuning.PENALTY * length, tuning.PENALTY_GROWTH * length
    cooling = tuning.LAST_TEMPERATURE / tuning.FIRST_TEMPERATURE
    # Noting the best plans takes a pass over all, so a large search does it less often.
    least = 1 + len(trips) // ITERATIONS_PER_CALL
    best, done, started = fleet.calls(), 0, time.monotonic()
    while len(trips) and done < iterations and (elapsed := time.monotonic() - started) < seconds:
        if until_all_served and not standing["best_unserved"]:
            break
        progress = max(done / iterations, elapsed / seconds)
        if progress > 1 - tuning.POLISHING and standing["growth"]:
            fleet.lay_out(best)
            standing["unserved"], standing["cost"] = standing["best_unserved"], standing["best_cost"]
            search.penalties[:], standing["growth"] = PROHIBITIVE * length, 0
        standing["temperature"] = length * tuning.FIRST_TEMPERATURE * cooling**progress
        most = min(least + ITERATIONS_PER_CALL, iterations - done)
        done += fleet.run(_anneal, scratch, search, least, most)
        if (standing["unserved"], standing["cost"]) < (standing["best_unserved"], standing["best_cost"]):
            standing["best_unserved"], standing["best_cost"] = standing["unserved"], standing["cost"]
            best = fleet.calls()
    fleet.lay_out(best)


def _search_for(fleet: Fleet, trips: np.ndarray) -> Search:
    requests, wanted, standing = fleet.requests, np.zeros(len(trips), WANTED), np.zeros(1, STANDING)
    wanted["trip"] = trips = trips[np.argsort(requests["earliest_pickup"][trips], kind="stable")]
    wanted["origin"], wanted["length"] = requests["origin"][trips], requests["distance"][trips]
    standing["unserved"] = standing["best_unserved"] = (requests["vehicle"][trips] == NOBODY).sum()
    opens, closes = requests["earliest_pickup"], requests["latest_dropoff"]
    slack = np.minimum(requests["latest_pickup"] - opens, closes - requests["earliest_dropoff"])
    orders = np.array([opens, -closes, slack, -requests["distance"]])
    return Search(wanted, np.zeros(len(requests)), orders, standing, float(fleet.scenario.begin))


@kernel
def _anneal(fleet: Sealed, network: Network, scratch: Scratch, search: Search, least: int, most: int) -> int:
    """Return after `most` trials, or after `least` if the plans are the best so far."""
    standing = search.standing[0]
    for done in range(most):
        gained = standing["best_unserved"] - standing["unserved"]
        is_best = gained > 0 or (gained == 0 and standing["cost"] < standing["best_cost"])
        if booking.is_crowded(fleet) or (is_best and done >= least):
            return done
        rank = _pick_centre(fleet, scratch, search)
        centre = int64(search.wanted[rank]["trip"])
        _offer_to_all(fleet, network, search, centre)
        nearby = scratch.taxis[: shortlist(fleet, network, scratch, centre, search.now)]
        if _is_worth_keeping(fleet, network, scratch, search, nearby, rank):
            trials.keep(fleet)
        else:
            trials.undo(fleet)
        if booking.taxi_of(fleet, centre) == NOBODY:
            search.penalties[centre] += standing["growth"]
    return most


@inlined
def _offer_to_all(fleet: Sealed, network: Network, search: Search, trip: int) -> None:
    """Trials involve only taxis that pass nearby, so they alone would leave distant ones unused."""
    if booking.taxi_of(fleet, trip) == NOBODY:
        fit = booking.quote(fleet, network, trip, search.now)
        added = trials.added_cost(fleet, network) if trials.try_fit(fleet, network, fit) else np.inf
        if added < np.inf:
            search.standing[0]["unserved"] -= 1
            search.standing[0]["cost"] += added
            trials.keep(fleet)
        else:
            trials.undo(fleet)


@inlined
def _is_worth_keeping(
    fleet: Sealed, network: Network, scratch: Scratch, search: Search, nearby: np.ndarray, rank: int
) -> bool:
    """Make a trial around a trip. If it is worth keeping, the standing counts it."""
    standing, pool = search.standing[0], scratch.pool
    lost, count, penalties = _fill_pool(fleet, network, scratch, search, nearby, rank)
    # If the whole pool found a place, the trial could cost this much. Each trip left out lowers it.
    allowed = penalties - standing["temperature"] * np.log(uniform(scratch))
    # Placing a ride never saves, so a trial can be given up early. But it may mend a plan that is broken.
    least = trials.added_cost(fleet, network)
    least = least if least < np.inf else -np.inf
    for slot in range(count):
        if least > allowed and lost >= count - slot:
            return False
        fit = booking.quote_among(fleet, network, nearby, pool[slot], search.now)
        if trials.try_fit(fleet, network, fit):
            least, lost = least + fit.cost, lost - 1
        else:
            allowed -= search.penalties[pool[slot]]
    added = trials.added_cost(fleet, network)
    if not added < (np.inf if lost < 0 else allowed):
        return False
    standing["unserved"] += lost
    standing["cost"] += added
    return True


@inlined
def _fill_pool(
    fleet: Sealed, network: Network, scratch: Scratch, search: Search, nearby: np.ndarray, rank: int
) -> tuple[int, int, float]:
    """Return how many rides were taken out, the pool's size, and the penalties of its unserved trips."""
    centre, pool, penalties = int64(search.wanted[rank]["trip"]), scratch.pool, 0.0
    is_new = booking.taxi_of(fleet, centre) == NOBODY
    strings, longest = 1 + below(scratch, tuning.OFFLINE_STRINGS), 1 + below(scratch, tuning.OFFLINE_STRING)
    count = removed = ruin(fleet, network, scratch, nearby, centre, strings, longest)
    if search.standing[0]["unserved"]:
        count, penalties = _add_newcomers(fleet, network, scratch, search, rank, count)
    if uniform(scratch) < tuning.SORTED_SHARE:
        _sort(pool[:count], search.orders[below(scratch, len(search.orders))])
    if not is_new:
        return removed, count, penalties
    pool[count], pool[0] = pool[0], centre
    return removed, count + 1, penalties + search.penalties[centre]


@inlined
def _pick_centre(fleet: Sealed, scratch: Scratch, search: Search) -> int:
    """A trip at random. Every other time it is one that is not served, if there is any."""
    rank, count = below(scratch, len(search.wanted)), len(search.wanted)
    for step in range(count if search.standing[0]["unserved"] and uniform(scratch) < 0.5 else 0):
        if booking.taxi_of(fleet, search.wanted[(rank + step) % count]["trip"]) == NOBODY:
            return (rank + step) % count
    return rank


@inlined
def _add_newcomers(
    fleet: Sealed, network: Network, scratch: Scratch, search: Search, rank: int, count: int
) -> tuple[int, float]:
    """Add short unserved trips that start near the centre, at about its time. Also return their penalties."""
    wanted, around, penalties = search.wanted, max(len(search.wanted) // 20, 50), 0.0
    for _ in range(below(scratch, tuning.NEWCOMERS + 1)):
        best, least = NOBODY, np.inf
        for _ in range(tuning.DRAWS):
            other = wanted[min(max(rank - around + below(scratch, 2 * around + 1), 0), len(wanted) - 1)]
            is_out = booking.taxi_of(fleet, other["trip"]) == NOBODY and other["trip"] != wanted[rank]["trip"]
            if is_out and not _holds(scratch.pool[:count], other["trip"]):
                distance = leg(network, other["origin"], wanted[rank]["origin"]).distance + other["length"]
                best, least = (other["trip"], distance) if distance < least else (best, least)
        if best != NOBODY:
            count, penalties = add_at_random(scratch, count, best), penalties + search.penalties[best]
    return count, penalties


@inlined
def _holds(pool: np.ndarray, trip: int) -> bool:
    for member in pool:  # noqa: SIM110 (numba compiles no generator expressions)
        if member == trip:
            return True
    return False


@compiled
def _sort(pool: np.ndarray, keys: np.ndarray) -> None:
    for end in range(1, len(pool)):
        slot = end
        while slot > 0 and keys[pool[slot - 1]] > keys[pool[slot]]:
            pool[slot - 1], pool[slot] = pool[slot], pool[slot - 1]
            slot -= 1
