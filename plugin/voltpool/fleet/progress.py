"""Plans that follow the clock: each taxi is assumed to drive just as planned."""

import numpy as np

from voltpool.compiling.kernels import compiled, inlined, int64, kernel
from voltpool.fleet.editing import FIRST, open_stop, vacate
from voltpool.fleet.logbook import complete, confirm, sight
from voltpool.fleet.plans import Plans
from voltpool.fleet.records import TOLERANCE
from voltpool.fleet.requests import FAILURES
from voltpool.fleet.timing import departure, retime
from voltpool.model.terms import Action, Failure
from voltpool.travel.legs import leg, turning_point, unpadded_time
from voltpool.travel.network import Network
from voltpool.travel.places import Place

# Distances that differ by less do so only by rounding.
SAME_WAY = 1e-3
NO_SHOW = int64(FAILURES.index(Failure.NO_SHOW))


@inlined
def advance(plans: Plans, network: Network, vehicle: int, now: float) -> None:
    """Bring a plan up to `now`, supposing that the taxi drives as planned. With feedback, the street does."""
    if plans.state[0]["follows_street"]:
        return
    stops = plans.stops[vehicle]
    if departure(stops[1]) <= now:
        _drive(plans, network, vehicle, now)
    stops[0]["time"] = max(stops[0]["time"], now)


@compiled
def _drive(plans: Plans, network: Network, vehicle: int, now: float) -> None:
    taxi, anchor, stop = plans.taxis[vehicle], plans.stops[vehicle, 0], plans.stops[vehicle, 1]
    # A plan on trial is up to date, and what rounding made it log could not be undone.
    while anchor["time"] < np.inf and not taxi["on_trial"]:
        leaves = max(departure(stop), anchor["time"])  # Rounding must not cut its charge short.
        if leaves > now or (leaves == now and taxi["driven"] == 0):
            return
        place, time, pace = stop["place"], 0.0, _pace(plans, network, vehicle)
        duration = pace * stop["leg_time"]
        if plans.state[0]["diverts"] and leaves + duration > now:
            place, time = turning_point(network, anchor["place"], stop["place"], now - leaves, duration)
        if place != stop["place"] and _move_on(plans, network, vehicle, place, leaves, time, pace):
            return
        if pace < 1:
            stop["leg_time"] = duration
            retime(plans, vehicle)
            confirm(plans, vehicle)
        if stop["action"] == Action.PICKUP and plans.requests[stop["trip"]]["shows_up"] > stop["time"]:
            _find_nobody(plans, network, vehicle)
        else:
            complete(plans, vehicle)


@inlined
def _find_nobody(plans: Plans, network: Network, vehicle: int) -> None:
    """The next step of a taxi whose rider is not there: it arrives, waits while it may, and gives up."""
    taxi, stops = plans.taxis[vehicle], plans.stops[vehicle]
    stop, trip = stops[1], int64(stops[1]["trip"])
    patience = max(taxi["spare"], 0.0) / taxi["drain"] if taxi["drain"] > 0 else np.inf
    until = min(plans.requests[trip]["shows_up"], stop["deadline"], stop["time"] + patience)
    if stop["leg_time"] > 0 or stop["distance"] > 0 or taxi["driven"] > 0:
        open_stop(plans, vehicle, FIRST, Action.REPOSITION, stop["place"])
        stop["opens"] = stops[2]["time"]
        stops[2]["leg_time"], stops[2]["distance"], stops[2]["effort"] = 0.0, 0.0, 0.0
        retime(plans, vehicle)
        stop["planned_time"] = stop["time"]
        complete(plans, vehicle)
    elif until > stop["time"] + TOLERANCE or until == plans.requests[trip]["shows_up"]:
        stop["opens"] = until
    else:
        stops[0]["time"] = max(stops[0]["time"], stop["time"])
        plans.requests[trip]["failure"], plans.failed[plans.state[0]["failed"]] = NO_SHOW, trip
        plans.state[0]["failed"] += 1
        vacate(plans, network, trip)
    retime(plans, vehicle)
    confirm(plans, vehicle)


@inlined
def _pace(plans: Plans, network: Network, vehicle: int) -> float:
    """The share of its planned time that the next leg takes: a margin is promised, but not driven."""
    margin, stops = network.margin[0], plans.stops[vehicle]
    if margin["pace"] >= 1 or stops[1]["leg_time"] <= 0:
        return 1.0
    # Where the taxi will have to wait, being early would only make rides longer.
    for position in range(1, max(plans.taxis[vehicle]["stop_count"] - 1, 2)):
        if stops[position]["earliest"] > stops[0]["time"]:
            return 1.0
    unpadded = unpadded_time(network, stops[0]["place"], stops[1]["place"])
    return float(min(max(margin["pace"], unpadded / stops[1]["leg_time"]), 1.0))


@inlined
def _move_on(
    plans: Plans, network: Network, vehicle: int, place: Place, leaves: float, time: float, pace: float
) -> bool:
    """Make a place on the way the anchor. New travel times may have changed that way, if energy allows."""
    taxi, anchor, stop = plans.taxis[vehicle], plans.stops[vehicle, 0], plans.stops[vehicle, 1]
    behind, ahead = leg(network, anchor["place"], place), leg(network, place, stop["place"])
    further = behind.effort + ahead.effort - stop["effort"]
    is_other_way = abs(behind.distance + ahead.distance - stop["distance"]) > SAME_WAY
    if is_other_way and further * taxi["consumption"] > taxi["spare"]:
        return False
    taxi["set_out_at"] = min(taxi["set_out_at"], leaves)
    anchor["place"], anchor["time"] = place, leaves + time
    sight(taxi, place, anchor["time"], 0.0)
    taxi["driven"] += behind.distance
    taxi["used"] += behind.effort * taxi["consumption"]
    taxi["energy"] -= behind.effort * taxi["consumption"]
    stop["leg_time"], stop["distance"], stop["effort"] = (
        stop["leg_time"] - time / pace,
        ahead.distance,
        ahead.effort,
    )
    if is_other_way or pace < 1:
        retime(plans, vehicle)
        confirm(plans, vehicle)
    return True


@kernel
def advance_all(plans: Plans, network: Network, now: float) -> None:
    for vehicle in range(len(plans.taxis)):
        advance(plans, network, vehicle, now)
