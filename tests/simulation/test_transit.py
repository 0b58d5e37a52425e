"""Riders who also take buses and trains, in real SUMO."""

import json
import shutil
import subprocess

import libsumo
import polars as pl
import pytest
from typer.testing import CliRunner

import voltpool
from tests.scenarios import outcomes
from tests.transit import BUS, TRAIN, build_high_street, recorded, taxi, with_persons
from voltpool.cli.main import app
from voltpool.errors import InputError
from voltpool.simulation.process.programs import program

TO_MARKET, FROM_MILL = '<ride busStop="market" lines="7"/>', '<ride from="e2" busStop="market" lines="7"/>'
FEEDER = taxi("e0", busStop="mill") + TO_MARKET
PERSONS = {
    "feeder": (0, FEEDER + '<walk to="e5" arrivalPos="20"/>'),
    "met": (100, '<walk from="e2" busStop="mill"/>' + TO_MARKET + taxi(to="w6")),
    "shopper": (50, taxi("e1", to="e3") + '<stop duration="200" actType="shopping"/>' + taxi(to="w1")),
    "commuter": (0, taxi("e0", trainStop="west") + '<ride trainStop="east" lines="S"/>' + taxi(to="e7")),
    "hopeful": (0, taxi("e0", busStop="mill") + '<ride busStop="market" lines="9"/>' + taxi(to="e7")),
    "lost": (0, taxi("nowhere", busStop="mill") + TO_MARKET + taxi(to="e7")),
}
BUS_COLUMNS = ["connection", "connection_departure", "connection_vehicle"]


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    return build_high_street(tmp_path_factory.mktemp("street"))


@pytest.fixture(scope="module")
def driven(tmp_path_factory, net):
    folder = with_persons(tmp_path_factory.mktemp("town"), net, PERSONS, taxis=4)
    return voltpool.run(folder, folder / "out")


def journeys(tripinfo):
    stages = recorded(tripinfo).items()
    return {
        name: ["taxi" if s["what"].startswith("EV") else s["what"] for s in own]
        for name, own in stages
        if own
    }


def trip(result, name):
    return result.trips.row(by_predicate=pl.col("id") == name, named=True)


def test_a_person_keeps_every_stage(driven):
    assert journeys(driven.folder / "sumo/tripinfo.xml") == {
        "feeder": ["taxi", "bus.0", "walk"],
        "met": ["walk", "bus.0", "taxi"],
        "shopper": ["taxi", "shopping", "taxi"],
        "commuter": ["taxi", "train.0", "taxi"],
    }
    assert "Warning" not in (driven.folder / "sumo/sumo.log").read_text()


def test_a_rider_who_walks_from_the_bus_to_a_stop_waits_from_their_arrival_there(tmp_path, net):
    persons, service = {name: PERSONS[name] for name in ("met", "feeder")}, {"stops": "stops.csv"}
    folder = with_persons(tmp_path, net, persons, taxis=2, service=service, demand={"max_walk": 600})
    (folder / "stops.csv").write_text(
        "id,edge,pos\n" + "".join(f"{e},{e},100\n" for e in ("e1", "e2", "e4", "w6"))
    )
    result = voltpool.run(folder, folder / "out")
    walk = recorded(result.folder / "sumo/tripinfo.xml")["met"][2]
    assert trip(result, "met")["at_stop"] == float(walk["arrival"])
    assert (result.trips["connection"].to_list(), voltpool.check(result.folder)) == (["made"] * 2, [])


def test_plain_taxis_serve_the_same_rides_where_others_were_refused(tmp_path, net):
    folder = with_persons(tmp_path, net, {name: PERSONS[name] for name in ("feeder", "hopeful", "lost")})
    said = CliRunner().invoke(
        app, ["compare", str(folder), "--modes", "--no-sumo", "--out", str(folder / "out")]
    )
    assert said.exit_code == 0, said.exception
    rows = pl.read_csv(folder / "out/compare.csv").head(2)
    assert rows.select("accepted", "connections").rows() == [(1, 1)] * 2


def test_connections_are_counted_and_refusals_named(driven):
    assert dict(
        zip(driven.trips["id"], zip(outcomes(driven), driven.trips["connection"], strict=True), strict=True)
    ) == {
        **dict.fromkeys(["feeder", "met", "commuter", "commuter#2"], ("on_time", "made")),
        **dict.fromkeys(["shopper", "shopper#2"], ("on_time", None)),
        **dict.fromkeys(["hopeful", "hopeful#2", "lost#2"], ("no_connection", None)),
        "lost": ("unreachable", None),
    }
    assert (driven.summary["connections"], driven.summary["connections_missed"]) == (4, 0)
    assert [trip(driven, "feeder")[name] for name in ("latest_dropoff", *BUS_COLUMNS)] == [
        180,
        "made",
        300,
        "bus.0",
    ]
    assert pl.read_parquet(driven.folder / "exports/trips.parquet")["connection"].equals(
        driven.trips["connection"]
    )


