"""The insertion kernel: where in a plan a trip fits without breaking a promise.

Gap `i` lies between stops `i` and `i + 1`. Call `travel.survey` for a trip before asking about it.
"""

from typing import NamedTuple

import numpy as np

from voltpool.compiling.kernels import compiled, inlined, int64
from voltpool.fleet.plans import TOLERANCE, Plans
from voltpool.fleet.timing import advance, is_sent
from voltpool.model.terms import NOBODY, Reason
from voltpool.travel.network import Network
from voltpool.travel.survey import direct, from_dropoff, from_pickup, to_dropoff, to_pickup


class Fit(NamedTuple):
    """A way to serve a trip or, with an infinite cost, the reason that there is none."""

    cost: float
    """Added distance. Open-ended plans count the way back to the demand instead of the way home, and
    weigh it by taxi."""
    vehicle: int
    pickup_gap: int
    dropoff_gap: int
    reason: int


@inlined
def no_fit(reason: int) -> Fit:
    return Fit(np.inf, int64(NOBODY), int64(0), int64(0), int64(reason))


@inlined
def _fit(cost: float, vehicle: int, pickup_gap: int, dropoff_gap: int) -> Fit:
    return Fit(cost, int64(vehicle), int64(pickup_gap), int64(dropoff_gap), int64(0))


@inlined
def is_candidate(plans: Plans, network: Network, vehicle: int, trip: np.void, now: float) -> bool:
    """Whether the taxi may serve the trip and could reach it at all. If so, its plan is up to date."""
    anchor = plans.stops[vehicle, 0]
    # An outdated anchor is still a place and time that the taxi cannot beat.
    if anchor["time"] + to_pickup(network, anchor["place"], trip)[0] > trip["latest_pickup"]:
        return False
    if not may_serve(plans, vehicle, trip):
        return False
    advance(plans, vehicle, now)
    return bool(plans.taxis[vehicle]["stop_count"] + 2 <= plans.stops.shape[1])


@inlined
def may_serve(plans: Plans, vehicle: int, trip: np.void) -> bool:
    return bool(trip["owner"] == NOBODY or plans.may_serve[trip["owner"], plans.taxis[vehicle]["community"]])


@inlined
def first_gap(plans: Plans, vehicle: int, time: float) -> int:
    """The first gap whose next stop can wait until `time`."""
    low, high = 0, plans.taxis[vehicle]["stop_count"] - 1
    while low < high:
        middle = (low + high) // 2
        if plans.stops[vehicle, middle + 1]["deadline"] < time:
            low = middle + 1
        else:
            high = middle
    return low


@inlined
def _pickup_time(network: Network, before: np.void, trip: np.void) -> tuple[float, float]:
    time, distance = to_pickup(network, before["place"], trip)
    return max(before["time"] + before["dwell"] + time, trip["earliest_pickup"]), distance


@inlined
def _dropoff_keeps_time(plans: Plans, trip: np.void, arrival: float, onward: float, after: np.void) -> bool:
    time = max(arrival, trip["earliest_dropoff"])
    return bool(
        time <= trip["latest_dropoff"]
        and time + plans.state[0]["boarding_time"] + onward <= after["deadline"]
    )


@inlined
def _spare_distance(taxi: np.void) -> float:
    return taxi["spare"] / taxi["consumption"] + TOLERANCE


