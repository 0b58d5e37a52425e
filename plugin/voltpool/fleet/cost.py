"""The one objective. A plan costs

    the distance that it drives   x the taxi's price of distance
  + its driving and service time  x the price of time
  + its riders' delay             x the price of delay
  + what its visits cost by themselves
  + the price of the place where it ends.

A delay is by person, and counts from when the ride is due. The way home counts as driving only if the
policy says so. A move to wait somewhere else promises nothing, so it costs nothing. A choice costs what it
adds to the plans that it changes, but takes no more from a taxi than the most that this is still worth.

The policy supplies the prices. The usual ones make the cost a distance.
"""

from typing import NamedTuple

import numpy as np

from voltpool.compiling.kernels import compiled, inlined
from voltpool.fleet.loads import persons
from voltpool.fleet.plans import Plans
from voltpool.model.terms import Action
from voltpool.travel.legs import cell_of
from voltpool.travel.network import Leg, Network
from voltpool.travel.places import Place


class Prices(NamedTuple):
    """Those of distance and `most` may be by taxi, and those of places by the map's cell."""

    delay: float
    way_home: bool = True
    distance: np.ndarray | float = 1.0
    time: float = 0.0
    places: np.ndarray | float = 0.0
    most: np.ndarray | float = np.inf


def put_in_force(plans: Plans, prices: Prices) -> None:
    plans.prices[0] = prices.time, prices.delay, prices.way_home, np.any(prices.places)
    plans.taxi_prices["distance"], plans.taxi_prices["most"] = prices.distance, prices.most
    plans.place_prices[:] = prices.places


@inlined
def of_driving(plans: Plans, vehicle: int, time: float, distance: float) -> float:
    return plans.taxi_prices[vehicle]["distance"] * distance + plans.prices[0]["time"] * time


@inlined
def of_visit(plans: Plans, visit: np.void) -> float:
    return plans.prices[0]["time"] * visit["service"] + visit["cost"]


@inlined
def of_delay(plans: Plans, delay: float) -> float:
    return plans.prices[0]["delay"] * delay


@inlined
def of_ending_at(plans: Plans, network: Network, place: Place) -> float:
    return plans.place_prices[cell_of(network, place)] if plans.prices[0]["has_places"] else 0.0


@inlined
def of_detour(plans: Plans, vehicle: int, detour: Leg, onward: Leg, after: np.void) -> float:
    """Of one that goes `onward` to the stop `after`, in place of the leg that leads there now."""
    if after["action"] == Action.RETURN and not plans.prices[0]["way_home"]:
        return of_driving(plans, vehicle, detour.time, detour.distance)
    time = detour.time + onward.time - after["leg_time"]
    return of_driving(plans, vehicle, time, detour.distance + onward.distance - after["distance"])


@inlined
def to_taxi(plans: Plans, vehicle: int, added: float) -> float:
    return min(added, plans.taxi_prices[vehicle]["most"])


@inlined
def most_to_add(plans: Plans, vehicle: int, bound: float) -> float:
    """What a choice may add to a plan, if it is to cost less than `bound`."""
    return bound if bound <= plans.taxi_prices[vehicle]["most"] else np.inf


@compiled
def of_plan(plans: Plans, network: Network, vehicle: int, stops: np.ndarray, count: int) -> float:
    total, last = 0.0, 0
    for position in range(1, count):
        stop = stops[position]
        if stop["action"] == Action.RETURN:
            is_driven = bool(plans.prices[0]["way_home"])
        else:
            is_driven = not (stop["action"] == Action.REPOSITION and count == 3)
            last = position if is_driven else last
        if is_driven:
            total += of_driving(plans, vehicle, stop["leg_time"], stop["distance"])
        if stop["load_change"] != 0:
            total += of_visit(plans, plans.visits[stop["visit"]])
        if stop["action"] == Action.DROPOFF:
            ride = plans.rides[stop["trip"]]
            total += of_delay(plans, persons(ride["load"]) * (stop["time"] - ride["due"]))
    return total + of_ending_at(plans, network, stops[last]["place"])
