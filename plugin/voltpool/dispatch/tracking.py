"""Kernels for plans that follow the street instead of the clock."""

import numpy as np

from voltpool.compiling.kernels import compiled, inlined, int64, kernel, load
from voltpool.dispatch.editing import (
    accept_or_refuse,
    insert,
    keep,
    measure_leg,
    remove,
    reposition,
    save,
    undo,
)
from voltpool.dispatch.insertion import cheapest_fit, cheapest_in, is_candidate, no_fit, survey, to_pickup
from voltpool.dispatch.plans import NOBODY, Action, Journal, Plans
from voltpool.dispatch.timing import confirm, log, retime
from voltpool.travel.network import FORWARD, TO_PICKUP, Network, pad
from voltpool.travel.search import NO_EDGE, search

# Where a moving taxi is. index, last: of its edge and its halt's in its route; pos, halt_pos: on these.
# ahead: the metres to which it is committed. stuck: how much longer it is expected to stand.
# A taxi's mark is its odometer as it will be at its anchor.
SIGHTING = np.dtype(
    [(name, "i8") for name in ("vehicle", "index", "last")]
    + [(name, "f8") for name in ("pos", "halt_pos", "ahead", "stuck", "odometer")]
)


def load_remedies(plans: Plans, journal: Journal, network: Network) -> None:
    """These kernels are first needed when something goes wrong. Compiling them then would stall the run."""
    load(rescue, plans, journal, network, 0, 0.0)
    load(offer_to_the_idle, plans, network, 0, 0.0)
    load(give_up, plans, network, 0)
    load(reposition, plans, network, 0, 0.0, 0.0)


@kernel
def follow(
    plans: Plans,
    network: Network,
    sightings: np.ndarray,
    routes: np.ndarray,
    metres: np.ndarray,
    marks: np.ndarray,
    now: float,
) -> None:
    """Move the anchors of moving taxis to where they can next turn, and every other anchor to `now`."""
    for seen in sightings:
        vehicle, route = seen["vehicle"], routes[seen["vehicle"]]
        taxi, anchor, stop = plans.taxis[vehicle], plans.stops[vehicle, 0], plans.stops[vehicle, 1]
        here = min(seen["pos"] / metres[route[seen["index"]]], 1.0)
        halt = min(seen["halt_pos"] / metres[route[seen["last"]]], 1.0)
        index, share = _committed(seen, here, halt, route, metres)
        time, distance = _along(network, route, seen["index"], here, index, share)
        if taxi["driven"] == 0:
            taxi["left"] = min(anchor["time"], now)
        anchor["a"], anchor["b"], anchor["time"] = route[index], share, now + seen["stuck"] + time
        progress = seen["odometer"] + distance - marks[vehicle]
        marks[vehicle] += progress
        taxi["driven"] = max(taxi["driven"] + progress, 0)
        taxi["energy"] -= progress * taxi["consumption"]
        if route[seen["last"]] == stop["a"] and abs(halt - stop["b"]) < 1e-9:
            time, stop["distance"] = _along(network, route, index, share, seen["last"], stop["b"])
            stop["leg"] = pad(network, time) if time > 0 else 0
        else:
            measure_leg(network, plans.stops[vehicle], int64(1))
    for vehicle in range(len(plans.taxis)):
        plans.stops[vehicle, 0]["time"] = max(plans.stops[vehicle, 0]["time"], now)
        retime(plans, vehicle)


@kernel
def judge_routes(
    plans: Plans, network: Network, sightings: np.ndarray, routes: np.ndarray, fastest: np.ndarray
) -> None:
    """Note for each sighting whether the route leads to the next stop as fast as the plan's leg does."""
    for number, seen in enumerate(sightings):
        route, last = routes[seen["vehicle"]], seen["last"]
        anchor, stop = plans.stops[seen["vehicle"], 0], plans.stops[seen["vehicle"], 1]
        index = seen["index"]
        while index < last and route[index] != anchor["a"]:
            index += 1
        time = _along(network, route, index, anchor["b"], last, stop["b"])[0]
        fastest[number] = route[last] == stop["a"] and abs(pad(network, time) - stop["leg"]) < 1e-6


@inlined
def _committed(
    seen: np.void, here: float, halt: float, route: np.ndarray, metres: np.ndarray
) -> tuple[int, float]:
    index, pos = seen["index"], here * metres[route[seen["index"]]] + seen["ahead"]
    while index < seen["last"] and pos > metres[route[index]]:
        index, pos = index + 1, pos - metres[route[index]]
    return index, min(pos / metres[route[index]], halt if index == seen["last"] else 1.0)