def test_a_second_ride_follows_the_stay_within_one_wait(driven):
    stay_ends = trip(driven, "shopper")["dropoff"] + 200
    assert stay_ends <= trip(driven, "shopper#2")["earliest_pickup"] <= stay_ends + 600


def test_a_result_repeats_and_replays_the_journeys(driven, tmp_path):
    again = voltpool.run(driven.folder, tmp_path / "again")
    columns = ["id", "reason", "pickup", "dropoff", "latest_dropoff", *BUS_COLUMNS]
    assert again.trips.select(columns).equals(driven.trips.select(columns))
    assert voltpool.check(again.folder) == []
    replay = ["-c", driven.folder / "sumo/replay.sumocfg", "--tripinfo-output", tmp_path / "replayed.xml"]
    subprocess.run([program("sumo"), *replay], check=True, capture_output=True)
    assert journeys(tmp_path / "replayed.xml") == journeys(driven.folder / "sumo/tripinfo.xml")


@pytest.mark.parametrize(
    ("name", "cells", "finding"),
    [
        ("feeder", {"connection": "missed"}, "SUMO's record of its rider contradicts"),
        ("met", {"connection": None}, "SUMO's record of its rider contradicts"),
        ("shopper", {"connection": "made"}, "none was driven"),
        ("feeder", {"connection_departure": "301"}, "none of its departures"),
        ("feeder", {"promised_dropoff": "181"}, "too late to change to bus.0"),
        ("feeder", {"latest_dropoff": "746"}, "but asked for 180"),
        ("met", {"pickup": "390"}, "before its bus arrives"),
        ("hopeful", {"vehicle": "EV1", "reason": None}, "the timetable has no bus"),
        ("lost", {"reason": "no_connection"}, "lacks neither"),
        ("shopper#2", {"dropoff": "2000"}, "but SUMO's record says second"),
    ],
)
def test_the_audit_finds_a_planted_fault(driven, tmp_path, name, cells, finding):
    folder = shutil.copytree(driven.folder, tmp_path / "copy")
    planted = (
        pl.when(id=name).then(pl.lit(value, pl.String)).otherwise(column).alias(column)
        for column, value in cells.items()
    )
    pl.read_csv(folder / "trips.csv", infer_schema=False).with_columns(planted).write_csv(
        folder / "trips.csv"
    )
    assert any(finding in violation.message for violation in voltpool.check(folder))


def test_a_late_taxi_misses_its_bus_and_no_summary_can_hide_it(tmp_path, net):
    crawler = """<vType id="cart" maxSpeed="1.5"/>
        <trip id="cart" type="cart" depart="0" departPos="20" from="e1" to="e1"/>"""
    persons = {"a": (0, FEEDER)}
    result = voltpool.run(
        with_persons(tmp_path, net, persons, crawler + BUS.format("").replace("e1", "e2")), tmp_path / "out"
    )
    assert (outcomes(result), result.trips.select(BUS_COLUMNS).row(0)) == (["late"], ("missed", 300, "bus.0"))
    assert journeys(result.folder / "sumo/tripinfo.xml") == {"a": ["taxi", "bus.1"]}
    assert "missed_connection" in result.incidents["kind"]

    assert result.summary["connections_missed"] == 1
    (result.folder / "summary.json").write_text(json.dumps(result.summary | {"connections_missed": 0}))
    assert ["connections_missed is 0" in each.message for each in voltpool.check(result.folder)] == [True]
    table = result.folder / "trips.csv"
    table.write_text(table.read_text().replace("missed", "made"))
    assert [each.rule for each in voltpool.check(result.folder)] == ["connection"]


@pytest.mark.parametrize("feedback", [True, False])
def test_a_taxi_meets_a_bus_that_comes_after_its_window(tmp_path, net, feedback):
    held_up = BUS.format('<stop lane="e3_1" duration="200"/>')
    settings = {"demand": {"max_wait": 60}, "dispatch": {"feedback": feedback}, "horizon": 1000}
    folder = with_persons(tmp_path, net, {"a": (0, FROM_MILL + taxi(to="e6"))}, held_up, **settings)
    result = voltpool.run(folder, tmp_path / "out")
    arrival, ride = float(recorded(result.folder / "sumo/tripinfo.xml")["a"][0]["arrival"]), trip(result, "a")
    assert (ride["earliest_pickup"], ride["latest_pickup"]) == (440, 500)
    assert 600 < arrival <= ride["pickup"] <= arrival + 5
    assert (outcomes(result), ride["connection"]) == (["late"], "made")
    assert result.summary["wait_mean"] == ride["pickup"] - arrival


