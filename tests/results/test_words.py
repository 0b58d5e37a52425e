"""The first screen and the printed lines, on results whose figures are planted."""

import shutil
from dataclasses import replace

import polars as pl
import pytest

import voltpool
from tests.results.report_pages import Page
from tests.test_formats import FORMATS
from voltpool.cli.terminal import describe
from voltpool.model.terms import Failure, Reason
from voltpool.results.figures.breaches import breaches
from voltpool.results.report import story, terms
from voltpool.results.report.amounts import Amounts
from voltpool.results.report.facts import Facts
from voltpool.results.report.folders import report

ROADS = {"time": "s", "distance": "m", "energy": "kWh"}


@pytest.fixture(scope="module")
def example():
    return voltpool.Result.open(FORMATS / "3")


def headline(example, **figures):
    return story.banners(Facts(example.summary | figures))[0]


def test_punctuality_bought_with_refusals_is_not_green(example):
    banner = headline(example, trips=1200, accepted=952, delivered=952, on_time=952)
    assert banner[:2] == ("warning", "The taxis served 952 of 1,200 requests (79.3%), all on time.")


def test_one_late_pickup_is_no_headline_but_an_empty_battery_warns(example):
    figures = {"trips": 200, "accepted": 200, "delivered": 200, "on_time": 199, "plan_held": False}
    assert headline(example, **figures)[:2] == (
        "good",
        "The taxis served 200 of 200 requests (100%), 199 on time.",
    )
    assert headline(example, **figures, empty_batteries=1).tone == "warning"


def test_a_stop_that_breaks_two_rules_is_named_for_both(example):
    """A trip has only one outcome, in which being late hides a ride that is too long."""
    is_first = pl.col("trip") == "TP1"
    result = replace(
        example,
        trips=example.trips.with_columns(
            outcome=pl.Series(["late", "on_time", None]), max_ride=pl.Series([3.0, 9, 9])
        ),
        stops=example.stops.with_columns(
            late_by=pl.when(is_first, action="dropoff").then(1.5).otherwise(0.0)
        ),
    )
    found = breaches(result).select("kind", "trip", "action", pl.col("amount").round(1)).rows()
    assert found == [("late_dropoff", "TP1", "dropoff", 1.5), ("long_ride", "TP1", "dropoff", 2)]
    assert "1 ride was over the ride limit, by 2 time units" in describe(result.summary, result)


def test_a_validation_names_the_ride_limit_where_no_window_is_missed(tmp_path):
    slow = {"grid.traffic": "city", "grid.time_unit_s": 15, "demand.max_ride_factor": 1, "horizon": 60}
    (tmp_path / "trips.csv").write_text(
        "id,release,from_x,from_y,to_x,to_y,latest_pickup,latest_dropoff\nT,0,0,0,2,3,30,50\n"
    )
    (tmp_path / "scenario.toml").write_text(
        'format = 1\ngrid = { width = 3, height = 4 }\ndemand.file = "trips.csv"\n'
        '[[community]]\nid = "home"\nx = 0\ny = 1\nvehicles = 1\nbattery = 40\n'
    )
    (tmp_path / "stops.csv").write_text("vehicle,trip,action,time\nEV1,T,pickup,1\nEV1,T,dropoff,6\n")
    voltpool.validate(tmp_path, tmp_path / "stops.csv", tmp_path / "out", seeds=1, settings=slow)
    page, drive = Page(tmp_path / "out"), voltpool.Result.open(tmp_path / "out/seed-0")
    over = drive.trips.select(pl.col("dropoff") - pl.col("pickup") - pl.col("max_ride")).item()
    assert drive.incidents.select("kind", "amount").rows() == [("long_ride", pytest.approx(over))]
    stops = voltpool.Validation.open(tmp_path / "out").stops
    assert stops.select("rule", "missed_by").rows() == [(None, None), ("long_ride", pytest.approx(over))]
    (row,) = page.table("Rule broken")
    assert (row["Rule broken"], row["Line"]) == ("Ride over its limit", "3")
    assert float(row["By"].split()[0]) == pytest.approx(over, abs=0.05)
    assert "(the rest: ride over its limit)" in page.text
    assert "Ride over its limit: causes with the rider aboard" in page.charts
    assert "Ride over its limit" in [trace["name"] for trace in page.traces("Planned against driven")]
    assert [mark[:3] for mark in page.marks("Ride over its limit")] == [("T", 2, 3)]
    assert "window" not in page.text


def test_a_single_one_of_everything_is_in_the_singular(example):
    ones = dict.fromkeys(["trips", "accepted", "delivered", "on_time", "vehicles", "distance", "wait_max"], 1)
    text = describe(example.summary | ones | {"rules_broken": 1, "refusals": {}})
    for said in ("1 of 1 trip (", "1 of 1 taxi used", "1 block (", "1 time unit at most", "1 broken rule;"):
        assert said in text


def test_a_drive_that_beats_its_allowance_does_not_read_as_faster_than_possible(example):
    text = describe(example.summary | {"units": ROADS, "free_flow_ratio": 0.91, "promise_delay_mean": -84.8})
    assert "took 9% less time than a plan allows on empty streets, waits at junctions included" in text
    assert "stops came 84.8 s earlier than first announced" in text


def test_features_are_mentioned_only_where_a_scenario_has_them(example):
    figures = {"walk_mean": 150, "door_to_door_mean": 600, "connections": 4, "connections_missed": 1}
    figures |= {"revenue": 5, "cost_total": 9, "cost_per_ride": 4.5, "subsidy_per_ride": 2, "currency": "EUR"}
    figures |= {"energy_imported": 12, "energy_cost": 2.6, "export_revenue": 1, "energy_exported": 10}
    plain, full = describe(example.summary), describe(example.summary | figures | {"units": ROADS})
    for said in (
        "Walking    150 m a trip on average; from door to door, a trip took 10 min",
        "Transfers  3 of 4 connections with a bus or train made (75.0%)",
        "Cost       9.00 EUR in all; a ride cost 4.50 EUR",
        "Fares      brought in 5.00 EUR, so a ride needed a subsidy of 2.00 EUR",
    ):
        assert said in full and said[:10] not in plain
    assert (
        "12 kWh came from the public grid, with a bill of 3.60 EUR; 10 kWh went to it, earning 1.00 EUR"
        in full
    )


def test_every_reason_and_failure_has_its_words():
    assert {reason.name.lower() for reason in Reason} - terms.REASONS.keys() == {"none"}
    assert set(Failure) <= terms.RULES.keys()


@pytest.mark.parametrize(
    ("seconds", "said"),
    [(0.004, "0.004 s"), (3, "3 s"), (119.7, "2 min"), (3599.7, "1 h"), (3725, "1 h 2 min")],
)
def test_a_duration_is_never_rounded_to_nothing_or_to_sixty(seconds, said):
    assert Amounts(ROADS).time(seconds) == said


def test_a_page_that_the_user_changed_gets_no_link_to_its_parent(tmp_path):
    row = shutil.copytree(FORMATS / "3", tmp_path / "a")
    page = report(row)
    page.write_bytes(mine := page.read_bytes() + b"<!-- mine -->")
    (tmp_path / "compare.csv").write_text("name,scenario,simulated,complete,accepted\na,town,true,true,2\n")
    report(tmp_path)
    assert page.read_bytes() == mine
