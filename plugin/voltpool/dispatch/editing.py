"""Changes to a plan, and trials that can be undone. `timing.confirm` makes a change final."""

import numpy as np

from voltpool.compiling.kernels import compiled, inlined, int64, kernel
from voltpool.dispatch.insertion import Fit, direct, from_dropoff, from_pickup, to_dropoff, to_pickup
from voltpool.dispatch.plans import NOBODY, Action, Journal, Plans
from voltpool.dispatch.timing import confirm, retime
from voltpool.travel.network import Network
from voltpool.travel.search import between


@compiled
def insert(plans: Plans, network: Network, index: int, fit: Fit) -> None:
    """Put the trip that was surveyed last into a plan."""
    trip, stops = plans.trips[index], plans.stops[fit.vehicle]
    if stops[1]["action"] == Action.REPOSITION:
        _close(plans, fit.vehicle, 1)
    first, second = fit.pickup_gap + 1, fit.dropoff_gap + 2
    pickup, dropoff = (
        _book(plans, fit.vehicle, first, index, True),
        _book(plans, fit.vehicle, second, index, False),
    )
    _set_leg(pickup, to_pickup(network, stops[first - 1], trip))
    if second == first + 1:
        _set_leg(dropoff, direct(network, trip))
    else:
        _set_leg(stops[first + 1], from_pickup(network, trip, stops[first + 1]))
        _set_leg(dropoff, to_dropoff(network, stops[second - 1], trip))
    _set_leg(stops[second + 1], from_dropoff(network, trip, stops[second + 1]))
    retime(plans, fit.vehicle)


@compiled
def append(plans: Plans, network: Network, vehicle: int, index: int, is_pickup: bool) -> None:
    """Add one stop just before home, unchecked. `retime` must follow."""
    position = int64(plans.taxis[vehicle]["count"] - 1)
    _book(plans, vehicle, position, index, is_pickup)
    measure_leg(network, plans.stops[vehicle], position)
    measure_leg(network, plans.stops[vehicle], position + 1)


@compiled
def accept_or_refuse(plans: Plans, network: Network, index: int, fit: Fit) -> None:
    plans.trips[index]["reason"] = fit.reason
    if fit.vehicle != NOBODY:
        insert(plans, network, index, fit)
        confirm(plans, fit.vehicle)


@compiled
def remove(plans: Plans, network: Network, index: int) -> None:
    """Take a trip's remaining stops out of its plan."""
    vehicle = int64(plans.trips[index]["vehicle"])
    stops = plans.stops[vehicle]
    for position in range(plans.taxis[vehicle]["count"] - 2, 0, -1):
        if stops[position]["trip"] == index:
            _close(plans, vehicle, position)
            measure_leg(network, stops, position)
    plans.trips[index]["vehicle"] = NOBODY
    retime(plans, vehicle)


@kernel
def reposition(plans: Plans, network: Network, vehicle: int, a: float, b: float) -> bool:
    """Send a taxi without riders or bookings to a place, if it can get home from there in time."""
    taxi, stops = plans.taxis[vehicle], plans.stops[vehicle]
    anchor, home = stops[0], stops[taxi["count"] - 1]
    out = between(network, anchor["a"], anchor["b"], a, b)
    back = between(network, a, b, home["a"], home["b"])
    goes_home = a == home["a"] and b == home["b"]
    lacks_energy = (out[1] + back[1]) * taxi["consumption"] > taxi["energy"] - taxi["reserve"]
    if anchor["time"] + out[0] + back[0] > home["latest"] or (lacks_energy and not goes_home):
        return False
    if stops[1]["action"] == Action.REPOSITION:
        _close(plans, vehicle, 1)
        taxi["heading"] = np.iinfo(np.int32).min
    _set_leg(_open(plans, vehicle, 1, Action.REPOSITION, a, b), out)
    _set_leg(stops[2], back)
    retime(plans, vehicle)
    confirm(plans, vehicle)
    return True


