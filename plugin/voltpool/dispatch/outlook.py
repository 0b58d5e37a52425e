"""What the requests seen so far say about those to come, and what a trip may therefore cost."""

from typing import NamedTuple

import numpy as np

from voltpool.compiled import compiled, inlined
from voltpool.dispatch.insertion import direct
from voltpool.dispatch.plans import NOBODY, Plans
from voltpool.dispatch.timing import advance
from voltpool.travel.network import FROM_DROPOFF, SCRATCH, Network, leg, search

REMEMBERED, LANDMARKS, REVISE_EVERY = 400, 48, 32

# cost: of the best fit, infinite if there was none. time, distance: of the direct ride.
SEEN = np.dtype(
    [(name, "f8") for name in ("a", "b", "pickup", "notice", "time", "distance", "cost", "accepted")]
)
# ceiling: the most that a trip may cost. reach: the usual notice of a pick-up.
FORECAST = np.dtype(
    [(name, "f8") for name in ("begin", "horizon", "ceiling", "reach", "by_time", "by_energy")]
    + [("seen", "i8"), ("recharges", "i8")]
)


class Outlook(NamedTuple):
    recent: np.ndarray
    """SEEN: the latest requests, in a ring."""
    forecast: np.ndarray
    """One FORECAST."""
    tune: np.ndarray


def outlook(begin: float, horizon: float) -> Outlook:
    forecast = np.zeros(1, FORECAST)
    forecast["begin"], forecast["horizon"], forecast["ceiling"] = begin, horizon, np.inf
    return Outlook(np.zeros(REMEMBERED, SEEN), forecast, TUNE)


TUNE = np.array([3, 20, 1.5, 4, 0.98, 2, 1, 1, 0.5, 0, 0, 0, 0, 1, 1, 1, 0, 0])


@compiled
def observe(plans: Plans, network: Network, view: Outlook, trip: np.void, now: float) -> None:
    """Take in a surveyed request."""
    forecast = view.forecast[0]
    count = forecast["seen"]
    if count > 0 and (count % REVISE_EVERY == 0 or count & (count - 1) == 0):
        _revise(plans, network, view, now)
    seen = view.recent[count % REMEMBERED]
    forecast["seen"] += 1
    seen["a"], seen["b"] = trip["a"], trip["b"]
    seen["pickup"], seen["notice"] = max(trip["earliest_pickup"], now), trip["latest_pickup"] - now
    seen["time"], seen["distance"] = direct(network, trip)
    trip["remoteness"] = _remoteness(network, view, np.int64(FROM_DROPOFF), trip["to_a"], trip["to_b"])


@compiled
def note_outcome(view: Outlook, cost: float, accepted: bool) -> None:
    seen = view.recent[(view.forecast[0]["seen"] - 1) % REMEMBERED]
    seen["cost"], seen["accepted"] = max(cost, 0), accepted


@compiled
def remoteness(network: Network, view: Outlook, a: float, b: float) -> float:
    if not network.is_grid:
        search(network, np.int64(SCRATCH), a, b, np.inf, np.int64(NOBODY))
    return _remoteness(network, view, np.int64(SCRATCH), a, b)


@compiled
def _remoteness(network: Network, view: Outlook, row: int, a: float, b: float) -> float:
    """The harmonic mean of the distances to recent pick-ups, which the nearer ones dominate."""
    count = min(view.forecast[0]["seen"], LANDMARKS)
    nearness, softening = 0.0, 1e-9
    for back in range(count):
        softening += view.recent[(view.forecast[0]["seen"] - 1 - back) % REMEMBERED]["distance"] / count / 4
    for back in range(count):
        seen = view.recent[(view.forecast[0]["seen"] - 1 - back) % REMEMBERED]
        nearness += 1 / (leg(network, row, a, b, seen["a"], seen["b"])[1] + softening)
    return (count / nearness - softening) * view.tune[15] if nearness > 0 else 0.0


@compiled
def _revise(plans: Plans, network: Network, view: Outlook, now: float) -> None:
    forecast, tune = view.forecast[0], view.tune
    recent = view.recent[: min(forecast["seen"], REMEMBERED)]
    middle = reach = spread = time = distance = accepted = 0.0
    for seen in recent:
        middle, reach, accepted = (
            middle + seen["pickup"] / len(recent),
            reach + seen["notice"] / len(recent),
            accepted + seen["accepted"],
        )
        if seen["time"] < np.inf:
            time, distance = time + seen["time"], distance + seen["distance"]
    for seen in recent:
        spread += abs(seen["pickup"] - middle) / len(recent)
    # Pick-ups spread evenly over a span lie a quarter of it from their middle, on average.
    span, speed = max(4 * spread, time / len(recent), 1e-9), distance / max(time, 1e-9)
    front = min(middle + 2 * spread, forecast["horizon"])
    lasting = max(min(forecast["horizon"] - front, tune[1] * (front - forecast["begin"])), 1e-9)
    forecast["reach"] = reach

    usable = working = 0.0
    base = remoteness(network, view, recent[0]["a"], recent[0]["b"])
    for seen in recent[:4]:
        base = min(base, remoteness(network, view, seen["a"], seen["b"]))
    for vehicle in range(len(plans.taxis)):
        advance(plans, vehicle, now)
        taxi, anchor = plans.taxis[vehicle], plans.stops[vehicle, 0]
        if anchor["time"] == np.inf:
            continue
        last, home = plans.stops[vehicle, taxi["count"] - 2], plans.stops[vehicle, taxi["count"] - 1]
        if taxi["count"] == 2:
            last["remoteness"] = remoteness(network, view, last["a"], last["b"])
        # Getting to the demand, and home from there, is spent before the first trip.
        away = max(last["remoteness"] - base, 0)
        spare = taxi["spare"] / taxi["consumption"] - away - max(away - home["distance"], 0)
        usable += max(min(spare, tune[13] * speed * (forecast["horizon"] - max(anchor["time"], front))), 0)
        working += (
            spare > distance / len(recent)
            and anchor["time"] + away / max(speed, 1e-9) <= middle + max(now - middle, 0) + tune[9] * spread
        )

    by_energy = np.inf if forecast["recharges"] else _affordable(recent, tune[6] * usable * span / lasting)
    # A taxi's time is worth the trips that it would serve instead, as far as such trips are being missed.
    cycle = tune[7] * speed * (working * span / max(accepted, 1) - 2 * plans.state[0]["boarding"])
    worthy = missed = 0
    for seen in recent:
        worthy += seen["distance"] <= cycle
        missed += seen["distance"] <= cycle and seen["cost"] > max(cycle, min(forecast["ceiling"], 1e300))
    by_time = cycle / min(tune[0] * missed / worthy, 1) if missed else np.inf
    forecast["ceiling"], forecast["by_time"], forecast["by_energy"] = (
        min(by_time, by_energy),
        by_time,
        by_energy,
    )


@inlined
def _affordable(recent: np.ndarray, allowance: float) -> float:
    """The ceiling under which the recent requests would have cost just `allowance`."""
    low, high = 0.0, 0.0
    for seen in recent:
        high = max(high, seen["cost"] if seen["cost"] < np.inf else 0)
    if _spending(recent, high) <= allowance:
        return np.inf
    for _ in range(12):
        middle = (low + high) / 2
        low, high = (middle, high) if _spending(recent, middle) <= allowance else (low, middle)
    return high


@compiled
def _spending(recent: np.ndarray, ceiling: float) -> float:
    total = 0.0
    for seen in recent:
        total += seen["cost"] if seen["cost"] <= ceiling else 0
    return total
