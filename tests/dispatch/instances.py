"""Small, awkward grid instances, and what voltpool makes of them in the reference's terms."""

import random

import polars as pl
from hypothesis import strategies as st

import voltpool
from tests.reference import Instance, Movement, Trip, Vehicle, distance
from voltpool.inputs.scenario.draft import Draft

LONGEST_SIDE = 9


@st.composite
def instances(draw: st.DrawFn) -> Instance:
    """Hypothesis picks what is scarce. A seed fills in the rest, as drawn lists are too short to pool."""
    side = draw(st.sampled_from([4, LONGEST_SIDE, 2, 1]))
    horizon = draw(st.sampled_from([40, 90, 12]))
    seats = draw(st.sampled_from([2, 5, 1]))
    battery = draw(st.sampled_from([200, 30, 10]))
    slack = draw(st.sampled_from([8, 25, 2]))
    notice = draw(st.sampled_from([10, 90, 0]))
    rng = random.Random(draw(st.integers(0, 2**32)))

    def place() -> tuple[int, int]:
        return rng.randrange(side), rng.randrange(side)

    def vehicle(number: int) -> Vehicle:
        release = rng.choice([0, 0, 0, rng.randrange(horizon), horizon + rng.randrange(2)])
        return Vehicle(
            f"EV{number}", rng.choice(homes), release, rng.randint(0, battery), rng.randint(1, seats)
        )

    def trip(number: int) -> Trip:
        origin, destination, earliest = place(), place(), rng.randint(0, horizon + 1)
        release = max(0, earliest - rng.randint(-1, notice))
        dropoff = max(0, earliest + distance(origin, destination) + rng.randint(-2, 3))
        windows = earliest, earliest + rng.randint(0, slack), dropoff, dropoff + rng.randint(0, 2 * slack)
        return Trip(f"TP{number}", release, origin, destination, *windows, rng.choice([1, 1, 1, 2]))

    homes = [place(), place()]
    vehicles = [vehicle(number) for number in range(draw(st.sampled_from([3, 6, 1])))]
    return Instance(horizon, vehicles, [trip(number) for number in range(draw(st.sampled_from([30, 60, 4])))])


def planned(instance: Instance, policy: str) -> tuple[dict[str, str | None], list[Movement]]:
    result = voltpool.plan(as_draft(instance), policy=policy)
    assert result.summary["rules_broken"] == 0
    movements = result.schedule.select(Movement._fields).rows()
    return dict(result.trips.select("id", "vehicle").rows()), [Movement(*row) for row in movements]


def as_draft(instance: Instance) -> Draft:
    homes = {vehicle.home: f"SEC{vehicle.home}" for vehicle in instance.vehicles}
    settings = {
        "horizon": instance.horizon,
        "grid": {"width": LONGEST_SIDE, "height": LONGEST_SIDE},
        "community": [{"id": name, "x": x, "y": y} for (x, y), name in homes.items()],
        "fleet": {"file": "vehicles.csv"},
        "demand": {"file": "trips.csv"},
    }
    vehicles = pl.DataFrame(
        [(vehicle.id, homes[vehicle.home], *vehicle[2:]) for vehicle in instance.vehicles],
        ["id", "community", *Vehicle._fields[2:]],
        orient="row",
    )
    trips = pl.DataFrame(
        [(trip.id, trip.release, *trip.origin, *trip.destination, *trip[4:]) for trip in instance.trips],
        ["id", "release", "from_x", "from_y", "to_x", "to_y", *Trip._fields[4:]],
        orient="row",
    )
    return Draft("instance", settings, {"vehicles.csv": vehicles, "trips.csv": trips})
