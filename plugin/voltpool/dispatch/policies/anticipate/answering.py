"""Answers requests by their cost, and moves the bookings around them where that makes room or saves."""

import numpy as np

from voltpool.compiling.bundles import Sealed
from voltpool.compiling.kernels import inlined, int64, kernel
from voltpool.dispatch.policies.ruin import Scratch, place, ruin, shortlist, uniform
from voltpool.fleet import booking, trials
from voltpool.fleet.records import record
from voltpool.model.terms import NOBODY, Reason
from voltpool.travel.network import Network

TERMS = record(ceiling=float, least_saving=float, trials=float, string=int)
TOO_COSTLY = int64(Reason.TOO_COSTLY)


@kernel
def answer(
    fleet: Sealed,
    network: Network,
    scratch: Scratch,
    all_terms: np.ndarray,
    trips: np.ndarray,
    now: float,
    costs: np.ndarray,
) -> int:
    """Return how many were answered. `costs` gets what each cost or would have; infinity if none fitted."""
    terms = all_terms[0]
    for number in range(len(trips)):
        if booking.is_crowded(fleet):
            return number
        trip = trips[number]
        fit = booking.quote(fleet, network, trip, now)
        is_taken = fit.vehicle != NOBODY and fit.cost <= terms["ceiling"]
        if is_taken:
            trials.try_fit(fleet, network, fit)
            trials.keep(fleet)
        # A trial can do more for a trip that would otherwise be refused.
        count, costs[number] = int(terms["trials"] * (1 if is_taken else 3) + uniform(scratch)), fit.cost
        if count:
            costs[number] = _reassign(fleet, network, scratch, terms, trip, now, fit.cost, count)
        if booking.taxi_of(fleet, trip) == NOBODY:
            booking.refuse(fleet, trip, fit.reason if fit.vehicle == NOBODY else TOO_COSTLY, now)
        else:
            booking.promise(fleet, trip, now)
    return len(trips)


@inlined
def _reassign(
    fleet: Sealed,
    network: Network,
    scratch: Scratch,
    terms: np.void,
    trip: int,
    now: float,
    cost: float,
    count: int,
) -> float:
    """Refit the bookings around a trip, to make room for it or to save. Return its cost now."""
    nearby = scratch.taxis[: shortlist(fleet, network, scratch, trip, now)]
    for _ in range(count):
        is_new = booking.taxi_of(fleet, trip) == NOBODY
        pooled = ruin(fleet, network, scratch, nearby, trip, int64(2), int64(terms["string"]))
        fits = pooled > 0 and (not is_new or place(fleet, network, nearby, trip, now))
        for slot in range(pooled):
            fits = fits and place(fleet, network, nearby, scratch.pool[slot], now)
        added = trials.added_cost(fleet, network) if fits else np.inf
        if added < (terms["ceiling"] if is_new else -terms["least_saving"]):
            trials.keep(fleet)
            cost = added if is_new else cost + added
        else:
            trials.undo(fleet)
    return cost
