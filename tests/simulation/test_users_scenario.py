"""What users have in their own SUMO scenarios, and what becomes of it."""

import subprocess
from xml.etree import ElementTree

import pytest

import voltpool
from tests.scenarios import in_town, outcomes, recorded_rides, ride
from voltpool.simulation.process.programs import program

CARS = '<flow id="cars" begin="0" end="600" number="20" from="A1B1" to="C1C2"/>'
TRIPS = [ride("B0C0", "C1C2", release=110), ride("B1B2", "A2A1", release=160, passengers=2)]
OWN_TAXI = (
    '<vType id="cab" vClass="taxi"><param key="has.taxi.device" value="true"/></vType>'
    '<trip id="cab" type="cab" depart="0" from="A1B1" to="B1C1"/>'
)
OWN_RIDER = '<person id="ann" depart="5"><ride from="B1C1" to="C1C2" lines="taxi"/></person>'


@pytest.fixture
def town(tmp_path, town_net):
    return lambda **parts: in_town(tmp_path, town_net, TRIPS, vehicles=3, horizon=900, **parts)


def loop(name, file):
    return f'<inductionLoop id="{name}" lane="A1B1_0" pos="50" period="60" file="{file}"/>'


@pytest.mark.parametrize("policy", ["cheapest", "sumo:greedy"])
@pytest.mark.parametrize("scale", [0.3, 2])
def test_scale_applies_to_the_users_traffic_alone(town, tmp_path, scale, policy):
    scenario = town(routes=CARS, options=f'<scale value="{scale}"/>')
    result = voltpool.run(scenario, tmp_path / "out", policy=policy)
    records = result.folder / "sumo/tripinfo.xml"
    assert outcomes(result) == ["on_time", "on_time"]
    assert len(recorded_rides(records)) == records.read_text().count('<tripinfo id="EV') == 3
    assert records.read_text().count('<tripinfo id="cars') == 20 * scale


def test_taxis_are_recorded_where_only_a_sample_of_the_traffic_is(town):
    scenario = town(routes=CARS, options='<device.tripinfo.probability value="0"/>')
    result = voltpool.run(scenario)
    assert outcomes(result) == ["on_time", "on_time"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ('<mesosim value="true"/>', "mesosim"),
        ('<step-length value="0,5"/>', "step-length is '0,5'"),
        ('<scale value="0"/>', "scale is '0'"),
        ('<scale value="half"/>', "scale is 'half'"),
    ],
)
def test_options_that_the_fleet_cannot_live_with_are_named(town, options, message):
    with pytest.raises(voltpool.InputError, match=rf"town\.sumocfg: {message}"):
        voltpool.run(town(options=options))


@pytest.mark.parametrize(
    ("parts", "cause"), [({"options": '<nonsense value="1"/>'}, "nonsense"), ({"routes": "<trip/>"}, "trip")]
)
def test_a_scenario_that_sumo_refuses_is_named(town, parts, cause, capfd):
    with pytest.raises(voltpool.SimulationError, match=r"town\.sumocfg") as failure:
        voltpool.run(town(**parts))
    assert "(none)" not in str(failure.value)
    assert cause in str(failure.value) + capfd.readouterr().err


def test_a_saved_state_needs_the_scenario_to_begin_with_it(town, tmp_path):
    scenario = town(routes=CARS, options='<load-state value="warm.xml"/>')
    saving = [
        "-n",
        "town.net.xml",
        "-r",
        "town.rou.xml",
        "--save-state.times=100",
        "--save-state.files=warm.xml",
    ]
    subprocess.run([program("sumo"), *saving], cwd=scenario / "town", check=True, capture_output=True)
    with pytest.raises(voltpool.InputError, match="begin = 100"):
        voltpool.run(scenario)
    assert outcomes(voltpool.run(scenario, settings={"begin": 100})) == ["on_time", "on_time"]