@inlined
def first_fit_in(plans: Plans, network: Network, vehicle: int, trip: np.void) -> Fit:
    """Algorithm 1 for one taxi: the first gap that takes the pick-up, then the first for the drop-off."""
    taxi, stops, boarding = plans.taxis[vehicle], plans.stops[vehicle], plans.state[0]["boarding_time"]
    if is_sent(plans, vehicle):
        return _instead_of_repositioning(plans, network, vehicle, trip)
    reason, room = Reason.NO_TIME.value, taxi["seats"] - trip["passengers"]
    for gap in range(first_gap(plans, vehicle, trip["earliest_pickup"]), taxi["stop_count"] - 1):
        before, after = stops[gap], stops[gap + 1]
        time, approach = _pickup_time(network, before, trip)
        if time > trip["latest_pickup"]:
            break
        onward, distance = from_pickup(network, trip, after["place"])
        if onward == np.inf:
            # Roads are not searched that far: the drop-off can only follow at once, so it alone is checked.
            onward, distance = 0.0, after["distance"] - approach
        if time + boarding + onward > after["deadline"]:
            continue
        if max(before["load"], after["load"]) > room:
            reason = max(reason, Reason.NO_SEAT.value)
        elif approach + distance - after["distance"] > _spare_distance(taxi):
            reason = Reason.NO_ENERGY.value
        else:
            return _first_dropoff(plans, network, vehicle, trip, gap, time + boarding, approach)
    return no_fit(reason)


@compiled
def _first_dropoff(
    plans: Plans,
    network: Network,
    vehicle: int,
    trip: np.void,
    pickup_gap: int,
    ready: float,
    approach: float,
) -> Fit:
    taxi, stops = plans.taxis[vehicle], plans.stops[vehicle]
    reason, load = Reason.NO_TIME.value, 0
    ride, distance = direct(network, trip)
    added = approach
    for gap in range(pickup_gap, taxi["stop_count"] - 1):
        after = stops[gap + 1]
        load = max(load, stops[gap]["load"])
        onward, onward_distance = from_dropoff(network, trip, after["place"])
        if _dropoff_keeps_time(plans, trip, ready + ride, onward, after):
            cost = added + distance + onward_distance - after["distance"]
            if cost > _spare_distance(taxi):
                reason = Reason.NO_ENERGY.value
            elif load + trip["passengers"] > taxi["seats"]:
                return no_fit(Reason.NO_SEAT.value)
            else:
                return _fit(cost, vehicle, pickup_gap, gap)
        ready, added = _carry_past(network, trip, after, gap == pickup_gap, ready, added)
        if ready > trip["latest_dropoff"]:
            break
        ride, distance = to_dropoff(network, after["place"], trip)
    return no_fit(reason)


@inlined
def _carry_past(
    network: Network, trip: np.void, stop: np.void, follows_pickup: bool, ready: float, added: float
) -> tuple[float, float]:
    """When the taxi can go on after serving `stop` with the new rider aboard, and the added distance."""
    time, distance = (
        from_pickup(network, trip, stop["place"]) if follows_pickup else (stop["leg_time"], stop["distance"])
    )
    time = max(ready + time, stop["earliest"])
    return time + stop["dwell"] if time <= stop["deadline"] else np.inf, added + distance - stop["distance"]


@inlined
def cheapest_in(plans: Plans, network: Network, vehicle: int, trip: np.void, bound: float) -> Fit:
    """The pair of gaps in one taxi's plan that adds the least distance, if it adds less than `bound`."""
    taxi, stops, boarding = plans.taxis[vehicle], plans.stops[vehicle], plans.state[0]["boarding_time"]
    if is_sent(plans, vehicle):
        return _instead_of_repositioning(plans, network, vehicle, trip)
    best, reason, room = no_fit(0), Reason.NO_TIME.value, taxi["seats"] - trip["passengers"]
    last, open_ended = taxi["stop_count"] - 2, plans.state[0]["open_ended"]
    for pickup_gap in range(first_gap(plans, vehicle, trip["earliest_pickup"]), last + 1):
        time, added = _pickup_time(network, stops[pickup_gap], trip)
        if time > trip["latest_pickup"]:
            break
        ready, load = time + boarding, 0
        ride, distance = direct(network, trip)
        for gap in range(pickup_gap, last + 1):
            after = stops[gap + 1]
            load = max(load, stops[gap]["load"])
            onward, onward_distance = from_dropoff(network, trip, after["place"])
            cost = detour = added + distance + onward_distance - after["distance"]
            if open_ended and gap == last:
                cost = added + distance + trip["remoteness"] - stops[last]["remoteness"]
            if cost < bound and _dropoff_keeps_time(plans, trip, ready + ride, onward, after):
                if load > room:
                    reason = max(reason, Reason.NO_SEAT.value)
                    break
                if detour > _spare_distance(taxi):
                    reason = Reason.NO_ENERGY.value
                else:
                    best, bound = _fit(cost, vehicle, pickup_gap, gap), cost
            ready, added = _carry_past(network, trip, after, gap == pickup_gap, ready, added)
            if ready > trip["latest_dropoff"] or added >= bound:
                break
            ride, distance = to_dropoff(network, after["place"], trip)
    return best if best.vehicle != NOBODY else no_fit(reason)


