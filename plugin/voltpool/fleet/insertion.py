"""The insertion kernel: where in one taxi's plan a trip fits without breaking a promise."""

import numpy as np

from voltpool.compiling.kernels import compiled, inlined, int64
from voltpool.fleet.batteries import affords, spare_for
from voltpool.fleet.fits import (
    Fit,
    fit_at,
    from_place,
    link,
    no_fit,
    riders_delay,
    to_place,
    unhindered_arrival,
)
from voltpool.fleet.plans import TOLERANCE, Plans
from voltpool.fleet.timing import is_called, is_sent
from voltpool.model.terms import NOBODY, Reason
from voltpool.travel.legs import leg
from voltpool.travel.network import Leg, Network

NO_TIME, NO_SEAT, NO_ENERGY = (int64(reason) for reason in (Reason.NO_TIME, Reason.NO_SEAT, Reason.NO_ENERGY))


@inlined
def direct(plans: Plans, network: Network, trip: np.void) -> Leg:
    return link(plans, network, trip["origin"], trip["destination"], True)


@inlined
def first_gap(plans: Plans, vehicle: int, time: float) -> int:
    """The first gap whose next stop can wait until `time`."""
    low, high = int64(is_called(plans, vehicle)), plans.taxis[vehicle]["stop_count"] - 1
    while low < high:
        middle = (low + high) // 2
        if plans.stops[vehicle, middle + 1]["deadline"] < time:
            low = middle + 1
        else:
            high = middle
    return low


@inlined
def _keeps_time(plans: Plans, trip: np.void, arrival: float, onward: float, after: np.void) -> bool:
    """Whether a drop-off keeps its window, and all later ones."""
    time = max(arrival, trip["earliest_dropoff"])
    return bool(
        time <= trip["latest_dropoff"]
        and time + plans.state[0]["boarding_time"] + onward <= after["deadline"]
    )


@inlined
def _rejoins(plans: Plans, trip: np.void, arrival: float, onward: float) -> float:
    """When the taxi is at the stop that follows a drop-off."""
    return max(arrival, trip["earliest_dropoff"]) + plans.state[0]["boarding_time"] + onward


@inlined
def _past(stop: np.void, ready: float, way: Leg, added: Leg) -> tuple[float, Leg]:
    """When the taxi can go on from `stop` with the new rider aboard, and what it has added so far."""
    time = max(ready + way.time, stop["earliest"])
    distance, effort = (
        added.distance + way.distance - stop["distance"],
        added.effort + way.effort - stop["effort"],
    )
    return time + stop["dwell"] if time <= stop["deadline"] else np.inf, Leg(0.0, distance, effort)


@inlined
def _leg_to(stop: np.void) -> Leg:
    return Leg(stop["leg_time"], stop["distance"], stop["effort"])


@inlined
def first_fit_in(plans: Plans, network: Network, vehicle: int, index: int, ride: Leg) -> Fit:
    """Algorithm 1 for one taxi: the first gap that takes the pick-up, then the first for the drop-off."""
    trip, taxi, stops = plans.trips[index], plans.taxis[vehicle], plans.stops[vehicle]
    if is_sent(plans, vehicle):
        return _instead_of_repositioning(plans, network, vehicle, index, ride)
    reason, room = NO_TIME, taxi["seats"] - trip["passengers"]
    for gap in range(first_gap(plans, vehicle, trip["earliest_pickup"]), taxi["stop_count"] - 1):
        before, after = stops[gap], stops[gap + 1]
        approach = to_place(plans, network, before, trip["origin"])
        time = max(before["time"] + before["dwell"] + approach.time, trip["earliest_pickup"])
        if time > trip["latest_pickup"]:
            break
        onward = from_place(plans, network, trip["origin"], after)
        if time + plans.state[0]["boarding_time"] + onward.time > after["deadline"]:
            continue
        if max(before["load"], after["load"]) > room:
            reason = max(reason, NO_SEAT)
        elif not affords(
            taxi,
            spare_for(taxi, gap, time, approach.time),
            approach.effort + onward.effort - after["effort"],
            after,
            time + onward.time,
        ):
            reason = NO_ENERGY
        else:
            return _first_dropoff(plans, network, vehicle, index, gap, time, approach, ride, onward)
    return no_fit(reason)


@compiled
def _first_dropoff(
    plans: Plans,
    network: Network,
    vehicle: int,
    index: int,
    pickup_gap: int,
    pickup: float,
    added: Leg,
    ride: Leg,
    way: Leg,
) -> Fit:
    trip, taxi, stops = plans.trips[index], plans.taxis[vehicle], plans.stops[vehicle]
    reason, load, ready = NO_TIME, 0, pickup + plans.state[0]["boarding_time"]
    spare = spare_for(taxi, pickup_gap, pickup, added.time)
    for gap in range(pickup_gap, taxi["stop_count"] - 1):
        after = stops[gap + 1]
        load = max(load, stops[gap]["load"])
        onward = from_place(plans, network, trip["destination"], after)
        if _keeps_time(plans, trip, ready + ride.time, onward.time, after):
            fit = fit_at(
                added.distance + ride.distance + onward.distance - after["distance"], vehicle, pickup_gap, gap
            )
            effort = added.effort + ride.effort + onward.effort - after["effort"]
            if not affords(taxi, spare, effort, after, _rejoins(plans, trip, ready + ride.time, onward.time)):
                reason = NO_ENERGY
            elif load + trip["passengers"] > taxi["seats"]:
                return no_fit(NO_SEAT)
            elif riders_delay(plans, network, fit, index) < np.inf:
                return fit
        ready, added = _past(after, ready, way if gap == pickup_gap else _leg_to(after), added)
        if ready - plans.state[0]["shared_boarding"] > trip["latest_dropoff"]:
            break
        ride = to_place(plans, network, after, trip["destination"])
    return no_fit(reason)


