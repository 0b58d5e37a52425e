"""On a grid of 10 m blocks, where a block takes a taxi one unit of time and a walker five."""

import shutil

import numpy as np
import polars as pl
import pytest

import voltpool
from tests.scenarios import on_grid, outcomes
from voltpool.model.policy import BUILT_IN

AREA = '<additional><poly id="all" shape="-1,-1 395,-1 395,395 -1,395"/></additional>'


def grid(folder, trips, stops, vehicles=1, max_wait=30, **settings):
    usual = {
        "horizon": 500,
        "grid": {"width": 41, "height": 41, "block_m": 10, "time_unit_s": 2},
        "community": [{"id": "home", "x": 0, "y": 0, "vehicles": vehicles, "battery": 2000}],
        "service": {"stops": "stops.csv", "area": "area.xml", "walk_speed": 1},
        "demand": {"max_walk": 50, "max_wait": max_wait},
        "dispatch": {"policy": "cheapest"},
    }
    on_grid(folder, trips, **usual | settings)
    (folder / "stops.csv").write_text("id,x,y\n" + "".join(f"{x}/{y},{x},{y}\n" for x, y in stops))
    (folder / "area.xml").write_text(AREA)
    return folder


def stops_of(result):
    assert result.summary["rules_broken"] == 0
    return result.trips.select("from_stop", "to_stop").rows()


def test_the_wait_counts_from_the_stop_and_both_walks_from_door_to_door(tmp_path):
    result = voltpool.plan(grid(tmp_path, [(10, (20, 2), (30, 3))], [(20, 0), (30, 0)]))
    trip = result.trips.row(0, named=True)
    assert (trip["from_walk"], trip["to_walk"], trip["from_y"]) == (20, 30, 2)
    assert (trip["at_stop"], trip["latest_pickup"], trip["planned_pickup"]) == (20, 50, 30)
    figures = [result.summary[key] for key in ("wait_mean", "walk_mean", "door_to_door_mean", "detour")]
    assert figures == [10, 50, 10 + 10 + 10 + 15, 1]


def test_a_longer_walk_is_chosen_only_if_it_saves_more_driving(tmp_path):
    """The nearest stops are 2 blocks away, and a detour of 2 blocks there and 2 back."""
    stops, trip = [(10, 0), (10, 5), (30, 0)], (0, (10, 3), (30, 0))
    assert stops_of(voltpool.plan(grid(tmp_path, [trip], stops))) == [("10/0", "30/0")]
    keys = ("release", "from_x", "from_y", "to_x", "to_y", "passengers")
    party = dict(zip(keys, (0, 10, 4, 30, 0, 4), strict=True))
    assert stops_of(voltpool.plan(grid(tmp_path, [party], stops))) == [("10/5", "30/0")]


def test_a_rider_whom_no_taxi_can_fetch_from_the_nearest_stop_walks_to_another(tmp_path):
    trip = {"from_x": 20, "from_y": 0, "to_x": 35, "to_y": 0, "latest_dropoff": 60}
    folder = grid(tmp_path, [trip], [(20, 0), (16, 0), (35, 0)], vehicles=3, max_wait=5)
    for policy in ("cheapest", "first-fit"):
        assert stops_of(voltpool.plan(folder, policy=policy)) == [("16/0", "35/0")]


def test_a_deadline_holds_at_the_door(tmp_path):
    trip = {"from_x": 10, "from_y": 0, "to_x": 30, "to_y": 4}
    stops = [(10, 0), (30, 0)]
    result = voltpool.plan(grid(tmp_path, [trip | {"arrive_by": 200}], stops, max_wait=5))
    assert 195 <= result.trips["planned_dropoff"][0] + 20 <= 200
    trips = [trip | {"latest_dropoff": latest} for latest in (49, 50)]
    assert outcomes(voltpool.plan(grid(tmp_path, trips, stops))) == ["no_time", None]


def test_nobody_sets_out_before_being_told_the_stop(tmp_path):
    folder = grid(tmp_path, [(1, (0, 4), (30, 0))], [(0, 0), (30, 0)])
    trip = voltpool.plan(folder, settings={"dispatch.batch": 15}).trips.row(0, named=True)
    assert trip["answered"] > 10
    assert trip["planned_pickup"] == trip["at_stop"] == trip["answered"] + 20
    assert trip["door_to_door"] == trip["planned_dropoff"] - 1


def test_no_ride_is_given_where_walking_all_the_way_is_shorter(tmp_path):
    trips = [(0, (10, 1), (10, 3)), (0, (10, 4), (12, 4)), (0, (20, 20), (10, 0)), (0, (10, 0), (40, 0))]
    result = voltpool.plan(grid(tmp_path, trips, [(10, 0), (12, 0), (39, 0)]))
    assert outcomes(result) == ["no_stop", "no_stop", "no_stop", "outside_area"]


