"""A plan is audited against inputs that it was not made for, so each rule of rides and vehicles must fail."""

import shutil
from pathlib import Path

import polars as pl
import pytest

import voltpool
from tests.scenarios import write_scenario

TIMES = "from,to,time,distance\na,b,1.5,3\nb,a,1.5,3\na,c,2.25,4\nc,a,2.25,4\nb,c,1,2\nc,b,1,2\n"


@pytest.fixture(scope="module")
def good(tmp_path_factory):
    """One taxi takes two riders together from b to c, and is home at 30."""
    folder = tmp_path_factory.mktemp("rides")
    (folder / "times.csv").write_text(TIMES)
    trip = {"from_place": "b", "to_place": "c", "needs": "ramp", "latest_pickup": 4, "latest_dropoff": 20}
    home = {"id": "home", "place": "a", "vehicles": 1, "seats": 2, "wheelchairs": 1, "features": "ramp"}
    settings = {
        "matrix": {"file": "times.csv"},
        "demand": {"boarding": 1},
        "dispatch": {"policy": "cheapest"},
    }
    write_scenario(folder, [trip, trip], horizon=30, community=[home], **settings)
    result = voltpool.plan(folder, folder / "out")
    assert (result.summary["accepted"], voltpool.check(result.folder)) == (2, [])
    return result.folder


def rewrite(path, cells):
    table = pl.read_csv(path, infer_schema=False)
    table.with_columns(pl.lit(str(value)).alias(name) for name, value in cells.items()).write_csv(path)


@pytest.mark.parametrize(
    ("table", "cells", "rule", "words"),
    [
        ("inputs/trips", {"wheelchairs": 1, "passengers": 0}, "seats", "2 in wheelchairs aboard"),
        ("inputs/vehicles", {"seats": 1}, "seats", "2 passengers on 1 seat"),
        ("inputs/trips", {"needs": "ramp lift"}, "features", "needs lift"),
        ("inputs/vehicles", {"features": "none"}, "features", "needs ramp"),
        ("inputs/vehicles", {"shift_end": 29}, "return", "shift lasts until 29"),
        ("inputs/vehicles", {"start_place": "b"}, "return", "not at its own start"),
        ("inputs/trips", {"boarding": 1.5, "alighting": 1}, "boarding", "leaves the pickup"),
        ("inputs/trips", {"alighting": 1.5}, "boarding", "leaves the dropoff"),
        ("inputs/trips", {"cancelled_at": 1}, "service", "was cancelled at 1"),
        ("inputs/trips", {"shows_up": 3.5}, "service", "before its rider has come"),
        ("inputs/trips", {"to_place": "a"}, "service", "is at c, not at a"),
        ("inputs/matrix", {"time": 2}, "travel", "the table has 3 in 2"),
        ("inputs/matrix", {"distance": 3}, "travel", "the table has 3 in 1"),
        ("trips", {"outcome": "cancelled"}, "trips", "never cancels"),
        ("trips", {"outcome": "no_show"}, "trips", "is in time"),
        ("schedule", {"from_place": "a"}, "continuity", "starts from a, but was at b"),
    ],
)
def test_a_planted_fault_breaks_its_rule(good, tmp_path, table, cells, rule, words):
    folder = shutil.copytree(good, tmp_path / "copy")
    rewrite(folder / f"{table}.csv", cells)
    assert any(each.rule == rule and words in each.message for each in voltpool.check(folder))


@pytest.mark.parametrize("returns", [True, False])
def test_only_a_taxi_that_returns_must_end_at_its_community(good, tmp_path, returns):
    folder = shutil.copytree(good, tmp_path / "copy")
    rewrite(folder / "inputs/vehicles.csv", {"start_place": "a", "returns": returns})
    file = folder / "scenario.toml"
    file.write_text(file.read_text().replace('place = "a"', 'place = "b"'))
    assert [each.rule for each in voltpool.check(folder)] == ["return"] * returns


@pytest.mark.parametrize("version", [1, 2])
def test_a_users_column_in_an_earlier_format_may_have_the_name_of_a_new_one(tmp_path, version):
    folder = shutil.copytree(Path(__file__).parents[1] / f"formats/{version}", tmp_path / "copy")
    rewrite(folder / "trips.csv", {"wheelchairs": "yes", "boarding": "slow"})
    trips = voltpool.Result.open(folder).trips
    assert trips.select("input_wheelchairs", "input_boarding", "wheelchairs").row(0) == ("yes", "slow", 0)
    assert voltpool.check(folder) == []
