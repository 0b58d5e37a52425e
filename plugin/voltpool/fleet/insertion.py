"""Where in one taxi's plan a ride fits without breaking a promise."""

import numpy as np

from voltpool.compiling.kernels import inlined, int64
from voltpool.fleet import cost
from voltpool.fleet.batteries import affords, spare_for
from voltpool.fleet.fits import Fit, NewLegs, Way, fit_at, from_visit, no_fit, riders_delay, to_visit
from voltpool.fleet.loads import holds
from voltpool.fleet.plans import Plans
from voltpool.fleet.records import TOLERANCE
from voltpool.fleet.timing import is_called, is_sent
from voltpool.model.terms import NOBODY, Reason
from voltpool.travel.network import Leg, Network

NO_TIME, NO_SEAT, NO_ENERGY = (int64(reason) for reason in (Reason.NO_TIME, Reason.NO_SEAT, Reason.NO_ENERGY))


@inlined
def first_gap(plans: Plans, vehicle: int, time: float) -> int:
    """The first gap whose next stop can wait until `time`."""
    low = int64(is_called(plans, vehicle))
    high = 0 if is_sent(plans, vehicle) else plans.taxis[vehicle]["stop_count"] - 1
    while low < high:
        middle = (low + high) // 2
        if plans.stops[vehicle, middle + 1]["deadline"] < time:
            low = middle + 1
        else:
            high = middle
    return low


@inlined
def _rejoins(dropoff: np.void, arrival: float, onward: float) -> float:
    """When the taxi is at the stop that follows a drop-off; never, if that misses its own window."""
    time = max(arrival, dropoff["earliest"])
    return time + dropoff["service"] + onward if time <= dropoff["latest"] else np.inf


@inlined
def _past(stop: np.void, ready: float, way: Leg, added: Leg) -> tuple[float, Leg]:
    """When the taxi can go on from `stop` with the new rider aboard, and what it has added so far."""
    time = max(ready + way.time, stop["earliest"])
    added = Leg(
        added.time + way.time - stop["leg_time"],
        added.distance + way.distance - stop["distance"],
        added.effort + way.effort - stop["effort"],
    )
    return time + stop["dwell"] if time <= stop["deadline"] else np.inf, added


@inlined
def _leg_to(stop: np.void) -> Leg:
    return Leg(stop["leg_time"], stop["distance"], stop["effort"])


@inlined
def _spare(plans: Plans, vehicle: int, gap: int, pickup: float, approach: Leg) -> float:
    taxi = plans.taxis[vehicle]
    if is_sent(plans, vehicle):
        return taxi["spare"] + plans.stops[vehicle, 1]["effort"] * taxi["consumption"]
    return spare_for(taxi, gap, pickup, approach.time)


@inlined
def least_to_add(plans: Plans, network: Network, vehicle: int, pickup: np.void) -> float:
    """To a plan's cost by a ride from this pick-up, wherever it goes. Infinity if there is no time for it."""
    stops, skip = plans.stops[vehicle], int64(is_sent(plans, vehicle))
    last, least = plans.taxis[vehicle]["stop_count"] - 2 - skip, np.inf
    for gap in range(first_gap(plans, vehicle, pickup["earliest"]), last + 1):
        before, after = stops[gap], stops[gap + 1 + skip]
        if before["time"] > pickup["latest"]:
            break
        approach = to_visit(plans, network, before, pickup)
        time = max(before["time"] + before["dwell"] + approach.time, pickup["earliest"])
        if time > pickup["latest"]:
            break
        onward = from_visit(plans, network, pickup, after)
        if time + pickup["service"] + onward.time <= after["deadline"]:
            least = min(least, cost.of_detour(plans, vehicle, approach, onward, after))
    return least + cost.of_visit(plans, pickup) - cost.of_ending_at(plans, network, stops[last]["place"])


@inlined
def first_fit_in(plans: Plans, network: Network, vehicle: int, way: Way, direct: Leg) -> Fit:
    """Algorithm 1 for one taxi: the first gap that takes the pick-up, then the first for the drop-off."""
    taxi, stops, pickup = plans.taxis[vehicle], plans.stops[vehicle], plans.visits[way.pickup]
    reason, load, skip = NO_TIME, plans.rides[way.trip]["load"], int64(is_sent(plans, vehicle))
    for gap in range(first_gap(plans, vehicle, pickup["earliest"]), taxi["stop_count"] - 1 - skip):
        before, after = stops[gap], stops[gap + 1 + skip]
        approach = to_visit(plans, network, before, pickup)
        time = max(before["time"] + before["dwell"] + approach.time, pickup["earliest"])
        if time > pickup["latest"]:
            break
        onward = from_visit(plans, network, pickup, after)
        if time + pickup["service"] + onward.time > after["deadline"]:
            continue
        spare, effort = _spare(plans, vehicle, gap, time, approach), approach.effort + onward.effort
        if not (
            holds(taxi["capacity"], before["load"] + load) and holds(taxi["capacity"], after["load"] + load)
        ):
            reason = max(reason, NO_SEAT)
        elif not affords(taxi, spare, effort - after["effort"], after, time + onward.time):
            reason = NO_ENERGY
        else:
            return _with_pickup(plans, network, vehicle, way, gap, approach, direct, np.inf, True)
    return no_fit(reason)


