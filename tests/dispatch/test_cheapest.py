from hypothesis import given, settings

from tests.dispatch.instances import instances, planned
from tests.reference import (
    Choice,
    Instance,
    Plans,
    Trip,
    Vehicle,
    dropoff,
    length,
    loads,
    open_gaps,
    pickup,
    solve,
    with_stop,
)


def brute_force(plans: Plans, trip: Trip) -> Choice:
    """`min` keeps the first of equals: the earlier vehicle, then the earlier positions."""
    choices = [
        (vehicle, serving)
        for vehicle, plan in plans.items()
        for gap in open_gaps(plan, trip)
        if (collecting := with_stop(vehicle, plan, gap, pickup(trip), trip.release))
        for later_gap in range(gap + 1, len(collecting) - 1)
        if (serving := with_stop(vehicle, collecting, later_gap, dropoff(trip), trip.release))
        and max(loads(serving)) <= vehicle.seats
    ]
    return min(choices, key=lambda choice: length(choice[1]) - length(plans[choice[0]]), default=None)


@settings(max_examples=50)
@given(instances())
def test_every_allocation_and_movement_is_that_of_brute_force(instance):
    assert planned(instance, "cheapest") == solve(instance, brute_force)


def test_takes_the_nearest_taxi_and_of_equals_the_earlier_where_first_fit_takes_the_first():
    homes = {"far": (8, 8), "near": (1, 0), "as near": (0, 1)}
    vehicles = [Vehicle(name, home, 0, 100, 4) for name, home in homes.items()]
    instance = Instance(100, vehicles, [Trip("TP1", 0, (0, 0), (1, 1), 0, 50, 0, 60)])
    assert planned(instance, "cheapest")[0] == {"TP1": "near"}
    assert planned(instance, "first-fit")[0] == {"TP1": "far"}
