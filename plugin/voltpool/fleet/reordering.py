"""A new order for the stops of one plan."""

import numpy as np

from voltpool.compiling.kernels import int64, kernel
from voltpool.fleet.editing import copy_stops, is_sound, measure_leg
from voltpool.fleet.logbook import confirm
from voltpool.fleet.plans import Plans
from voltpool.fleet.store import PlanStore
from voltpool.fleet.timing import retime
from voltpool.model.terms import Action
from voltpool.travel.network import Network


def reorder(store: PlanStore, vehicle: int, order: np.ndarray) -> bool:
    """`order` lists the stops between the anchor and home, each by its present place among them."""
    stops = store.stops[vehicle, : len(order) + 2]
    positions = np.concatenate([[0], order + 1, [len(order) + 1]]).astype(np.int64)
    if not len(moved := np.flatnonzero(positions != np.arange(len(positions)))):
        return True
    is_followed = bool(store.plans.state[0]["follows_street"])
    if _is_fixed(stops, moved[0], is_followed) or not _collects_first(stops[positions]):
        return False
    return store.run(_rearrange, vehicle, positions)


def _is_fixed(stops: np.ndarray, position: int, is_followed: bool) -> bool:
    """A station is always the next stop, and riders may already be getting in where the taxi stands."""
    legs = stops["leg_time"][1 : position + 1]
    has_begun = (legs <= 0).all() if is_followed else (legs < 0).all()
    return bool(has_begun or stops[position]["action"] == Action.CHARGE)


def _collects_first(stops: np.ndarray) -> bool:
    delivered = set()
    for action, trip in stops[1:-1][["action", "trip"]].tolist():
        if action == Action.PICKUP and trip in delivered:
            return False
        delivered.add(trip)
    return True


@kernel
def _rearrange(plans: Plans, network: Network, vehicle: int, positions: np.ndarray) -> bool:
    stops, kept, count = plans.stops[vehicle], plans.saved_stops[vehicle], int64(len(positions))
    plans.saved_taxis[vehicle] = plans.taxis[vehicle]
    copy_stops(stops, kept, count)
    for position in range(1, count):
        stops[position] = kept[positions[position]]
        if positions[position] != positions[position - 1] + 1:
            measure_leg(plans, network, vehicle, position)
    retime(plans, vehicle)
    if is_sound(plans, vehicle, plans.saved_taxis[vehicle]["spare"]):
        confirm(plans, vehicle)
        return True
    plans.taxis[vehicle] = plans.saved_taxis[vehicle]
    copy_stops(kept, stops, count)
    return False
