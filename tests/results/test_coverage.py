"""Refusing trips must show in the two shares of all requests."""

import json
import shutil
from pathlib import Path

import polars as pl
import pytest
from typer.testing import CliRunner

import voltpool
from voltpool.cli.main import app
from voltpool.cli.terminal import describe
from voltpool.results.figures.coverage import coverage_of

KEYS = ["on_time_of_requested", "served_distance_share"]


def shares(summary, suffix=""):
    return [summary[key + suffix] for key in KEYS]


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    return voltpool.run("paper-example", tmp_path_factory.mktemp("out"), settings={"results.warm_up": 1})


@pytest.fixture(scope="module")
def expected(example):
    """TP1 and TP2 are served on time, and TP3 is refused."""
    first, second, third = example.trips["direct_distance"]
    return pytest.approx([2 / 3, (first + second) / (first + second + third)])


def test_a_long_refusal_weighs_more_and_a_trip_without_a_way_not_at_all():
    trips = pl.DataFrame(
        {
            "vehicle": ["a", "a", None, None, None],
            "outcome": ["on_time", "late", None, None, None],
            "direct_distance": [1, 2, 7, None, float("inf")],
        },
        strict=False,
    )
    assert shares(coverage_of(trips, simulated=True)) == [0.2, 0.3]
    assert shares(coverage_of(trips, simulated=False)) == [None, 0.3]
    assert shares(coverage_of(trips.clear(), simulated=True)) == [None, None]


def test_both_stand_beside_the_figures_that_flatter(example, expected):
    assert shares(example.summary) == expected
    distance = f"{example.summary['served_distance_share']:.1%}"
    assert f"(66.7%), {distance} of the requested distance" in describe(example.summary)
    assert "(100% of accepted, 66.7% of requested)" in describe(example.summary)
    assert f"{distance} of their distance" in (example.folder / "report.html").read_text("utf-8")


def test_a_comparison_prints_both(tmp_path, example):
    arguments = ["compare", "paper-example", "--policy", "first-fit", "--sumo", "--out", str(tmp_path)]
    row = CliRunner().invoke(app, arguments).stdout.splitlines()[2].split()
    assert row[1:6] == ["2", f"{example.summary['served_distance_share']:.1%}", "2", "100.0%", "66.7%"]


def test_a_validation_counts_the_trips_that_its_schedule_leaves_out(example, expected):
    assert shares(voltpool.validate("paper-example", example.folder, seeds=1).summary) == expected


@pytest.mark.parametrize("version", ["1", "2"])
def test_earlier_folders_get_them_when_opened(version, expected):
    assert shares(voltpool.Result.open(Path(__file__).parents[1] / "formats" / version).summary) == expected


def test_so_do_their_intervals_and_the_time_after_a_warm_up(example, tmp_path):
    folder = shutil.copytree(example.folder, tmp_path / "old")
    summary = {key: value for key, value in example.summary.items() if not key.startswith(tuple(KEYS))}
    (folder / "summary.json").write_text(json.dumps(summary))
    example.intervals.drop(KEYS).write_csv(folder / "intervals.csv")
    opened = voltpool.Result.open(folder)
    assert opened.summary == example.summary
    assert opened.intervals.rows() == example.intervals.rows()


@pytest.mark.parametrize("key", KEYS)
def test_the_audit_finds_a_flattering_share(example, tmp_path, key):
    folder = shutil.copytree(example.folder, tmp_path / "changed")
    (folder / "summary.json").write_text(json.dumps(example.summary | {key: 1.0}))
    assert [each.rule for each in voltpool.check(folder)] == ["summary"]
