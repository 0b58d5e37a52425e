"""The five parts add up to each delay, and a planted cause lands in its own part."""

import polars as pl
import pytest

from tests.scenarios import in_town, ride
from tests.validation.schedules import validate
from voltpool.results.tables.delays import PARTS
from voltpool.simulation.process.programs import run_tool

STOPS = ["EV1,T1,pickup,", "EV1,T1,dropoff,", "EV1,T2,pickup,", "EV1,T2,dropoff,"]
TRIPS = [ride(("B0C0", 50), ("C1C2", 150)), ride(("C1C2", 250), "C2B2")]
SLOW = '<variableSpeedSign id="works" lanes="C0C1_0"><step time="0" speed="2"/></variableSpeedSign>'
CLOSED = (
    '<rerouter id="works" edges="island"><interval begin="0" end="9000">'
    '<closingReroute id="C0C1" disallow="all"/></interval></rerouter>'
)
RED = (
    '<tlLogic id="C1" type="static" programID="long" offset="0">'
    f'<phase duration="260" state="{"r" * 9}"/><phase duration="9000" state="{"g" * 9}"/></tlLogic>'
)


def delays(folder, net, additional="", trips=TRIPS):
    stops = validate(in_town(folder, net, trips, additional=additional), *STOPS).stops
    assert stops.select(pl.sum_horizontal(PARTS)).to_series().to_list() == pytest.approx(
        stops["delay"].to_list(), abs=1e-6
    )
    return stops.select("delay", *PARTS)


@pytest.fixture(scope="module")
def net(town_net, tmp_path_factory):
    folder = tmp_path_factory.mktemp("lights")
    run_tool("netconvert", ["-s", str(town_net), "--tls.set", "C1", "-o", "lit.net.xml"], folder)
    return folder / "lit.net.xml"


@pytest.fixture(scope="module")
def usual(town_net, tmp_path_factory):
    return delays(tmp_path_factory.mktemp("usual"), town_net)


@pytest.mark.parametrize(
    ("additional", "part"),
    [(RED, "delay_standing"), (CLOSED, "delay_route"), (SLOW, "delay_driving")],
    ids=["long red light", "detour", "slow street"],
)
def test_a_planted_cause_is_found_in_its_own_part(tmp_path, town_net, net, usual, additional, part):
    more = delays(tmp_path, net if additional == RED else town_net, additional) - usual
    dropoff, next_pickup = more.row(1, named=True), more.row(2, named=True)
    assert dropoff["delay"] > 40
    assert dropoff[part] == pytest.approx(dropoff["delay"], rel=0.25)
    assert all(abs(dropoff[other]) < 0.25 * dropoff[part] for other in PARTS if other != part)
    assert next_pickup["delay_inherited"] == pytest.approx(next_pickup["delay"], rel=0.25)


def test_waiting_for_a_rider_is_a_halt(tmp_path, town_net, usual):
    more = delays(tmp_path, town_net, trips=[TRIPS[0] | {"shows_up": 200}, TRIPS[1]]) - usual
    assert more["delay_halts"][0] == pytest.approx(more["delay"][0], abs=2)
    assert more["delay"][0] > 100
