"""What a result's page says, read from its markup and from the JSON that its scripts draw."""

import json
import re
import shutil

import numpy as np
import polars as pl
import pytest
from typer.testing import CliRunner

import voltpool
from tests.results.report_pages import Page, energy_town
from voltpool import InputError
from voltpool.cli.main import app
from voltpool.generators.random import random
from voltpool.model.units import Units
from voltpool.results.report import charts, marks, promises, replay, taxis
from voltpool.results.report.amounts import Amounts
from voltpool.results.report.clock import Clock
from voltpool.results.report.folders import report


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    return voltpool.plan("paper-example", tmp_path_factory.mktemp("planned")).folder


@pytest.fixture(scope="module")
def driven(tmp_path_factory):
    return voltpool.run("paper-example", tmp_path_factory.mktemp("driven"))


@pytest.fixture(scope="module")
def trading(tmp_path_factory):
    return voltpool.plan(energy_town(), tmp_path_factory.mktemp("trading"), policy="market")


def test_a_run_opens_with_what_was_served_and_why_the_rest_was_not(driven):
    text = Page(driven.folder).text
    assert "The taxis served 2 of 3 requests (66.7%), all on time." in text
    assert "1 request was refused (33.3%) as no taxi could make it in time." in text
    assert "The plan held, driven without revision." in text
    assert f"{-driven.summary['saved_distance_share']:.1%} more than private cars" in text
    assert re.search(r"rides were (as long as|0\.[0-4]% longer than) the direct way", text)
    assert "so what a ride costs is not known" in text
    assert "Incomplete" not in text


def test_a_plan_claims_nothing_about_sumo(planned):
    page = Page(planned)
    assert "Planned, not simulated." in page.text
    assert "plan held" not in page.text
    assert "Delays" not in page.charts


def test_delays_are_sumos_times_less_the_planned_ones(driven):
    (points,) = Page(driven.folder).traces("Delay at each stop")
    expected = driven.stops.select("planned_time", pl.col("time") - pl.col("planned_time")).rows()
    assert np.allclose(sorted(zip(points["x"], points["y"], strict=True)), expected, atol=0.001)


def test_the_timeline_is_the_papers_schedule(planned):
    bars = [
        (row, start, start + length, trace["name"])
        for trace in Page(planned).traces("Each taxi's timeline")
        for row, start, length in zip(trace["y"], trace["base"], trace["x"], strict=True)
    ]
    assert sorted(bars) == [
        (0, 0, 2, "Driving empty"),
        (0, 2, 4, "1 aboard"),
        (0, 4, 5, "2 aboard"),
        (0, 5, 7, "1 aboard"),
        (0, 7, 10, "Driving empty"),
        (1, 5, 10, "Parked"),
    ]


def test_occupancy_adds_up_to_the_taxis_released(planned):
    traces = Page(planned).traces("Occupancy over time")
    assert np.sum([trace["y"] for trace in traces], axis=0).tolist() == [1] * 5 + [2] * 6


def test_a_refusal_is_marked_where_it_starts_and_has_its_reason(planned):
    page = Page(planned)
    assert page.marks("Refused") == [("TP3", 2, 3, 6)]
    assert page.charts["Why trips were refused"][0]["layout"]["yaxis"]["ticktext"] == ["No taxi in time"]


def test_shares_served_are_those_of_the_equity_table(trading):
    for kind, title in (("length", "Who is served: by trip length"), ("area", "Who is served: by area")):
        (bars,) = Page(trading.folder).traces(title)
        assert bars["x"] == pytest.approx(
            (100 * trading.equity.filter(kind=kind)["share"]).to_list(), abs=0.01
        )


def test_each_communitys_power_adds_up_to_its_ledger(trading):
    page = Page(trading.folder)
    for choice, community in enumerate(trading.communities.iter_rows(named=True), start=1):
        lines = page.traces("Generation and charging", choice)
        areas = {line["name"]: np.diff(line["x"]) @ line["y"][:-1] for line in lines}
        assert areas["Generated"] == pytest.approx(community["generated"], abs=0.2)
        assert areas["Charged into taxis"] == pytest.approx(community["charged"], abs=0.2)
        assert page.traces("Storage", choice)[0]["y"][-1] == pytest.approx(community["stored"], abs=0.001)


def test_each_community_has_its_trips_and_balance(trading):
    rows, table = Page(trading.folder).table("Balance money"), trading.communities
    assert [row["Community"] for row in rows] == table["community"].to_list()
    assert [int(row["Served trips"]) for row in rows] == table["trips_served"].to_list()
    assert [float(row["Balance money"]) for row in rows] == pytest.approx(table["balance"].to_list(), 0.01)