@compiled
def _along(
    network: Network, route: np.ndarray, first: int, share: float, last: int, to_share: float
) -> tuple[float, float]:
    """Expected time and distance between two places on a route."""
    time = distance = 0.0
    for index in range(first, last + 1):
        edge = network.edges[route[index]]
        part = max((to_share if index == last else 1.0) - (share if index == first else 0.0), 0.0)
        time, distance = time + part * edge["time"], distance + part * edge["length"]
        for turn in network.turns[
            FORWARD, edge["first_turn"][FORWARD] : network.edges[route[index] + 1]["first_turn"][FORWARD]
        ]:
            if index < last and turn["edge"] == route[index + 1]:
                time, distance = time + turn["time"], distance + turn["length"]
    return time, distance


@kernel
def remeasure(plans: Plans, network: Network) -> None:
    """Measure the legs again after travel times have changed."""
    for vehicle in range(len(plans.taxis)):
        stops, count = plans.stops[vehicle], plans.taxis[vehicle]["count"]
        # The way home is the longest search, and its time matters only as the horizon comes near.
        is_far_off = stops[count - 1]["latest"] - stops[count - 2]["time"] > 3 * stops[count - 1]["leg"]
        for position in range(1, count - is_far_off):
            measure_leg(network, stops, position)
        retime(plans, vehicle)


@kernel
def offer_to_the_idle(plans: Plans, network: Network, index: int, now: float) -> None:
    """Give a refused trip to the taxi without bookings that reaches it first, if any can serve it."""
    trip, best, soonest = plans.trips[index], no_fit(plans.trips[index]["reason"]), np.inf
    survey(network, trip, now)
    for vehicle in range(len(plans.taxis)):
        anchor, first = plans.stops[vehicle, 0], plans.stops[vehicle, 1]
        if first["trip"] == NOBODY and is_candidate(plans, network, vehicle, trip, now):
            fit = cheapest_in(plans, network, vehicle, trip, np.inf)
            arrival = anchor["time"] + to_pickup(network, anchor, trip)[0]
            if fit.vehicle != NOBODY and arrival < soonest:
                best, soonest = fit, arrival
    accept_or_refuse(plans, network, index, best)


@kernel
def give_up(plans: Plans, network: Network, index: int) -> None:
    """Take an accepted trip out of its plan. A rider who is aboard gets off where the taxi is."""
    trip = plans.trips[index]
    vehicle = int64(trip["vehicle"])
    taxi, anchor = plans.taxis[vehicle], plans.stops[vehicle, 0]
    stops_before = taxi["count"]
    remove(plans, network, index)
    if stops_before - taxi["count"] == 1:
        anchor["trip"], anchor["latest"] = index, trip["latest_dropoff"]
        anchor["load"] -= trip["passengers"]
        start = taxi["left"] if taxi["driven"] > 0 else anchor["time"]
        log(plans, vehicle, Action.DROPOFF, anchor, start, anchor["time"], taxi["driven"], taxi["energy"])
        retime(plans, vehicle)
    confirm(plans, vehicle)
    trip["vehicle"] = vehicle  # The promise was made, and the result must show it.


@kernel
def rescue(plans: Plans, journal: Journal, network: Network, vehicle: int, now: float) -> None:
    """Move riders not yet collected to wherever they fit, until this plan keeps its promises again."""
    position = 1
    while position <= _last_threatened(plans, vehicle):
        stop = plans.stops[vehicle, position]
        position += 1
        if stop["action"] != Action.PICKUP or (position == 2 and stop["leg"] == 0):
            continue
        index = int64(stop["trip"])
        if not _is_within_reach(plans, network, plans.trips[index], now):
            continue
        save(plans, journal, vehicle)
        remove(plans, network, index)
        survey(network, plans.trips[index], now)
        fit = cheapest_fit(plans, network, plans.trips[index], now)
        if fit.vehicle == NOBODY:
            undo(plans, journal)
            continue
        save(plans, journal, fit.vehicle)
        insert(plans, network, index, fit)
        keep(plans, journal)
        position -= fit.vehicle != vehicle


@inlined
def _is_within_reach(plans: Plans, network: Network, trip: np.void, now: float) -> bool:
    """Whether any taxi could be at the pick-up in time. This short search often spares three long ones."""
    search(network, TO_PICKUP, trip["a"], trip["b"], trip["latest_pickup"] - now, NO_EDGE)
    for vehicle in range(len(plans.taxis)):  # noqa: SIM110 (numba compiles no generators)
        if is_candidate(plans, network, vehicle, trip, now):
            return True
    return False


@inlined
def _last_threatened(plans: Plans, vehicle: int) -> int:
    """The last stop that is expected late, or 0. A lack of energy threatens them all."""
    taxi = plans.taxis[vehicle]
    for position in range(taxi["count"] - 2, 0, -1):
        stop = plans.stops[vehicle, position]
        if taxi["spare"] < 0 or stop["time"] > stop["latest"]:
            return position
    return 0