@compiled
def _instead_of_repositioning(plans: Plans, network: Network, vehicle: int, trip: np.void) -> Fit:
    """A repositioning stop stands alone in a plan and promises nothing, so a trip replaces it."""
    taxi, stops = plans.taxis[vehicle], plans.stops[vehicle]
    time, approach = _pickup_time(network, stops[0], trip)
    ride, distance = direct(network, trip)
    onward, homeward = from_dropoff(network, trip, stops[2]["place"])
    arrival = time + plans.state[0]["boarding_time"] + ride
    if time > trip["latest_pickup"] or not _dropoff_keeps_time(plans, trip, arrival, onward, stops[2]):
        return no_fit(Reason.NO_TIME.value)
    if trip["passengers"] > taxi["seats"]:
        return no_fit(Reason.NO_SEAT.value)
    cost = approach + distance + homeward - stops[2]["distance"]
    if cost - stops[1]["distance"] > _spare_distance(taxi):
        return no_fit(Reason.NO_ENERGY.value)
    if plans.state[0]["open_ended"]:
        cost = (
            max(approach - stops[1]["distance"], 0.0) + distance + trip["remoteness"] - stops[1]["remoteness"]
        )
    return _fit(cost, vehicle, 0, 0)


@inlined
def cheapest_fit(plans: Plans, network: Network, trip: np.void, now: float) -> Fit:
    """The least costly fit in the whole fleet. The earlier taxi wins a tie."""
    return cheapest_among(plans, network, range(len(plans.taxis)), trip, now)


@compiled
def cheapest_among(
    plans: Plans, network: Network, vehicles: range | np.ndarray, trip: np.void, now: float
) -> Fit:
    best, reason, open_ended = no_fit(0), Reason.NO_TIME.value, plans.state[0]["open_ended"]
    for vehicle in vehicles:
        if not is_candidate(plans, network, vehicle, trip, now):
            continue
        taxi = plans.taxis[vehicle]
        # A trip cannot cost a taxi more than it could still have used for others.
        weight, most = (taxi["weight"], taxi["usable"]) if open_ended else (1.0, np.inf)
        bound = best.cost / weight
        fit = cheapest_in(plans, network, vehicle, trip, bound if bound <= most else np.inf)
        reason = max(reason, fit.reason)
        if fit.vehicle != NOBODY and min(fit.cost, most) < bound:
            best = _fit(weight * min(fit.cost, most), vehicle, fit.pickup_gap, fit.dropoff_gap)
    return best if best.vehicle != NOBODY else no_fit(reason)


@compiled
def first_fit(plans: Plans, network: Network, trip: np.void, now: float) -> Fit:
    """The paper's Algorithm 1: the first taxi that can take the trip."""
    reason = Reason.NO_TIME.value
    for vehicle in range(len(plans.taxis)):
        if is_candidate(plans, network, vehicle, trip, now):
            fit = first_fit_in(plans, network, vehicle, trip)
            if fit.vehicle != NOBODY:
                return fit
            reason = max(reason, fit.reason)
    return no_fit(reason)
