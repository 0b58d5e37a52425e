"""Ruin and recreate: take a few neighbouring rides out of their plans, and fit them in again."""

from dataclasses import dataclass

import numpy as np

from voltpool.compiling.bundles import Bundle, Sealed
from voltpool.compiling.kernels import compiled, inlined
from voltpool.fleet import booking, neighbours, trials
from voltpool.model.terms import NOBODY
from voltpool.travel.network import Network

# More than any trial takes out.
POOL_ROOM = 256


@dataclass(frozen=True, eq=False)
class Scratch(Bundle):
    """What a trial works in."""

    pool: np.ndarray
    """The rides that are out of their plans."""
    taxis: np.ndarray
    """The shortlist: a trial involves no others, so that its cost does not grow with the fleet."""
    gaps: np.ndarray
    dice: np.ndarray


def make_scratch(seed: int, shortlisted: int) -> Scratch:
    dice = np.random.default_rng(seed).integers(1, 2**63, 1, np.uint64)
    return Scratch(
        np.zeros(POOL_ROOM, np.int64), np.zeros(shortlisted, np.int64), np.zeros(shortlisted), dice
    )


@inlined
def uniform(scratch: Scratch) -> float:
    """A linear congruential generator of our own, as numba's is shared by the whole process."""
    scratch.dice[0] = scratch.dice[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(scratch.dice[0] >> np.uint64(11)) / 2.0**53


@inlined
def below(scratch: Scratch, limit: int) -> int:
    return int(uniform(scratch) * limit)


@inlined
def shortlist(fleet: Sealed, network: Network, scratch: Scratch, trip: int, now: float) -> int:
    return neighbours.shortlist(fleet, network, trip, now, scratch.taxis, scratch.gaps)


@compiled
def ruin(
    fleet: Sealed,
    network: Network,
    scratch: Scratch,
    nearby: np.ndarray,
    trip: int,
    strings: int,
    longest: int,
) -> int:
    """Take strings of stops near a ride out of some plans, and return the pool's size. It is shuffled."""
    count = 0
    for _ in range(strings if len(nearby) else 0):
        vehicle = nearby[below(scratch, 1 + below(scratch, len(nearby)))]
        length = 1 + below(scratch, min(longest, neighbours.count_stops(fleet, vehicle)))
        middle = neighbours.nearest_stop(fleet, network, vehicle, trip, uniform(scratch) < 0.5)
        start, first = max(middle + 1 - below(scratch, length + 1), 1), count
        for offset in range(length):
            scratch.pool[first + offset] = neighbours.trip_at(fleet, vehicle, start + offset)
        for slot in range(first, first + length):
            other = scratch.pool[slot]
            if other != NOBODY and trials.take_out(fleet, network, other):
                count = add_at_random(scratch, count, other)
    return count


@inlined
def add_at_random(scratch: Scratch, count: int, trip: int) -> int:
    slot = below(scratch, count + 1)
    scratch.pool[count] = scratch.pool[slot]
    scratch.pool[slot] = trip
    return count + 1


@compiled
def place(fleet: Sealed, network: Network, nearby: np.ndarray, trip: int, now: float) -> bool:
    """Put a ride where it costs least among the taxis nearby, as part of a trial."""
    return trials.try_fit(fleet, network, booking.quote_among(fleet, network, nearby, trip, now))
