"""Small scenarios on a table of times, with every kind of ride and vehicle."""

import random

import numpy as np
import polars as pl
from scipy.sparse.csgraph import shortest_path

import voltpool
from voltpool.api import load
from voltpool.fleet.fleet import Fleet
from voltpool.fleet.shapers import door_to_door
from voltpool.inputs.scenario.draft import Draft
from voltpool.model.maps import space_of

PLACES = 6
# Places 0 to 5 on a line, ten apart.
LINE = 10 * np.abs(np.arange(PLACES)[:, None] - np.arange(PLACES))


def world(trips, vehicles=({},), times=LINE, horizon=300, **settings):
    """Trips are T1, T2 and so on, released at 0. Taxis are EV1, EV2 and so on, and at home in place 0."""
    starts, ends = np.indices(times.shape).reshape(2, -1)
    rows = [{"id": f"T{number}", "release": 0} | trip for number, trip in enumerate(trips, 1)]
    tables = {
        "times.csv": pl.DataFrame({"from": starts, "to": ends, "time": times.ravel()}),
        "trips.csv": pl.DataFrame(rows, infer_schema_length=None),
        "vehicles.csv": pl.DataFrame([{"seats": 4} | each for each in vehicles], infer_schema_length=None),
    }
    usual = {
        "horizon": horizon,
        "matrix": {"file": "times.csv"},
        "community": [{"id": "home", "place": "0"}],
        "fleet": {"file": "vehicles.csv"},
        "demand": {"file": "trips.csv", "max_wait": 60},
    }
    return Draft("world", usual, tables).changed({key.replace("__", "."): settings[key] for key in settings})


def trip(origin, destination, **more):
    return {"from_place": origin, "to_place": destination} | more


def random_world(seed, trips=14, has_short_cuts=False, more=lambda rng, release: {}, **settings):
    rng = random.Random(seed)
    times = np.array([[rng.randint(1, 12) * (a != b) for b in range(PLACES)] for a in range(PLACES)])

    def vehicle():
        return {
            "seats": rng.randint(1, 3),
            "wheelchairs": rng.randint(0, 1),
            "features": rng.choice(["none", "ramp", "ramp cot"]),
            "release": rng.choice([0, 0, 15]),
            "shift_end": rng.choice([70, 120, 120]),
            "start_place": rng.randrange(PLACES),
            "returns": rng.random() < 0.6,
        }

    def request(release):
        opens, in_wheelchair = release + rng.choice([0, 5, 20]), rng.random() < 0.2
        due = opens + rng.choice([0, 0, 15, 30])
        return trip(
            *rng.sample(range(PLACES), 2),
            release=release,
            earliest_pickup=opens,
            latest_pickup=opens + rng.choice([8, 20, 45]),
            earliest_dropoff=due,
            latest_dropoff=due + rng.choice([20, 60]),
            max_ride=rng.choice([None, 12, 16, 22]),
            boarding=rng.randint(0, 3),
            alighting=rng.randint(0, 3),
            passengers=rng.choice([1, 1, 2]) - in_wheelchair,
            wheelchairs=int(in_wheelchair),
            needs=rng.choice([None, None, None, "ramp", "cot"]),
            **more(rng, release),
        )

    requests = [request(release) for release in sorted(rng.randrange(50) for _ in range(trips))]
    settings |= {"demand__boarding_per": rng.choice(["trip", "halt"])}
    table = times if has_short_cuts else shortest_path(times)
    return world(requests, [vehicle() for _ in range(3)], table, 120, **settings)


def fleet_of(draft, shaper=door_to_door):
    scenario = load(draft, None, None, None)
    return Fleet(scenario, space_of(scenario), shaper)


def planned(draft, policy="cheapest"):
    result = voltpool.plan(draft, policy=policy)
    assert result.summary["rules_broken"] == 0
    return result


def fates(result):
    """Each trip's outcome, or else the reason for its refusal, or else its taxi."""
    return result.trips.select(pl.coalesce("outcome", "reason", "vehicle")).to_series().to_list()


def drives(result, vehicle="EV1"):
    """The action, place and time at the end of each movement."""
    moves = result.schedule.filter(pl.col("vehicle") == vehicle, pl.col("action") != "idle")
    return moves.select("action", pl.col("to_place").cast(int), "end").rows()
