"""How persons' plans are timed by a timetable, and which departure a plan books."""

import subprocess
from xml.etree import ElementTree

import polars as pl
import pytest

import voltpool
from tests.transit import BUS, STOPS, build_high_street, taxi, with_persons
from voltpool.errors import InputError
from voltpool.inputs.sumo.atlas import Atlas
from voltpool.inputs.sumo.flows import Span
from voltpool.inputs.sumo.timetable import Timetable
from voltpool.jobs.starting import load
from voltpool.simulation.process.programs import program

TO_MARKET = '<ride busStop="market" lines="7"/>'
# 15 s of boarding and 97 s of driving. With 120 s to change, the bus at 300 is for those who start by 68.
FEEDER = taxi("e0", busStop="mill") + TO_MARKET


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    return build_high_street(tmp_path_factory.mktemp("street"))


def test_departures_are_sumos_own(tmp_path, net):
    stop, edges = '<stop busStop="mill" until="{}"/>'.format, 'edges="e2 e3"'
    (vehicles := tmp_path / "buses.xml").write_text(f"""<additional>{STOPS}
        <route id="shared" {edges}>{stop(50)}</route>
        <vehicle id="early" route="shared" depart="10"/>
        <vehicle id="relative" route="shared" depart="100"/>
        <vehicle id="embedded" depart="200"><route {edges}>{stop(260)}</route></vehicle>
        <trip id="trip" depart="300" from="e2" to="e3">{stop("0:06:10")}</trip>
        <flow id="own" begin="0" number="3" period="400" from="e2" to="e3">{stop(80)}</flow>
        <flow id="routed" begin="500" end="700" number="2" route="shared"/>
        <route id="ring" edges="e2 w2" repeat="2" cycleTime="200">{stop(40)}</route>
        <vehicle id="circling" route="ring" depart="1000"/></additional>""")
    options = ["-n", net, "-a", vehicles, "-b", "50", "--stop-output", tmp_path / "stops.xml"]
    subprocess.run([program("sumo"), *options], check=True, capture_output=True)
    left = [
        (each.get("id"), float(each.get("ended"))) for each in ElementTree.parse(options[-1]).iter("stopinfo")
    ]
    timetable = Timetable([vehicles], Atlas(net), Span(50, None, 2000))
    assert sorted((name, call.departure) for name, own in timetable.calls.items() for call in own) == sorted(
        left
    )


@pytest.mark.parametrize(
    ("depart", "settings", "departure"),
    [
        (60, {}, 300),
        (70, {}, 900),
        (70, {"service": {"transfer": 60}}, 300),
        (60, {"depot": "w2"}, 900),
        (60, {"depot": "w2", "dispatch": {"policy": "first-fit"}}, 900),
    ],
)
def test_the_first_departure_that_a_taxi_can_reach_is_booked(tmp_path, net, depart, settings, departure):
    result = voltpool.plan(with_persons(tmp_path, net, {"a": (depart, FEEDER)}, **settings))
    [trip] = result.trips.rows(named=True)
    assert (trip["connection_departure"], result.summary["rules_broken"]) == (departure, 0)
    transfer = settings.get("service", {}).get("transfer", 120)
    assert trip["planned_dropoff"] <= trip["latest_dropoff"] <= departure - transfer


def test_a_rider_waits_for_a_rare_bus_at_home(tmp_path, net):
    rare = BUS.format("").replace('period="600"', 'period="1800"')
    [trip] = load(with_persons(tmp_path, net, {"a": (100, FEEDER)}, rare), None, None, None).trips.rows(
        named=True
    )
    assert (trip["release"], trip["latest_dropoff"]) == (100, 2100 - 120)
    assert trip["earliest_pickup"] == pytest.approx(1980 - 600 - 1.5 * trip["direct_time"])


def test_the_walk_to_the_platform_counts(tmp_path, net):
    plan = taxi("e0", to="e2", arrivalPos="40") + '<walk busStop="mill"/>' + TO_MARKET
    scenario = load(with_persons(tmp_path, net, {"a": (0, plan)}), None, None, None)
    [(departures, walk)] = scenario.journeys.drop_nulls("trip").select("departures", "to_platform").rows()
    assert (departures.split()[0], walk) == ("900", pytest.approx(180 / 1.2 / 0.75, abs=5))


def test_a_walk_goes_on_from_the_junction_at_which_the_taxi_stopped(tmp_path, net):
    plan = taxi("e0", to="e1", arrivalPos="max") + '<walk edges="e2" busStop="mill"/>' + TO_MARKET
    journeys = load(with_persons(tmp_path, net, {"a": (0, plan)}), None, None, None).journeys
    assert journeys["to_platform"].max() == pytest.approx(220 / 1.2 / 0.75, abs=20)


@pytest.mark.parametrize(
    ("depart", "ride", "routes", "cause"),
    [
        (0, TO_MARKET.replace("7", "8"), None, "the line '8' never runs"),
        (0, TO_MARKET.replace("market", "east"), None, "does not go between the rider's stops"),
        (2700, TO_MARKET, None, "has no departure left"),
        (0, TO_MARKET, "", "the line '7' never runs"),
        (0, TO_MARKET.replace("7", "ANY"), "", "public transport never runs"),
    ],
)
def test_a_bus_that_does_not_run_is_a_counted_refusal(tmp_path, net, caplog, depart, ride, routes, cause):
    plan = taxi("e0", busStop="mill") + ride + taxi(to="e7")
    result = voltpool.plan(with_persons(tmp_path, net, {"a": (depart, plan)}, routes, horizon=4000))
    assert (result.summary["refusals"], result.summary["rules_broken"]) == ({"no_connection": 2}, 0)
    assert cause in caplog.text


def test_a_bus_without_times_cannot_be_met(tmp_path, net, caplog):
    untimed, plan = BUS.format("").replace("until", "tripId"), FEEDER + taxi(to="e7")
    result = voltpool.plan(with_persons(tmp_path, net, {"a": (0, plan)}, untimed))
    assert result.trips.select("reason", "connection_departure").rows() == [
        (None, None),
        ("no_connection", None),
    ]
    assert "whose stops have no time" in caplog.text


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("stage", "fly", "line 2: stage is 'fly'"),
        ("trip", "b", "trip is 'b', which is not in the demand"),
        ("departures", "900 300", "rising order"),
        ("departure_vehicles", "bus.0", "each departure needs one"),
        ("pos", "far", "not a number"),
    ],
)
def test_a_damaged_table_of_journeys_is_named(tmp_path, net, column, value, message):
    folder = with_persons(tmp_path, net, {"a": (0, FEEDER)})
    journeys = load(folder, None, None, None).journeys
    damaged = pl.when(pl.col(column).is_not_null()).then(pl.lit(value)).alias(column)
    journeys.with_columns(damaged).write_csv(folder / "journeys.csv")
    (folder / "trips.csv").write_text("id,release,from_edge,to_edge\na,0,e0,e2\n")
    with pytest.raises(InputError, match=message):
        load(folder, None, None, {"demand.file": "trips.csv", "demand.journeys": "journeys.csv"})