@pytest.mark.parametrize("routes", [OWN_TAXI, OWN_RIDER], ids=["taxi", "rider"])
def test_sumos_dispatchers_are_not_shared_with_the_users_taxis(town, routes):
    scenario = town(routes=routes)
    assert outcomes(voltpool.run(scenario)) == ["on_time", "on_time"]
    with pytest.raises(voltpool.InputError, match=r"town\.rou\.xml.*sumo:greedy"):
        voltpool.run(scenario, policy="sumo:greedy")


def test_demand_that_is_also_traffic_is_pointed_out(town, caplog):
    voltpool.plan(town(routes=OWN_RIDER, demand={"file": "town/town.rou.xml"}))
    assert "twice" in caplog.text


def test_a_configuration_in_place_of_a_network_is_pointed_out(town):
    with pytest.raises(voltpool.InputError, match=r"network\.sumocfg"):
        voltpool.plan(town(network={"net": "town/town.sumocfg"}))


def test_trips_before_the_begin_or_beyond_their_edge_are_pointed_out(tmp_path, town_net, caplog):
    trips = [ride("B0C0", "C1C2", release=200), ride(("B0C0", 900), ("C1C2", -20), release=50)]
    voltpool.plan(in_town(tmp_path, town_net, trips, options='<begin value="100"/>'))
    assert "1 trip released before the begin of 100" in caplog.text
    assert "from_pos lies beyond its edge for 1 trip, the first on line 3" in caplog.text
    assert "to_pos" not in caplog.text


def test_outputs_of_one_name_stay_apart(town, tmp_path):
    loops = loop("east", "east/loop.xml") + loop("west", "west/loop.xml") + loop("also", "west/loop.xml")
    options = '<summary-output value="tripinfo.xml"/><chargingstations-output value="charging.xml"/>'
    scenario = town(routes=CARS, additional=loops, options=options)
    result = voltpool.run(scenario, tmp_path / "out")
    east, west, summary = (
        (result.folder / "sumo" / name).read_text() for name in ("loop.xml", "loop-2.xml", "tripinfo-2.xml")
    )
    assert outcomes(result) == ["on_time", "on_time"]
    assert 'id="east"' in east and 'id="west"' not in east
    assert 'id="west"' in west and 'id="also"' in west
    assert "<summary" in summary
    assert (result.folder / "sumo/charging.xml").exists()


def test_outputs_that_sumo_puts_into_the_working_folder_go_to_the_result(town, tmp_path, monkeypatch):
    calibrator = '<calibrator id="c" lane="A1B1_0" pos="50" output="calibrated.xml">'
    calibrator += '<flow begin="0" end="100" speed="10"/></calibrator>'
    options = '<save-state.times value="50"/><device.ssm.explicit value="cars.0"/>'
    scenario = town(routes=CARS, additional='<include href="more.add.xml"/>', options=options)
    (scenario / "town/more.add.xml").write_text(f"<additional>{calibrator}</additional>")
    (working := tmp_path / "working").mkdir()
    monkeypatch.chdir(working)
    folder = voltpool.run(scenario, tmp_path / "out").folder / "sumo"
    assert list(working.iterdir()) == []
    assert {"calibrated.xml", "ssm.xml", "state_50.00.xml.gz"} <= {path.name for path in folder.iterdir()}
    moved = folder.rename(tmp_path / "moved")
    subprocess.run([program("sumo"), "-c", moved / "replay.sumocfg"], check=True, capture_output=True)


def test_a_run_writes_the_travel_times_that_a_plan_can_use(town, tmp_path):
    crawling = '<variableSpeedSign id="slow" lanes="C0C1_0"><step time="0" speed="3"/></variableSpeedSign>'
    trips = '<flow id="cars" begin="0" end="600" number="20" from="B0C0" to="C1C2" via="C0C1"/>'
    scenario = town(routes=trips, additional=crawling)
    times = voltpool.run(scenario, tmp_path / "out").folder / "sumo/travel-times.xml"
    [slow] = ElementTree.parse(times).findall("interval[1]/edge[@id='C0C1']")
    assert 90 < float(slow.get("traveltime")) < 150
    usual, informed = (
        voltpool.plan(scenario, settings=settings).trips["planned_dropoff"][0]
        for settings in ({}, {"network.travel_times": str(times)})
    )
    assert informed > usual + 15