@pytest.fixture(scope="module")
def busy(tmp_path_factory):
    random = np.random.default_rng(3)
    trips = [
        (int(time), *random.integers(41, size=(2, 2)).tolist())
        for time in np.sort(random.integers(300, size=60))
    ]
    stops = [(x, y) for x in range(0, 41, 4) for y in range(0, 41, 4)]
    return grid(tmp_path_factory.mktemp("busy"), trips, stops, vehicles=3)


@pytest.mark.parametrize("policy", sorted(set(BUILT_IN) - {"manual"}))
def test_every_policy_chooses_among_the_stops_and_its_plan_validates(busy, policy, tmp_path):
    result = voltpool.plan(busy, tmp_path / "out", policy=policy, settings={"dispatch.iterations": 300})
    served = result.trips.drop_nulls("vehicle")
    assert len(served) > 15
    for end in ("from", "to"):
        nearest = sum(
            pl.min_horizontal(pl.col(f"{end}_{axis}") % 4, -pl.col(f"{end}_{axis}") % 4) for axis in "xy"
        )
        assert len(served.filter(pl.col(f"{end}_walk") > 10 * nearest)) > 0
    assert voltpool.check(tmp_path / "out") == []
    assert voltpool.validate(busy, tmp_path / "out", sumo=False).violations.is_empty()


@pytest.fixture(scope="module")
def good(tmp_path_factory):
    trips = [(10, (20, 2), (30, 3)), (0, (10, 0), (40, 0))]
    folder = grid(tmp_path_factory.mktemp("good"), trips, [(20, 0), (30, 0), (21, 1), (5, 5)])
    (folder / "stops.csv").write_text("id,x,y\na,20,0\nb,30,0\nc,5,5\nd,20,6\n")
    result = voltpool.plan(folder, folder / "out")
    assert (stops_of(result), voltpool.check(folder / "out")) == ([("a", "b"), (None, None)], [])
    assert voltpool.plan(folder / "out").trips.equals(
        result.trips.select(voltpool.plan(folder / "out").trips.columns)
    )
    return folder


@pytest.mark.parametrize(
    ("file", "old", "new", "rule", "words"),
    [
        ("trips.csv", {"from_stop": "a"}, "d", "service", "not at (20, 6)"),
        ("trips.csv", {"from_stop": "a"}, "x", "stops", "which is no stop"),
        ("trips.csv", {"to_stop": "b"}, "a", "stops", "the same stop"),
        ("trips.csv", {"to_walk": "30"}, "10", "walk", "less than the shortest way"),
        ("trips.csv", {"to_walk": "30"}, "60", "walk", "beyond demand.max_walk"),
        ("trips.csv", {"latest_pickup": "50"}, "60", "trips", "has latest_pickup 60"),
        ("trips.csv", {"answered": "10"}, "25", "walk", "cannot reach its stop"),
        ("trips.csv", {"at_stop": "20"}, "12", "walk", "cannot have reached"),
        ("trips.csv", {"door_to_door": "45"}, "20", "walk", "contradict"),
        ("trips.csv", {"door_to_door": "45"}, "20", "summary", "door_to_door_mean"),
        ("trips.csv", {"to_walk": "30"}, "40", "summary", "walk_mean"),
        ("inputs/area.csv", {"x": "39.5"}, "25", "area", "has an end outside"),
        ("inputs/area.csv", {"x": "39.5"}, "45", "area", "has both ends inside"),
    ],
)
def test_the_audit_finds_what_is_planted(good, tmp_path, file, old, new, rule, words):
    folder = shutil.copytree(good / "out", tmp_path / "out")
    [(column, value)], table = old.items(), pl.read_csv(folder / file, infer_schema=False)
    assert value in table[column]
    table.with_columns(pl.col(column).replace(value, new)).write_csv(folder / file)
    assert any(each.rule == rule and words in each.message for each in voltpool.check(folder))


@pytest.mark.parametrize(
    ("trip", "place", "time", "words"),
    [
        ("T1", (20, 6), 36, None),
        ("T1", (20, 6), 28, "outside 30 to 60"),
        ("T1", (20, 2), 36, "is put at (20, 2)"),
        ("T1", (5, 5), 36, "is put at (5, 5)"),
        ("T2", (10, 0), 20, "must be refused as outside_area"),
    ],
)
def test_a_schedule_may_choose_any_stop_within_reach(good, trip, place, time, words):
    rows = [("EV1", trip, "pickup", time, *place), ("EV1", trip, "dropoff", 55, 30, 0)]
    schedule = pl.DataFrame(rows, ["vehicle", "trip", "action", "time", "x", "y"], orient="row")
    messages = voltpool.validate(good, schedule, sumo=False).violations["message"]
    assert any(words in message for message in messages) if words else messages.is_empty()