@inlined
def cheapest_in(plans: Plans, network: Network, vehicle: int, way: Way, direct: Leg, bound: float) -> Fit:
    """The pair of gaps that adds least to the plan's cost, if that is less than `bound`."""
    stops, pickup = plans.stops[vehicle], plans.visits[way.pickup]
    best, reason = no_fit(NO_TIME), NO_TIME
    gaps = plans.taxis[vehicle]["stop_count"] - 1 - is_sent(plans, vehicle)
    for gap in range(first_gap(plans, vehicle, pickup["earliest"]), gaps):
        before = stops[gap]
        if before["time"] > pickup["latest"]:
            break
        approach = to_visit(plans, network, before, pickup)
        if max(before["time"] + before["dwell"] + approach.time, pickup["earliest"]) > pickup["latest"]:
            break
        fit = _with_pickup(plans, network, vehicle, way, gap, approach, direct, bound, False)
        reason = max(reason, fit.reason)
        if fit.vehicle != NOBODY:
            best, bound = fit, fit.cost
    return best if best.vehicle != NOBODY else no_fit(reason)


@inlined
def _with_pickup(
    plans: Plans,
    network: Network,
    vehicle: int,
    way: Way,
    pickup_gap: int,
    approach: Leg,
    leg: Leg,
    bound: float,
    takes_first: bool,
) -> Fit:
    """The cheapest or the first gap for the drop-off. `leg` leads to it, at first from the pick-up."""
    taxi, stops, ride = plans.taxis[vehicle], plans.stops[vehicle], plans.rides[way.trip]
    pickup, dropoff, before = plans.visits[way.pickup], plans.visits[way.dropoff], stops[pickup_gap]
    skip, best, reason = int64(is_sent(plans, vehicle)), no_fit(NO_TIME), NO_TIME
    last, added, has_room, from_pickup = taxi["stop_count"] - 2 - skip, approach, True, 0.0
    time = max(before["time"] + before["dwell"] + approach.time, pickup["earliest"])
    ready, spare = time + pickup["service"], _spare(plans, vehicle, pickup_gap, time, approach)
    visits = cost.of_visit(plans, pickup) + cost.of_visit(plans, dropoff)
    old_end = cost.of_ending_at(plans, network, stops[last]["place"])
    for gap in range(pickup_gap, last + 1):
        after = stops[gap + 1 + skip]
        has_room = has_room and holds(taxi["capacity"], stops[gap]["load"] + ride["load"])
        if ready + leg.time <= min(_closes(ride, pickup, dropoff, time), after["deadline"]):
            onward = from_visit(plans, network, dropoff, after)
            detour = Leg(added.time + leg.time, added.distance + leg.distance, added.effort + leg.effort)
            price = cost.of_detour(plans, vehicle, detour, onward, after) + visits
            if gap == last:
                price += cost.of_ending_at(plans, network, dropoff["place"]) - old_end
            reached = _rejoins(dropoff, ready + leg.time, onward.time)
            if price < bound and reached <= after["deadline"]:
                if not has_room:
                    reason = max(reason, NO_SEAT)
                    break
                if not affords(taxi, spare, detour.effort + onward.effort - after["effort"], after, reached):
                    reason = NO_ENERGY
                else:
                    legs = NewLegs(approach.time, from_pickup, leg.time, onward.time)
                    delay = riders_delay(plans, fit_at(price, vehicle, way, pickup_gap, gap), legs)
                    if delay < np.inf and price + cost.of_delay(plans, delay) < bound:
                        bound = price + cost.of_delay(plans, delay)
                        best = fit_at(bound, vehicle, way, pickup_gap, gap)
                        if takes_first:
                            break
        if gap == last:
            break
        passing = from_visit(plans, network, pickup, after) if gap == pickup_gap else _leg_to(after)
        from_pickup = passing.time if gap == pickup_gap else from_pickup
        # The pick-up could be put off by as long as the taxi waits on the way.
        time += max(after["earliest"] - ready - passing.time, 0.0)
        ready, added = _past(after, ready, passing, added)
        is_too_late = ready - after["dwell"] > _closes(ride, pickup, dropoff, time)
        if is_too_late or cost.of_driving(plans, vehicle, added.time, added.distance) - old_end >= bound:
            break
        leg = to_visit(plans, network, after, dropoff)
    return best if best.vehicle != NOBODY else no_fit(reason)


@inlined
def _closes(ride: np.void, pickup: np.void, dropoff: np.void, picked_up: float) -> float:
    """The latest arrival at the drop-off."""
    return min(dropoff["latest"], min(picked_up, pickup["latest"]) + ride["max_ride"] + TOLERANCE)