def test_a_late_bus_holds_up_nobody_else(tmp_path, net):
    """By the timetable one taxi takes both, and has the other rider aboard when it meets the bus."""
    late = BUS.format("").replace('until="300" duration="10"', 'until="300" duration="450"')
    persons = {
        "met": (0, FROM_MILL + taxi(to="e6")),
        "other": (350, taxi("e3", trainStop="east") + '<stop duration="1"/>'),
    }
    folder = with_persons(tmp_path, net, persons, late, 2, "e3", demand={"max_wait": 300}, horizon=1600)
    assert voltpool.plan(folder).trips["vehicle"].n_unique() == 1
    result = voltpool.run(folder)
    assert (outcomes(result)[1], *result.trips["connection"]) == ("on_time", "made", None)
    assert result.trips["vehicle"].n_unique() == 2


def test_a_taxi_gives_up_a_rider_whom_the_bus_leaves_behind(tmp_path, net):
    full = '<vType id="full" vClass="bus" personCapacity="0"/>' + BUS.format("").replace(
        'type="bus"', 'type="full"'
    )
    persons = {"a": (0, FROM_MILL + taxi(to="e6"))}
    result = voltpool.run(
        with_persons(tmp_path, net, persons, full, horizon=1200, simulation={"overtime": 60})
    )
    assert (outcomes(result), result.trips["connection"][0]) == (["no_show"], "missed")


def test_sumos_router_picks_the_journey(tmp_path, net):
    """The train leaves at 300 and 600, and beats the taxi only for one who need not wait long for it."""
    trip, express = '<personTrip from="e0" to="e6" modes="public taxi"/>', TRAIN.replace('l="200"', 'l="120"')
    options = '<persontrip.taxi.waiting-time value="0"/><persontrip.transfer.taxi-walk value="ptStops"/>'
    persons, settings = {"a": (100, trip), "b": (290, trip)}, {"service": {"transfer": 30}, "horizon": 1500}
    folder = with_persons(tmp_path, net, persons, express, 2, options=options, **settings)
    result = voltpool.run(folder, tmp_path / "out")
    found = journeys(result.folder / "sumo/tripinfo.xml")
    assert (found["a"], found["b"][0], "train.1" in found["b"]) == (
        ["taxi", "train.0", "walk"],
        "taxi",
        False,
    )
    assert result.trips["connection"].to_list() == ["made", None]


def test_riders_walk_to_their_stop_and_still_catch_the_bus(tmp_path, net):
    persons = {"b": (0, FEEDER)}
    folder = with_persons(
        tmp_path, net, persons, service={"stops": "sumo"}, demand={"max_walk": 600}, horizon=1000
    )
    result = voltpool.run(folder, tmp_path / "out")
    assert journeys(result.folder / "sumo/tripinfo.xml")["b"] == ["walk", "taxi", "bus.1"]
    assert (*outcomes(result), *result.trips.select(BUS_COLUMNS).row(0)) == (
        "on_time",
        "made",
        900,
        "bus.1",
    )


def test_riders_keep_their_plans_whatever_the_town_teleports_or_calls_a_stay(tmp_path, net):
    plan = '<stop edge="e0" duration="5" actType="R&amp;D"/>' + FEEDER
    options = '<time-to-teleport.ride value="900"/>'
    result = voltpool.run(with_persons(tmp_path, net, {"a": (0, plan)}, options=options, horizon=400))
    assert (outcomes(result), result.trips["connection"][0]) == (["on_time"], "made")


def test_a_group_changes_together_in_a_script(tmp_path, net):
    together = taxi("e0", busStop="mill", group="g") + TO_MARKET
    persons = {"a": (0, together), "b": (0, together), "c": PERSONS["hopeful"]}
    plugin = voltpool.Plugin(with_persons(tmp_path, net, persons, horizon=350), tmp_path / "out")
    libsumo.start(plugin.command(["sumo"]))
    try:
        plugin.attach(libsumo)
        plugin.request("extra", from_edge="e7", to_edge="w7")
        while not plugin.finished:
            libsumo.simulationStep()
    finally:
        libsumo.close()
    assert plugin.result().trips.select("passengers", "connection").row(0) == (2, "made")
    assert journeys(tmp_path / "out/sumo/tripinfo.xml") == {name: ["taxi", "bus.0"] for name in "ab"}


def test_a_written_schedule_is_driven_with_the_journeys(tmp_path, net):
    folder = with_persons(
        tmp_path, net, {"a": (0, FEEDER), "b": (0, FROM_MILL + taxi(to="e6"))}, horizon=1500
    )
    plan = voltpool.plan(folder, tmp_path / "plan")
    assert (plan.summary["connections"], plan.summary["connections_missed"]) == (2, None)
    voltpool.validate(folder, plan.folder / "schedule.csv", tmp_path / "out", seeds=1)
    [drive] = (tmp_path / "out").glob("seed-*")
    assert voltpool.Result.open(drive).trips["connection"].to_list() == ["made", "made"]
    assert voltpool.check(tmp_path / "out") == []


def test_sumos_dispatchers_cannot_keep_connections(tmp_path, net):
    with pytest.raises(InputError, match="cannot honour connections with buses or trains"):
        voltpool.run(with_persons(tmp_path, net, {"a": (0, FEEDER)}), policy="sumo:greedy")