@kernel
def measure_leg(network: Network, stops: np.ndarray, position: int) -> None:
    before, stop = stops[position - 1], stops[position]
    _set_leg(stop, between(network, before["a"], before["b"], stop["a"], stop["b"]))


@inlined
def _set_leg(stop: np.void, leg: tuple[float, float]) -> None:
    stop["leg"], stop["distance"] = leg


@inlined
def _book(plans: Plans, vehicle: int, position: int, index: int, is_pickup: bool) -> np.void:
    trip = plans.trips[index]
    if is_pickup:
        stop = _open(plans, vehicle, position, Action.PICKUP, trip["a"], trip["b"])
        stop["earliest"], stop["latest"], stop["boarding"] = (
            trip["earliest_pickup"],
            trip["latest_pickup"],
            trip["passengers"],
        )
    else:
        stop = _open(plans, vehicle, position, Action.DROPOFF, trip["to_a"], trip["to_b"])
        stop["earliest"], stop["latest"], stop["boarding"] = (
            trip["earliest_dropoff"],
            trip["latest_dropoff"],
            -trip["passengers"],
        )
        stop["remoteness"] = trip["remoteness"]
    stop["trip"], stop["dwell"], trip["vehicle"] = index, plans.state[0]["boarding"], vehicle
    return stop


@inlined
def _open(plans: Plans, vehicle: int, position: int, action: Action, a: float, b: float) -> np.void:
    taxi, stops = plans.taxis[vehicle], plans.stops[vehicle]
    for index in range(taxi["count"], position, -1):
        stops[index] = stops[index - 1]
    taxi["count"] += 1
    stop = stops[position]
    stop["action"], stop["a"], stop["b"], stop["trip"] = action.value, a, b, NOBODY
    stop["earliest"], stop["latest"], stop["dwell"], stop["boarding"] = 0, np.inf, 0, 0
    stop["remoteness"] = 0
    return stop


@inlined
def _close(plans: Plans, vehicle: int, position: int) -> None:
    taxi, stops = plans.taxis[vehicle], plans.stops[vehicle]
    taxi["count"] -= 1
    for index in range(position, taxi["count"]):
        stops[index] = stops[index + 1]


@compiled
def save(plans: Plans, journal: Journal, vehicle: int) -> None:
    """Call before a trial changes a plan."""
    taxi, state = plans.taxis[vehicle], plans.state[0]
    if taxi["saved"]:
        return
    journal.vehicles[state["saved"]], journal.taxis[vehicle] = vehicle, taxi
    state["saved"] += 1
    taxi["saved"] = True
    for index in range(taxi["count"]):
        journal.stops[vehicle, index] = plans.stops[vehicle, index]


@compiled
def keep(plans: Plans, journal: Journal) -> None:
    for vehicle in journal.vehicles[: plans.state[0]["saved"]]:
        plans.taxis[vehicle]["saved"] = False
        confirm(plans, vehicle)
    plans.state[0]["saved"] = 0


@compiled
def undo(plans: Plans, journal: Journal) -> None:
    touched = journal.vehicles[: plans.state[0]["saved"]]
    for vehicle in touched:
        _assign(plans, vehicle, int64(NOBODY))
    for vehicle in touched:
        plans.taxis[vehicle] = journal.taxis[vehicle]
        for index in range(plans.taxis[vehicle]["count"]):
            plans.stops[vehicle, index] = journal.stops[vehicle, index]
        _assign(plans, vehicle, vehicle)
    plans.state[0]["saved"] = 0


@inlined
def _assign(plans: Plans, vehicle: int, holder: int) -> None:
    for index in range(1, plans.taxis[vehicle]["count"]):
        if plans.stops[vehicle, index]["action"] == Action.PICKUP:
            plans.trips[plans.stops[vehicle, index]["trip"]]["vehicle"] = holder
