"""A way to put a ride into a plan, and the exact test of one against the ride limits."""

from typing import NamedTuple

import numpy as np

from voltpool.compiling.kernels import compiled, inlined, int64
from voltpool.fleet.loads import persons
from voltpool.fleet.plans import Plans
from voltpool.fleet.records import TOLERANCE
from voltpool.fleet.timing import is_sent, rides_too_long, set_times
from voltpool.model.terms import NOBODY, Action
from voltpool.travel.legs import leg
from voltpool.travel.network import Leg, Network
from voltpool.travel.places import Place


class Way(NamedTuple):
    """A ride, by one of its visits at each end."""

    trip: int
    pickup: int
    dropoff: int


class Fit(NamedTuple):
    """With an infinite cost, the reason that there is none. Gap `i` lies between stops `i` and `i + 1`."""

    cost: float
    vehicle: int
    way: Way
    pickup_gap: int
    dropoff_gap: int
    reason: int


class NewLegs(NamedTuple):
    """The times of the legs that a fit adds."""

    to_pickup: float
    from_pickup: float
    to_dropoff: float
    from_dropoff: float


@inlined
def no_fit(reason: int) -> Fit:
    none = int64(NOBODY)
    return Fit(np.inf, none, Way(none, none, none), none, none, int64(reason))


@inlined
def fit_at(cost: float, vehicle: int, way: Way, pickup_gap: int, dropoff_gap: int) -> Fit:
    return Fit(cost, int64(vehicle), way, int64(pickup_gap), int64(dropoff_gap), int64(0))


@inlined
def link(plans: Plans, network: Network, start: Place, end: Place, overlap: float) -> Leg:
    """The leg between two stops. Where they share a halt, it takes back the shorter one's time."""
    if plans.state[0]["shares_halts"] and start == end:
        return Leg(-overlap, 0.0, 0.0)
    return leg(network, start, end)


@inlined
def to_visit(plans: Plans, network: Network, stop: np.void, visit: np.void) -> Leg:
    return link(plans, network, stop["place"], visit["place"], min(stop["dwell"], visit["service"]))


@inlined
def from_visit(plans: Plans, network: Network, visit: np.void, stop: np.void) -> Leg:
    if stop["is_anywhere"]:
        return Leg(0.0, 0.0, 0.0)
    return link(plans, network, visit["place"], stop["place"], min(stop["dwell"], visit["service"]))


@inlined
def direct(plans: Plans, network: Network, way: Way) -> Leg:
    pickup, dropoff = plans.visits[way.pickup], plans.visits[way.dropoff]
    return link(plans, network, pickup["place"], dropoff["place"], min(pickup["service"], dropoff["service"]))


@compiled
def describe(plans: Plans, stop: np.void, trip: int, visit: int, action: Action) -> None:
    """Make a stop the pick-up or drop-off of a ride."""
    ride, own, is_pickup = plans.rides[trip], plans.visits[visit], action == Action.PICKUP
    stop["action"], stop["trip"], stop["visit"] = action.value, trip, visit
    stop["place"], stop["dwell"] = own["place"], own["service"]
    stop["opens"] = stop["earliest"] = own["earliest"]
    stop["latest"] = stop["deadline"] = own["latest"]
    stop["load_change"] = ride["load"] if is_pickup else -ride["load"]
    stop["max_ride"] = np.inf if is_pickup else ride["max_ride"]


@inlined
def riders_delay(plans: Plans, fit: Fit, legs: NewLegs) -> float:
    """The time that a fit adds for all riders, or infinity if no timing keeps the ride limits.

    Windows are tested in constant time, but this takes a pass over the plan, so only where it matters.
    """
    is_needed = plans.state[0]["limits_rides"] or plans.prices[0]["delay"] > 0
    return _time_the_draft(plans, fit, legs) if is_needed else 0.0


@compiled
def _time_the_draft(plans: Plans, fit: Fit, legs: NewLegs) -> float:
    stops, draft, delay = plans.stops[fit.vehicle], plans.draft, 0.0
    home = plans.taxis[fit.vehicle]["stop_count"] - 1 - is_sent(plans, fit.vehicle)
    count, last = _draft(plans, fit, legs, home)
    set_times(plans, draft, count)
    for position in range(1, count):
        stop = draft[position]
        is_late = stop["time"] > stop["deadline"] + TOLERANCE or rides_too_long(plans, draft, stop)
        # What the street has already made late rules out only a fit that makes it later.
        if is_late and (stop["time"] > stop["planned_time"] or stop["trip"] == fit.way.trip):
            return np.inf
        if stop["action"] == Action.DROPOFF:
            delay += persons(-stop["load_change"]) * (stop["time"] - stop["planned_time"])
    # Once the taxi is empty, a delay passes on to whole rides, and so lengthens none.
    ready = draft[count - 1]["time"] + draft[count - 1]["dwell"]
    for position in range(last + 1, home):
        stop = stops[position]
        time = ready + (legs.from_dropoff if position == fit.dropoff_gap + 1 else stop["leg_time"])
        time = max(time, stop["earliest"])
        if time == stop["time"]:
            break
        if stop["action"] == Action.DROPOFF:
            delay += persons(-stop["load_change"]) * (time - stop["time"])
        ready = time + stop["dwell"]
    return max(delay, 0.0)


@inlined
def _draft(plans: Plans, fit: Fit, legs: NewLegs, home: int) -> tuple[int, int]:
    """Lay out the new ride, with all stops since the taxi was last empty and until it next is.

    Each has as its planned time the one to compare with. Return their number, and the last one's position.
    """
    stops, draft, way, position = plans.stops[fit.vehicle], plans.draft, fit.way, fit.pickup_gap
    while position > 0 and stops[position]["load"] > 0:
        position -= 1
    draft[0]["time"], draft[0]["dwell"], count = stops[position]["time"], stops[position]["dwell"], 1
    while True:
        if position == fit.pickup_gap:
            describe(plans, draft[count], way.trip, way.pickup, Action.PICKUP)
            draft[count]["leg_time"] = legs.to_pickup
            count += 1
        if position == fit.dropoff_gap:
            describe(plans, draft[count], way.trip, way.dropoff, Action.DROPOFF)
            draft[count]["leg_time"], draft[count]["planned_time"] = (
                legs.to_dropoff,
                plans.rides[way.trip]["due"],
            )
            count += 1
        if position >= fit.dropoff_gap and (stops[position]["load"] == 0 or position + 1 == home):
            return count, position
        position += 1
        draft[count] = stops[position]
        draft[count]["planned_time"] = stops[position]["time"]
        if position == fit.dropoff_gap + 1:
            draft[count]["leg_time"] = legs.from_dropoff
        elif position == fit.pickup_gap + 1:
            draft[count]["leg_time"] = legs.from_pickup
        count += 1
