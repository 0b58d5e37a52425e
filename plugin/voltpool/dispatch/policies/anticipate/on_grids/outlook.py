"""What the requests seen so far say about those to come, and what a trip may therefore cost.

Costs are distances. The ceiling on a trip's cost is the highest at which the fleet's energy and its time
would both have sufficed for the recent requests.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from voltpool.compiling.bundles import Bundle
from voltpool.compiling.kernels import compiled, inlined
from voltpool.dispatch import tuning
from voltpool.fleet.editing import note_remoteness, rate
from voltpool.fleet.plans import Plans, record
from voltpool.fleet.timing import advance, is_idle
from voltpool.model.scenario import Scenario
from voltpool.travel.legs import leg
from voltpool.travel.network import Network
from voltpool.travel.places import Place

SEEN = record(
    place=complex,
    pickup=float,  # the earliest
    notice=float,  # until the latest
    time=float,  # of the direct ride
    distance=float,
    cost=float,  # of the best fit, infinite if there was none
)
ESTIMATE = record(
    begin=float,
    horizon=float,
    ceiling=float,  # the most that a trip may cost
    reach=float,  # the drive within which a taxi counts as near a request
    length=float,  # of the mean trip
    seen=int,
    recharges=int,
)
TINY = 1e-9


@dataclass(frozen=True, eq=False)
class Outlook(Bundle):
    recent: np.ndarray
    """SEEN: the latest requests, in a ring."""
    estimate: np.ndarray
    """One ESTIMATE."""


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


def first_outlook(scenario: Scenario) -> Outlook:
    estimate = np.zeros(1, ESTIMATE)
    estimate["begin"], estimate["horizon"], estimate["ceiling"] = scenario.begin, scenario.horizon, np.inf
    estimate["recharges"] = scenario.settings.energy.recharge
    return Outlook(np.zeros(max(tuning.REMEMBERED, len(scenario.vehicles)), SEEN), estimate)


@compiled
def observe(plans: Plans, network: Network, outlook: Outlook, trip: np.void, now: float) -> None:
    """Take in a request, and note how remote its drop-off is."""
    count = outlook.estimate[0]["seen"]
    # The first requests teach the most, so there is also a revision at each power of two.
    if count > 0 and (count % (len(outlook.recent) // tuning.REVISIONS) == 0 or count & (count - 1) == 0):
        _revise(plans, network, outlook, now)
    outlook.estimate[0]["seen"] += 1
    seen = latest(outlook, 0)
    seen["place"] = trip["origin"]
    seen["pickup"], seen["notice"] = max(trip["earliest_pickup"], now), max(trip["latest_pickup"] - now, 0)
    seen["time"], seen["distance"], _ = leg(network, trip["origin"], trip["destination"])
    note_remoteness(trip, remoteness(network, outlook, trip["destination"]))


@inlined
def latest(outlook: Outlook, back: int) -> np.void:
    return outlook.recent[(outlook.estimate[0]["seen"] - 1 - back) % len(outlook.recent)]


@compiled
def remoteness(network: Network, outlook: Outlook, place: Place) -> float:
    """The harmonic mean of the distances to recent pick-ups, which the nearer ones dominate."""
    count = min(outlook.estimate[0]["seen"], tuning.RECENT_PICKUPS)
    # Without softening, a single pick-up on the very spot would decide.
    nearness, softening = 0.0, outlook.estimate[0]["length"] / 4 + TINY
    for back in range(count):
        seen = latest(outlook, back)
        nearness += 1 / (leg(network, place, seen["place"]).distance + softening)
    return count / nearness - softening if nearness > 0 else 0.0


@compiled
def _revise(plans: Plans, network: Network, outlook: Outlook, now: float) -> None:
    estimate = outlook.estimate[0]
    recent = outlook.recent[: min(estimate["seen"], len(outlook.recent))]
    demand = _demand(network, outlook, recent)
    estimate["reach"] = min(max(demand.notice, tuning.LEAST_REACH * demand.ride), demand.ride)
    working, usable, until = _supply(plans, network, outlook, demand, now)

    # If the share of requests that find no taxi falls exponentially with the idle ones, one percent more of
    # those gains `congestion` percent of the requests.
    short = missed = 0.5
    for seen in recent:
        short += seen["distance"] <= demand.length
        missed += seen["distance"] <= demand.length and seen["cost"] == np.inf
    share = missed / (short + 0.5)
    congestion = -share * np.log(share)
    # Time that is planned as a margin and then not needed is free for other trips.
    speed = demand.speed / network.margin[0]["pace"]
    dwell = 2 * plans.state[0]["boarding_time"] * speed
    # The load on a small fleet is known only roughly, and refusing too much does more harm than too little.
    capacity = (working + np.sqrt(working)) * speed * demand.span
    ceiling = _highest_ceiling(recent, capacity, dwell, congestion)

    if not estimate["recharges"]:
        lasting = max(
            min(until - demand.front, tuning.PERSISTENCE * (demand.front - estimate["begin"])), TINY
        )
        ceiling = min(ceiling, _highest_ceiling(recent, usable * demand.span / lasting, 0.0, 0.0))
    estimate["ceiling"] = max(ceiling, tuning.LOWEST_CEILING * demand.length)


@inlined
def _demand(network: Network, outlook: Outlook, recent: np.ndarray) -> Demand:
    middle = spread = notice = ride = length = rides = typical = 0.0
    for seen in recent:
        middle += seen["pickup"] / len(recent)
        notice += seen["notice"] / len(recent)
        if seen["time"] < np.inf:
            ride, length, rides = ride + seen["time"], length + seen["distance"], rides + 1
    ride, length = ride / max(rides, 1) + TINY, length / max(rides, 1) + TINY
    outlook.estimate[0]["length"] = length
    for seen in recent:
        spread += abs(seen["pickup"] - middle) / len(recent)
    for seen in recent[:8]:
        typical += remoteness(network, outlook, seen["place"]) / len(recent[:8])
    # Pick-ups spread evenly over a span lie a quarter of it from their middle, on average.
    front = min(middle + 2 * spread, outlook.estimate[0]["horizon"])
    return Demand(
        front, max(4 * spread, tuning.SHORTEST_SPAN * ride), notice, ride, length, length / ride, typical
    )


@inlined
def _supply(
    plans: Plans, network: Network, outlook: Outlook, demand: Demand, now: float
) -> tuple[float, float, float]:
    """Rate each taxi. Return how many are at work, how far all can still drive for riders, and until when."""
    estimate = outlook.estimate[0]
    working = usable = until = weights = 0.0
    for vehicle in range(len(plans.taxis)):
        advance(plans, network, vehicle, now)
        taxi = plans.taxis[vehicle]
        last, home = (
            plans.stops[vehicle, taxi["stop_count"] - 2],
            plans.stops[vehicle, taxi["stop_count"] - 1],
        )
        if taxi["stop_count"] == 2:
            note_remoteness(last, remoteness(network, outlook, last["place"]))
        # The way to the demand and the way home from there serve nobody.
        out = max(last["remoteness"] - demand.remoteness, 0)
        back = max(out, home["distance"])
        spare = taxi["spare"] / taxi["consumption"] + home["distance"] - out - back
        spare = np.inf if estimate["recharges"] else max(spare, 0)
        start, end = (
            last["time"] + out / demand.speed if is_idle(plans, vehicle) else now,
            home["latest"] - back / demand.speed,
        )
        shift = max(demand.speed * (end - max(start, demand.front)), TINY)
        left = min(spare, tuning.AMPLE * shift)
        if start <= max(demand.front, now) + demand.ride / 2 and end > demand.front - demand.span / 2:
            working += min(spare / demand.length, 1)
        unbooked = min(spare, shift, demand.speed * (end - last["time"]))
        weight = min(max(spare / shift, tuning.SLOWEST_PACE), 1) ** -tuning.BALANCING
        rate(taxi, weight, max(unbooked, tuning.LEAST_USABLE * demand.length))
        usable, until, weights = usable + left, until + left * end, weights + left * taxi["weight"]
    for taxi in plans.taxis:
        rate(taxi, min(taxi["weight"] * (usable + TINY) / (weights + TINY), tuning.HEAVIEST), taxi["usable"])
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