def test_the_map_of_the_whole_run_counts_every_request_even_if_the_replay_has_a_sample(
    trading, tmp_path, monkeypatch
):
    monkeypatch.setattr(marks, "MOST_TRIPS", 20)
    page, summary = Page(report(shutil.copytree(trading.folder, tmp_path / "copy")).parent), trading.summary
    squares = pl.DataFrame(
        {key: page.replay["squares"][key] for key in ("requests", "refused", "rides", "wait")}
    )
    assert squares["requests"].sum() == summary["trips"]
    assert squares["refused"].sum() == summary["trips"] - summary["accepted"]
    assert (squares["wait"] * squares["rides"]).sum() / summary["accepted"] == pytest.approx(
        summary["wait_mean"], abs=0.05
    )
    refused = trading.trips.group_by("from_x", "from_y").agg(pl.col("reason").count())["reason"].max()
    assert page.table("Main reason")[0]["Refused"].startswith(f"{refused} of ")
    assert "20 of 200 trips" in page.text


def test_stops_buildings_and_money_appear_only_where_a_scenario_has_them(planned, tmp_path):
    (stops := tmp_path / "stops.csv").write_text(
        "id,name,x,y\na,<Mill>,1,1\nb,Pond,4,4\nc,Hill,1,4\nd,Inn,4,1\n"
    )
    features = {
        "service.stops": str(stops),
        "demand.max_walk": 500,
        "service.walk_speed": 10,
        "community.load": 1,
    }
    features |= {"costs.km": 0.5, "fare.base": 2, "costs.currency": "EUR", "energy.export_price": 0.1}
    result = voltpool.plan(energy_town(), tmp_path / "out", settings=features)
    page, plain, summary = Page(result.folder), Page(planned), result.summary
    assert page.replay["stops"][0] == ["<Mill>", 1, 1]
    assert f"They walked {summary['walk_mean']:.0f} m a trip" in page.text
    assert f"a ride cost {summary['cost_per_ride']:.2f} EUR" in page.text
    assert page.table("Cost in all EUR")[0]["Cost in all EUR"] == f"{summary['cost_total']:,.2f}"
    (load,) = (line for line in page.traces("Generation and use") if line["name"] == "Buildings")
    assert np.diff(load["x"]) @ load["y"][:-1] == pytest.approx(summary["energy_load"], abs=0.2)
    for word in ("Door to door", "Self-sufficiency", "Fares", "Buildings used"):
        assert word in page.text and word not in plain.text
    written = (result.folder / "report.html").read_bytes()
    assert report(result.folder).read_bytes() == written


def test_every_axis_of_amounts_states_its_unit(driven, trading):
    titles = {
        axis["title"]["text"]
        for result in (driven, trading)
        for figures in Page(result.folder).charts.values()
        for axis in (figures[0]["layout"]["xaxis"], figures[0]["layout"]["yaxis"])
        if "ticktext" not in axis
    }
    assert {title for title in titles if not title.endswith(")")} == {"Trips", "Stops", "Taxis", "Requests"}


def test_broken_promises_are_listed_and_marked(tmp_path):
    # The plan takes a block in 10 s, and the city's speed limit allows it in 20.
    slow = {"grid.traffic": "city", "grid.time_unit_s": 10, "dispatch.feedback": False}
    result = voltpool.run("paper-example", tmp_path, settings=slow)
    page = Page(tmp_path)
    assert "The plan did not hold in full, driven without revision." in page.text
    rows = page.table("What happened")
    assert len(rows) == len(result.incidents)
    late = result.stops.filter(trip="TP1", action="dropoff").row(0, named=True)
    (row,) = (row for row in rows if (row["What happened"], row["Trip"]) == ("Dropped off late", "TP1"))
    assert float(row["By"].split()[0]) == pytest.approx(late["late_by"], abs=0.05)
    assert ("TP1", late["x"], late["y"], round(late["time"], 2)) in page.marks("Dropped off late")
    assert row["Taxi"] == "EV1"
    layers = {layer["name"] for layer in page.replay["layers"]} & {"Picked up late", "Dropped off late"}
    marked = {trip for layer in layers for trip, *_ in page.marks(layer)}
    assert marked == set(result.trips.filter(outcome="late")["id"])


def test_a_common_kind_of_broken_promise_does_not_crowd_out_a_rare_one():
    kinds = ["late_pickup"] * 2000 + ["empty_battery"]
    table = pl.DataFrame({"kind": kinds, "vehicle": "EV1", "trip": "T", "amount": np.arange(2001.0)})
    amounts = Amounts({"time": "s", "energy": "kWh"})
    rows = promises.incidents(table.with_columns(time=None, street=None), amounts, None).rows
    assert len(rows) == 500
    assert [row[:2] for row in rows[:2]] == [
        ["Battery ran empty", "2,000 kWh"],
        ["Picked up late", "33 min 19 s"],
    ]


