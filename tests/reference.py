"""The paper's Algorithm 1 in plain Python: the oracle for `first-fit`, and the yardstick for its speed.

It shares no code with voltpool. As in the paper, it keeps whole plans and reads them from the start for
every trip. A plan is a list of stops, from home at the vehicle's release to home at the horizon, and
gap `i` lies between stops `i` and `i + 1`.
"""

from collections.abc import Callable, Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

Place = tuple[int, int]


class Vehicle(NamedTuple):
    id: str
    home: Place
    release: int
    battery: int
    seats: int


class Trip(NamedTuple):
    id: str
    release: int
    origin: Place
    destination: Place
    earliest_pickup: int
    latest_pickup: int
    earliest_dropoff: int
    latest_dropoff: int
    passengers: int = 1


class Instance(NamedTuple):
    horizon: int
    vehicles: list[Vehicle]
    trips: list[Trip]


class Stop(NamedTuple):
    action: str
    trip: str | None
    place: Place
    time: int
    latest: int
    boarding: int


class Movement(NamedTuple):
    vehicle: str
    start: int
    end: int
    from_x: int
    from_y: int
    to_x: int
    to_y: int
    passengers_start: int
    passengers_end: int
    energy_start: int
    energy_end: int
    action: str
    trip: str | None
    leeway: int
    distance: int


Plan = list[Stop]
Plans = dict[Vehicle, Plan]
Choice = tuple[Vehicle, Plan] | None


def first_fit(plans: Plans, trip: Trip) -> Choice:
    for vehicle, plan in plans.items():
        if changed := _allocate(vehicle, plan, trip):
            return vehicle, changed
    return None


def solve(
    instance: Instance, choose: Callable[[Plans, Trip], Choice] = first_fit
) -> tuple[dict[str, str | None], list[Movement]]:
    """Each trip's vehicle, and the movements of every vehicle that is released by the horizon."""
    plans = {
        vehicle: [
            Stop("release", None, vehicle.home, vehicle.release, vehicle.release, 0),
            Stop("return", None, vehicle.home, instance.horizon, instance.horizon, 0),
        ]
        for vehicle in instance.vehicles
        if vehicle.release <= instance.horizon
    }
    allocation: dict[str, str | None] = {trip.id: None for trip in instance.trips}
    for trip in sorted(instance.trips, key=lambda trip: trip.release):
        if choice := choose(plans, trip):
            vehicle, plans[vehicle] = choice
            allocation[trip.id] = vehicle.id
    return allocation, [move for vehicle, plan in plans.items() for move in _movements(vehicle, plan)]


def _allocate(vehicle: Vehicle, plan: Plan, trip: Trip) -> Plan | None:
    """Only the first gap that takes the pick-up is tried, then only the first that takes the drop-off."""
    boarding = pickup(trip)
    for gap in open_gaps(plan, trip):
        if plan[gap].time > trip.latest_pickup:
            break
        collecting = with_stop(vehicle, plan, gap, boarding, trip.release)
        if collecting and max(loads(plan)[gap : gap + 2]) + trip.passengers <= vehicle.seats:
            for later_gap in range(gap + 1, len(collecting) - 1):
                if serving := with_stop(vehicle, collecting, later_gap, dropoff(trip), trip.release):
                    return serving if max(loads(serving)) <= vehicle.seats else None
            return None
    return None


def open_gaps(plan: Plan, trip: Trip) -> Iterator[int]:
    """The gaps into which the vehicle has not yet set out when the trip is released."""
    for gap, (before, after) in enumerate(pairwise(plan)):
        if after.time - distance(before.place, after.place) >= trip.release:
            yield gap


def with_stop(vehicle: Vehicle, plan: Plan, gap: int, stop: Stop, now: int) -> Plan | None:
    """The plan with a stop put into a gap, unless that misses a window or empties the battery."""
    rest, times = [stop, *plan[gap + 1 :]], []
    place, time = plan[gap].place, max(plan[gap].time, now)
    for each in rest:
        place, time = each.place, time + distance(place, each.place)
        if time > each.latest:
            return None
        time = max(time, each.time)
        times.append(time)
    changed = plan[: gap + 1] + [each._replace(time=time) for each, time in zip(rest, times, strict=True)]
    return changed if length(changed) <= vehicle.battery else None


def pickup(trip: Trip) -> Stop:
    return Stop("pickup", trip.id, trip.origin, trip.earliest_pickup, trip.latest_pickup, trip.passengers)


def dropoff(trip: Trip) -> Stop:
    window = trip.earliest_dropoff, trip.latest_dropoff
    return Stop("dropoff", trip.id, trip.destination, *window, -trip.passengers)


def distance(a: Place, b: Place) -> int:
    return abs(a[0] - b[0]) + abs(a[1] - b[1])


def length(plan: Plan) -> int:
    return sum(distance(before.place, after.place) for before, after in pairwise(plan))


def loads(plan: Plan) -> list[int]:
    """The passengers aboard after each stop."""
    return list(accumulate(stop.boarding for stop in plan))


def _movements(vehicle: Vehicle, plan: Plan) -> Iterator[Movement]:
    """A vehicle waits where it is, and leaves just in time for its next stop."""
    load, energy = 0, vehicle.battery
    for before, stop in pairwise(plan):
        blocks = distance(before.place, stop.place)
        departure = stop.time - blocks
        if departure > before.time or len(plan) == 2:
            yield Movement(
                *(vehicle.id, before.time, departure, *before.place, *before.place),
                *(load, load, energy, energy, "idle", None, departure - before.time, 0),
            )
        if blocks or stop.trip is not None:
            yield Movement(
                *(vehicle.id, departure, stop.time, *before.place, *stop.place),
                *(load, load + stop.boarding, energy, energy - blocks),
                *(stop.action, stop.trip, stop.latest - stop.time, blocks),
            )
        load, energy = load + stop.boarding, energy - blocks
