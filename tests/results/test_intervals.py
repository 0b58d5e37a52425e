import shutil
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import voltpool
from tests.results.report_pages import Page
from tests.scenarios import on_grid
from voltpool.results.report.folders import report
from voltpool.results.tables.interval_columns import COLUMNS, TOTALS
from voltpool.results.tables.periods import shared_out


@pytest.fixture
def two_rides(tmp_path):
    """One block empty and two with a group of two; much later, three back and one with a single rider."""
    trips = [
        {"release": 0, "from_x": 1, "from_y": 0, "to_x": 3, "to_y": 0, "passengers": 2},
        {"release": 9, "from_x": 0, "from_y": 0, "to_x": 0, "to_y": 1, "passengers": 1},
        {"release": 9, "from_x": 0, "from_y": 0, "to_x": 0, "to_y": 1, "passengers": 9},
    ]
    return on_grid(tmp_path / "scenario", trips, horizon=16, results={"interval": 2})


@pytest.mark.parametrize("job", [voltpool.plan, voltpool.run])
def test_a_leg_that_spans_a_bound_is_shared_by_time(job, two_rides):
    result = job(two_rides)
    table = result.intervals
    assert table["distance"].head(2).to_list() == pytest.approx([2, 1], abs=0.15)
    assert table["empty_distance"].head(2).to_list() == pytest.approx([1, 0], abs=0.15)
    assert table["passenger_distance"].head(2).to_list() == pytest.approx([2, 2], abs=0.15)
    assert table["trips"].to_list() == [1, 0, 0, 0, 2, 0, 0, 0]
    assert table["accepted_share"].to_list() == [1, None, None, None, 0.5, None, None, None]
    for name in TOTALS:
        assert table[name].sum() == pytest.approx(result.summary[name] or 0)


def test_one_interval_is_the_summary():
    result = voltpool.run("paper-example", settings={"results.interval": 10})
    (row,) = result.intervals.drop("start", "end").to_dicts()
    assert row == pytest.approx({name: result.summary[name] for name in COLUMNS[2:]})


def test_amounts_are_shared_over_many_intervals_and_none_is_lost():
    spans = pl.DataFrame({"start": [0.5, 2.0, -1.0], "end": [3.5, 2.0, 0.0], "km": [6, 10, 100]})
    assert shared_out(spans, np.arange(6.0))["km"].to_list() == [101, 2, 12, 1, 0]


def test_a_warm_up_is_left_out_and_the_whole_run_is_still_told(two_rides, tmp_path):
    result = voltpool.plan(two_rides, tmp_path / "out", settings={"results.warm_up": 7})
    summary = result.summary
    assert result.intervals["start"][0] == 7
    assert (summary["trips"], summary["trips_after_warm_up"], summary["distance_after_warm_up"]) == (3, 2, 5)
    assert voltpool.check(result.folder) == []


def test_requests_after_the_horizon_do_not_spoil_the_last_interval(two_rides):
    result = voltpool.plan(two_rides, settings={"horizon": 8, "results.interval": 8})
    assert result.intervals.select("start", "end", "trips").rows() == [(0, 8, 1), (8, 9, 2)]
    assert result.summary["rules_broken"] == 0


@pytest.mark.parametrize(
    "forgery", [pl.col("distance") * 0.9, pl.col("trips").reverse(), pl.col("accepted_share").ceil()]
)
def test_the_audit_finds_a_forged_table(two_rides, tmp_path, forgery):
    file = voltpool.plan(two_rides, tmp_path / "out").folder / "intervals.csv"
    pl.read_csv(file).with_columns(forgery).write_csv(file)
    assert {violation.rule for violation in voltpool.check(file.parent)} == {"intervals"}


@pytest.mark.parametrize(("key", "value"), [("results.warm_up", 16), ("results.interval", 1e-6)])
def test_settings_that_do_not_fit_the_horizon_are_refused(two_rides, key, value):
    with pytest.raises(voltpool.InputError, match=rf"scenario\.toml: {key} is"):
        voltpool.plan(two_rides, settings={key: value})


def test_the_report_charts_requests_refusals_and_waits(two_rides, tmp_path):
    page = Page(voltpool.plan(two_rides, tmp_path / "out").folder)
    accepted, refused = page.traces("Requests and refusals over time")
    assert (accepted["y"][::4], refused["y"][::4]) == ([1, 1], [0, 1])
    assert page.traces("Waits over time")[0]["y"][:2] == [1, None]


def test_format_1_has_no_intervals_but_gets_the_charts(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[1] / "formats/1", tmp_path / "old")
    assert voltpool.Result.open(folder).intervals.shape == (0, len(COLUMNS))
    assert Page(report(folder).parent).traces("Requests and refusals over time")[1]["y"] == [1]


def test_matsims_table_counts_groups(two_rides, tmp_path):
    folder = voltpool.plan(two_rides, tmp_path / "out").folder
    table = pl.read_csv(folder / "exports/drt_customer_stats.csv", separator=";")
    assert table[:, 2:5].to_dicts() == [{"rides": 2, "rides_pax": 3, "groupSize_mean": 1.5}]
    # Two persons wait one time unit and ride two blocks, and one waits three and rides one.
    means = table.select("wait_average", "wait_median", "directDistance_m_mean").row(0)
    assert means == pytest.approx((100 / 3, 20, 1000 / 3), abs=1e-3)
    fleet = pl.read_csv(folder / "exports/drt_vehicle_stats.csv", separator=";")
    assert fleet["l_det"][0] == pytest.approx(fleet["totalDistance"][0] / 1000)
