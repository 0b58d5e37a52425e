"""Where idle taxis drive."""

import numpy as np

from voltpool.compiling.kernels import kernel
from voltpool.fleet.batteries import drained
from voltpool.fleet.editing import FIRST, close_stop, measure_leg, open_stop
from voltpool.fleet.logbook import confirm
from voltpool.fleet.plans import Plans
from voltpool.fleet.timing import retime
from voltpool.model.terms import Action
from voltpool.travel.legs import leg
from voltpool.travel.network import Network
from voltpool.travel.places import Place


@kernel
def send(plans: Plans, network: Network, vehicle: int, place: Place) -> bool:
    """Send a taxi without riders or bookings to a place, if it can get home from there in time."""
    taxi, stops = plans.taxis[vehicle], plans.stops[vehicle]
    anchor, home = stops[0], stops[taxi["stop_count"] - 1]
    out = leg(network, anchor["place"], place)
    back = leg(network, place, place if home["is_anywhere"] else home["place"])
    goes_home = place == home["place"] and not home["is_anywhere"]
    home_at = anchor["time"] + out.time + back.time
    usable = taxi["energy"] - taxi["reserve"] - drained(taxi, home_at + taxi["standby"])
    lacks_energy = (out.effort + back.effort) * taxi["consumption"] > usable
    if taxi["booked"] or home_at > home["latest"] or (lacks_energy and not goes_home):
        return False
    while taxi["stop_count"] > 2:
        close_stop(plans, vehicle, FIRST)
        taxi["heading"] = np.iinfo(np.int32).min
    open_stop(plans, vehicle, FIRST, Action.REPOSITION, place)
    measure_leg(plans, network, vehicle, FIRST)
    measure_leg(plans, network, vehicle, FIRST + 1)
    retime(plans, vehicle)
    confirm(plans, vehicle)
    return True


@kernel
def plan_ways_home(plans: Plans, network: Network) -> None:
    """From where the taxis start."""
    for vehicle in range(len(plans.taxis)):
        measure_leg(plans, network, vehicle, FIRST)
        retime(plans, vehicle)
        confirm(plans, vehicle)