@inlined
def cheapest_in(
    plans: Plans, network: Network, vehicle: int, index: int, direct_ride: Leg, bound: float
) -> Fit:
    """The pair of gaps in one taxi's plan that costs least, if it costs less than `bound`."""
    trip, taxi, stops, state = plans.trips[index], plans.taxis[vehicle], plans.stops[vehicle], plans.state[0]
    if is_sent(plans, vehicle):
        return _instead_of_repositioning(plans, network, vehicle, index, direct_ride)
    best, reason, room, last = (
        no_fit(NO_TIME),
        NO_TIME,
        taxi["seats"] - trip["passengers"],
        taxi["stop_count"] - 2,
    )
    for pickup_gap in range(first_gap(plans, vehicle, trip["earliest_pickup"]), last + 1):
        before = stops[pickup_gap]
        if before["time"] > trip["latest_pickup"]:
            break
        added = to_place(plans, network, before, trip["origin"])
        pickup = max(before["time"] + before["dwell"] + added.time, trip["earliest_pickup"])
        if pickup > trip["latest_pickup"]:
            break
        ready, load, ride = pickup + state["boarding_time"], 0, direct_ride
        closes = min(trip["latest_dropoff"], pickup + trip["max_ride"] + TOLERANCE)
        spare = spare_for(taxi, pickup_gap, pickup, added.time)
        for gap in range(pickup_gap, last + 1):
            after, load = stops[gap + 1], max(load, stops[gap]["load"])
            if ready + ride.time <= min(closes, after["deadline"]):
                onward = from_place(plans, network, trip["destination"], after)
                cost = added.distance + ride.distance + onward.distance - after["distance"]
                if state["open_ended"] and gap == last:
                    cost = added.distance + ride.distance + trip["remoteness"] - stops[last]["remoteness"]
                if cost < bound and _keeps_time(plans, trip, ready + ride.time, onward.time, after):
                    if load > room:
                        reason = max(reason, NO_SEAT)
                        break
                    effort = added.effort + ride.effort + onward.effort - after["effort"]
                    reached = _rejoins(plans, trip, ready + ride.time, onward.time)
                    if not affords(taxi, spare, effort, after, reached):
                        reason = NO_ENERGY
                    else:
                        delay = riders_delay(plans, network, fit_at(cost, vehicle, pickup_gap, gap), index)
                        if delay < np.inf and cost + state["time_weight"] * delay < bound:
                            bound = cost + state["time_weight"] * delay
                            best = fit_at(bound, vehicle, pickup_gap, gap)
            if gap == last:
                break
            way = from_place(plans, network, trip["origin"], after) if gap == pickup_gap else _leg_to(after)
            ready, added = _past(after, ready, way, added)
            if ready - state["shared_boarding"] > closes or added.distance >= bound:
                break
            ride = to_place(plans, network, after, trip["destination"])
    return best if best.vehicle != NOBODY else no_fit(reason)


@compiled
def _instead_of_repositioning(plans: Plans, network: Network, vehicle: int, index: int, ride: Leg) -> Fit:
    """A repositioning stop stands alone in a plan and promises nothing, so a trip replaces it."""
    trip, taxi, state = plans.trips[index], plans.taxis[vehicle], plans.state[0]
    anchor, goal, home = plans.stops[vehicle, 0], plans.stops[vehicle, 1], plans.stops[vehicle, 2]
    approach, homeward = (
        leg(network, anchor["place"], trip["origin"]),
        leg(network, trip["destination"], home["place"]),
    )
    pickup = max(anchor["time"] + approach.time, trip["earliest_pickup"])
    arrival = max(pickup + state["boarding_time"] + ride.time, trip["earliest_dropoff"])
    is_late = pickup > trip["latest_pickup"] or arrival - pickup > trip["max_ride"] + TOLERANCE
    if is_late or not _keeps_time(plans, trip, arrival, homeward.time, home):
        return no_fit(NO_TIME)
    if trip["passengers"] > taxi["seats"]:
        return no_fit(NO_SEAT)
    effort = approach.effort + ride.effort + homeward.effort - home["effort"] - goal["effort"]
    if not affords(taxi, taxi["spare"], effort, home, _rejoins(plans, trip, arrival, homeward.time)):
        return no_fit(NO_ENERGY)
    cost = approach.distance + ride.distance + homeward.distance - home["distance"]
    if state["open_ended"]:
        sunk = min(goal["distance"], approach.distance) + goal["remoteness"]
        saved = sunk if state["moves_are_sunk"] else anchor["remoteness"]
        cost = approach.distance + ride.distance + trip["remoteness"] - saved
    delay = trip["passengers"] * max(arrival - unhindered_arrival(plans, trip), 0.0)
    return fit_at(cost + state["time_weight"] * delay, vehicle, int64(0), int64(0))
