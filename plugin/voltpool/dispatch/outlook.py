"""What the requests seen so far say about those to come, and what a trip may therefore cost.

Costs are distances. The ceiling on a trip's cost is the highest at which the fleet's energy and its time
would both have sufficed for the recent requests.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from voltpool.compiling.bundles import Bundle
from voltpool.compiling.kernels import compiled, inlined
from voltpool.dispatch.insertion import direct
from voltpool.dispatch.plans import Action, Plans
from voltpool.dispatch.timing import advance
from voltpool.model.scenario import Scenario
from voltpool.travel.network import FROM_DROPOFF, SCRATCH, Network, leg
from voltpool.travel.search import NO_EDGE, search

# Requests that are remembered, or one per taxi if that is more, and revisions while as many come in.
REMEMBERED, REVISIONS = 300, 10
# The latest pick-ups, from which remoteness is measured.
LANDMARKS = 48
# Demand is supposed to go on until the horizon, but for at most this many times as long as it has so far.
PERSISTENCE = 20
# A taxi's energy counts for the fleet up to so many times what it has the time to use.
AMPLE = 3
# A taxi's pace is the share of its remaining time that its energy lasts for. The lower that is, the more its
# distance weighs, so that the batteries run down together.
BALANCING, SLOWEST_PACE, HEAVIEST = 0.3, 0.1, 1.25
# In mean rides: the least time over which a burst of requests is spread, and the least reach.
SHORTEST_SPAN, LEAST_REACH = 0.25, 0.6
# In mean trip lengths: the least that the rest of a taxi's range is worth, and the lowest ceiling.
LEAST_USABLE, LOWEST_CEILING = 0.3, 0.5

# pickup: the earliest. notice: until the latest. time, distance: of the direct ride.
# cost: of the best fit, infinite if there was none.
SEEN = np.dtype([(name, "f8") for name in ("a", "b", "pickup", "notice", "time", "distance", "cost")])
# ceiling: the most that a trip may cost. reach: the drive within which a taxi counts as near a request.
# length: of the mean trip.
FORECAST = np.dtype(
    [(name, "f8") for name in ("begin", "horizon", "ceiling", "reach", "length")]
    + [("seen", "i8"), ("recharges", "i8")]
)
TINY = 1e-9


@dataclass(frozen=True, eq=False)
class Outlook(Bundle):
    recent: np.ndarray
    """SEEN: the latest requests, in a ring."""
    forecast: np.ndarray
    """One FORECAST."""


class Demand(NamedTuple):
    """The recent requests in sum."""

    front: float
    """The time up to which pick-ups have been asked for."""
    span: float
    """The time that their pick-ups cover."""
    notice: float
    ride: float
    length: float
    speed: float
    remoteness: float
    """Of a pick-up."""


def outlook(scenario: Scenario) -> Outlook:
    forecast = np.zeros(1, FORECAST)
    forecast["begin"], forecast["horizon"], forecast["ceiling"] = scenario.begin, scenario.horizon, np.inf
    forecast["recharges"] = scenario.settings.energy.recharge
    return Outlook(np.zeros(max(REMEMBERED, len(scenario.vehicles)), SEEN), forecast)


@compiled
def observe(plans: Plans, network: Network, view: Outlook, trip: np.void, now: float) -> None:
    """Take in a surveyed request, and note how remote its drop-off is."""
    count = view.forecast[0]["seen"]
    # The first requests teach the most, so there is also a revision at each power of two.
    if count > 0 and (count % (len(view.recent) // REVISIONS) == 0 or count & (count - 1) == 0):
        _revise(plans, network, view, now)
    view.forecast[0]["seen"] += 1
    seen = latest(view, 0)
    seen["a"], seen["b"] = trip["a"], trip["b"]
    seen["pickup"], seen["notice"] = max(trip["earliest_pickup"], now), max(trip["latest_pickup"] - now, 0)
    seen["time"], seen["distance"] = direct(network, trip)
    trip["remoteness"] = _remoteness(network, view, FROM_DROPOFF, trip["to_a"], trip["to_b"])


@inlined
def latest(view: Outlook, back: int) -> np.void:
    return view.recent[(view.forecast[0]["seen"] - 1 - back) % len(view.recent)]


@compiled
def remoteness(network: Network, view: Outlook, a: float, b: float) -> float:
    if not network.is_grid:
        search(network, SCRATCH, a, b, np.inf, NO_EDGE)
    return _remoteness(network, view, SCRATCH, a, b)


@compiled
def _remoteness(network: Network, view: Outlook, row: int, a: float, b: float) -> float:
    """The harmonic mean of the distances to recent pick-ups, which the nearer ones dominate."""
    count = min(view.forecast[0]["seen"], LANDMARKS)
    # Without softening, a single pick-up on the very spot would decide.
    nearness, softening = 0.0, view.forecast[0]["length"] / 4 + TINY
    for back in range(count):
        seen = latest(view, back)
        nearness += 1 / (leg(network, row, a, b, seen["a"], seen["b"])[1] + softening)
    return count / nearness - softening if nearness > 0 else 0.0


@compiled
def _revise(plans: Plans, network: Network, view: Outlook, now: float) -> None:
    forecast = view.forecast[0]
    recent = view.recent[: min(forecast["seen"], len(view.recent))]
    demand = _demand(network, view, recent)
    forecast["reach"] = min(max(demand.notice, LEAST_REACH * demand.ride), demand.ride)
    working, usable, until = _supply(plans, network, view, demand, now)

    # If the share of requests that find no taxi falls exponentially with the idle ones, one percent more of
    # those gains `congestion` percent of the requests.
    short = missed = 0.5
    for seen in recent:
        short += seen["distance"] <= demand.length
        missed += seen["distance"] <= demand.length and seen["cost"] == np.inf
    share = missed / (short + 0.5)
    congestion = -share * np.log(share)
    # Time that is planned as a margin and then not needed is free for other trips.
    speed = demand.speed * network.margin[2]
    dwell = 2 * plans.state[0]["boarding"] * speed
    # The load on a small fleet is known only roughly, and refusing too much does more harm than too little.
    capacity = (working + np.sqrt(working)) * speed * demand.span
    ceiling = _highest_ceiling(recent, capacity, dwell, congestion)

    if not forecast["recharges"]:
        lasting = max(min(until - demand.front, PERSISTENCE * (demand.front - forecast["begin"])), TINY)
        ceiling = min(ceiling, _highest_ceiling(recent, usable * demand.span / lasting, 0.0, 0.0))
    forecast["ceiling"] = max(ceiling, LOWEST_CEILING * demand.length)


@inlined
def _demand(network: Network, view: Outlook, recent: np.ndarray) -> Demand:
    middle = spread = notice = ride = length = rides = typical = 0.0
    for seen in recent:
        middle += seen["pickup"] / len(recent)
        notice += seen["notice"] / len(recent)
        if seen["time"] < np.inf:
            ride, length, rides = ride + seen["time"], length + seen["distance"], rides + 1
    ride, length = ride / max(rides, 1) + TINY, length / max(rides, 1) + TINY
    view.forecast[0]["length"] = length
    for seen in recent:
        spread += abs(seen["pickup"] - middle) / len(recent)
    for seen in recent[:8]:
        typical += remoteness(network, view, seen["a"], seen["b"]) / len(recent[:8])
    # Pick-ups spread evenly over a span lie a quarter of it from their middle, on average.
    front = min(middle + 2 * spread, view.forecast[0]["horizon"])
    return Demand(front, max(4 * spread, SHORTEST_SPAN * ride), notice, ride, length, length / ride, typical)


@inlined
def _supply(
    plans: Plans, network: Network, view: Outlook, demand: Demand, now: float
) -> tuple[float, float, float]:
    """Rate each taxi. Return how many are at work, how far all can still drive for riders, and until when."""
    forecast = view.forecast[0]
    working = usable = until = weights = 0.0
    for vehicle in range(len(plans.taxis)):
        advance(plans, vehicle, now)
        taxi = plans.taxis[vehicle]
        last, home = plans.stops[vehicle, taxi["count"] - 2], plans.stops[vehicle, taxi["count"] - 1]
        if taxi["count"] == 2:
            last["remoteness"] = remoteness(network, view, last["a"], last["b"])
        # The way to the demand and the way home from there serve nobody.
        out = max(last["remoteness"] - demand.remoteness, 0)
        back = max(out, home["distance"])
        spare = taxi["spare"] / taxi["consumption"] + home["distance"] - out - back
        spare = np.inf if forecast["recharges"] else max(spare, 0)
        is_booked = taxi["count"] > 2 and last["action"] != Action.REPOSITION
        start, end = (
            now if is_booked else last["time"] + out / demand.speed,
            home["latest"] - back / demand.speed,
        )
        shift = max(demand.speed * (end - max(start, demand.front)), TINY)
        left = min(spare, AMPLE * shift)
        if start <= max(demand.front, now) + demand.ride / 2 and end > demand.front - demand.span / 2:
            working += min(spare / demand.length, 1)
        unbooked = min(spare, shift, demand.speed * (end - last["time"]))
        taxi["usable"] = max(unbooked, LEAST_USABLE * demand.length)
        taxi["weight"] = min(max(spare / shift, SLOWEST_PACE), 1) ** -BALANCING
        usable, until, weights = usable + left, until + left * end, weights + left * taxi["weight"]
    for taxi in plans.taxis:
        taxi["weight"] = min(taxi["weight"] * (usable + TINY) / (weights + TINY), HEAVIEST)
    return working, usable, until / (usable + TINY)


@compiled
def _highest_ceiling(recent: np.ndarray, allowance: float, dwell: float, congestion: float) -> float:
    """The ceiling at which the recent requests would have used up `allowance`, found by bisection."""
    low, high = 0.0, 0.0
    for seen in recent:
        high = max(high, seen["cost"] if seen["cost"] < np.inf else 0)
    if _use(recent, high, dwell, congestion) <= allowance:
        return np.inf
    for _ in range(12):
        middle = (low + high) / 2
        low, high = (middle, high) if _use(recent, middle, dwell, congestion) <= allowance else (low, middle)
    return high


@compiled
def _use(recent: np.ndarray, ceiling: float, dwell: float, congestion: float) -> float:
    """What the trips under a ceiling cost, and the idling at which waiting for a cheaper one just pays."""
    total = 0.0
    for seen in recent:
        cost = seen["cost"] if seen["cost"] < np.inf else seen["distance"]
        if cost <= ceiling:
            total += (cost + dwell if seen["cost"] < np.inf else 0) + congestion * (ceiling - cost)
    return total