def test_an_interrupted_run_is_marked_as_incomplete(tmp_path):
    def interrupt(share):
        if share > 0.3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        voltpool.run("paper-example", tmp_path, progress=interrupt)
    text = Page(tmp_path).text
    assert text.startswith("Incomplete: paper-example")
    assert "This run is incomplete." in text
    assert "planned:" not in text  # The whole plan is no yardstick for a part of the drive.
    assert "plan held" not in text


def test_sumos_own_dispatcher_has_a_replay_but_no_plan(tmp_path):
    voltpool.run("paper-example", tmp_path, policy="sumo:greedy")
    page = Page(tmp_path)
    assert "SUMO's own dispatchers state no planned times." in page.text
    assert "planned:" not in page.text
    assert any(taxi["legs"] for taxi in page.replay["taxis"])


@pytest.mark.parametrize("job", [voltpool.plan, voltpool.run])
@pytest.mark.parametrize(
    ("options", "verdict"),
    [
        ({"trips": 0}, "No trips were requested."),
        ({"vehicles": 0}, "There are no taxis."),
        ({"battery": 0.5}, "No trip was accepted."),
    ],
)
def test_a_result_with_nothing_in_it_says_why(tmp_path, job, options, verdict):
    job(random(**{"width": 3, "height": 3, "trips": 3, "vehicles": 1, "horizon": 8} | options), tmp_path)
    written = (tmp_path / "report.html").read_bytes()
    assert verdict in Page(tmp_path).text
    assert report(tmp_path).read_bytes() == written


def test_the_page_is_made_again_from_a_moved_folder_alone(driven, trading, tmp_path):
    for result in (driven, trading):
        moved = tmp_path / f"é, [{result.summary['policy']}]"
        shutil.copytree(result.folder, moved, ignore=shutil.ignore_patterns("sumo", "report.html"))
        assert CliRunner().invoke(app, ["report", str(moved)]).exit_code == 0
        assert (moved / "report.html").read_bytes() == (result.folder / "report.html").read_bytes()


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("summary.json", None, "not a result, a comparison or a sweep"),
        ("summary.json", json.dumps({"format": 1}), "not as voltpool wrote them"),
        ("trips.csv", "id\nTP1\n", "not as voltpool wrote them"),
        ("scenario.toml", "horizon = ", "scenario.toml: not a result's scenario"),
        ("exports/routes.parquet", None, "routes.parquet: No such file"),
        ("exports/streets.parquet", "PAR1", "streets.parquet: not a result's streets"),
    ],
)
def test_a_damaged_folder_gets_its_cause_and_keeps_its_page(planned, tmp_path, name, content, message):
    folder = shutil.copytree(planned, tmp_path / "copy")
    (folder / name).unlink()
    if content:
        (folder / name).write_text(content)
    with pytest.raises(InputError, match=re.escape(message)):
        report(folder)
    assert (folder / "report.html").read_bytes() == (planned / "report.html").read_bytes()


def test_what_is_left_out_of_a_large_result_is_named(trading, tmp_path, monkeypatch):
    monkeypatch.setattr(replay, "MOST_ROUTE_POINTS", 400)
    monkeypatch.setattr(marks, "MOST_MARKS", 5)
    monkeypatch.setattr(taxis, "BARS_PER_PAGE", 10)
    monkeypatch.setattr(taxis, "MOST_PAGES", 2)
    page = Page(report(shutil.copytree(trading.folder, tmp_path / "copy")).parent)
    assert sum(len(line) // 2 for taxi in page.replay["taxis"] for *_, line in taxi["legs"]) <= 400
    assert f"The map shows a sample: {len(page.replay['taxis'])} of 6 taxis; 5 of " in page.text
    assert "Only the first 2 of 6 taxis are drawn. A row ends after 10 bars." in page.text
    assert sum(len(trace["x"]) for trace in page.traces("Each taxi's timeline")) == 10


def test_a_histogram_gathers_a_far_tail_and_loses_nothing():
    figure = charts.histogram(pl.Series([*range(10)] * 100 + [5000, 90_000]), 1, "Wait (s)", "Trips")
    (bars,) = figure["data"]
    assert bars["y"] == [100] * 10 + [2]
    assert bars["hovertext"][-1].endswith("to 90,000")


def test_a_long_run_on_roads_is_shown_in_hours():
    assert Clock.of((0, 7200), Units.of_roads()).axis() == charts.axis("Time (s)", range=[0, 7200])
    assert Clock.of((21_600, 86_400), Units.of_roads()).axis() == charts.axis("Time (h)", range=[6, 24])


def test_a_share_is_not_rounded_to_all_or_nothing():
    assert [charts.percent(share) for share in (0, 0.00001, 0.99999, 1)] == ["0%", "0.1%", "99.9%", "100%"]
