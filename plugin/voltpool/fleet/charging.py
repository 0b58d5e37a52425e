"""Charging in a plan. A stop at a station is always the next one, and bookings come after it."""

import numpy as np

from voltpool.compiling.kernels import kernel
from voltpool.fleet.batteries import drained
from voltpool.fleet.editing import FIRST, close_stop, measure_leg, open_stop
from voltpool.fleet.plans import Plans
from voltpool.fleet.timing import confirm, is_called, is_sent, log, retime
from voltpool.model.terms import Action
from voltpool.travel.legs import leg
from voltpool.travel.network import Network
from voltpool.travel.places import Place


@kernel
def call(plans: Plans, network: Network, vehicle: int, place: Place, counted_on: float) -> bool:
    """Make a station an empty taxi's next stop, if it keeps every promise and has the energy.

    It may lack `counted_on` for the way on from there.
    """
    taxi, stops = plans.taxis[vehicle], plans.stops[vehicle]
    replaces = is_sent(plans, vehicle) or is_called(plans, vehicle)
    anchor, after = stops[0], stops[1 + replaces]
    if anchor["load"] > 0 or anchor["time"] == np.inf:
        return False
    out, onward = leg(network, anchor["place"], place), leg(network, place, after["place"])
    arrival, effort = anchor["time"] + out.time, out.effort + onward.effort
    for position in range(2 + replaces, taxi["stop_count"]):
        effort += stops[position]["effort"]
    home_at = arrival + onward.time
    if after["action"] != Action.RETURN:
        home_at = taxi["home_at"] + max(home_at - after["time"], 0.0)
    is_there = place == anchor["place"]
    needed = max(
        out.effort * taxi["consumption"] + drained(taxi, arrival) + taxi["reserve"] / 2,
        effort * taxi["consumption"]
        + drained(taxi, home_at + taxi["standby"] / 2)
        + taxi["reserve"]
        - counted_on,
    )
    if not is_there and (arrival + onward.time > after["deadline"] or needed > taxi["energy"]):
        return False
    if replaces:
        close_stop(plans, vehicle, FIRST)
        taxi["heading"] = np.iinfo(np.int32).min
    if not is_there or taxi["driven"] > 0:
        open_stop(plans, vehicle, FIRST, Action.CHARGE, place)
        measure_leg(plans, network, vehicle, FIRST + 1)
    measure_leg(plans, network, vehicle, FIRST)
    retime(plans, vehicle)
    confirm(plans, vehicle)
    return True


@kernel
def call_off(plans: Plans, network: Network, vehicle: int) -> None:
    close_stop(plans, vehicle, FIRST)
    measure_leg(plans, network, vehicle, FIRST)
    retime(plans, vehicle)
    confirm(plans, vehicle)


@kernel
def credit(plans: Plans, network: Network, vehicle: int, start: float, end: float, energy: float) -> None:
    taxi = plans.taxis[vehicle]
    taxi["energy"] += energy
    taxi["charged"] += energy
    taxi["supply"] = 0
    log(plans, vehicle, Action.CHARGE, plans.stops[vehicle, 0], start, end)
    retime(plans, vehicle)
    confirm(plans, vehicle)


@kernel
def recount(plans: Plans, network: Network, now: float) -> None:
    """Bring the spare energy of taxis that drain or charge up to date. A flat battery drains no further."""
    for vehicle in range(len(plans.taxis)):
        taxi, anchor = plans.taxis[vehicle], plans.stops[vehicle, 0]
        if (taxi["drain"] > 0 or taxi["supply"] > 0) and anchor["time"] < np.inf:
            if anchor["time"] <= now and taxi["driven"] == 0:
                taxi["energy"] = max(taxi["energy"], drained(taxi, now))
            retime(plans, vehicle)
