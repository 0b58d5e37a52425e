import gzip
import shutil
from pathlib import Path

import libsumo
import pytest
import traci

import voltpool
from tests.scenarios import in_town, on_grid, outcomes, recorded_rides, ride
from voltpool.simulation.process.programs import program

TRIPS = [ride("B0C0", "C1C2", release=10), ride("B1B2", "A2A1", release=60)]
CARS = '<flow id="{}" begin="0" end="100" number="5" from="A1B1" to="C1C2"/>'


@pytest.fixture
def fleet(tmp_path, town_net, monkeypatch):
    """In a working folder that has the user's own files."""
    scenario = in_town(tmp_path / "scenario", town_net, TRIPS, CARS.format("usual"), vehicles=2, horizon=700)
    monkeypatch.chdir(tmp_path)
    shutil.copy(town_net, "my.net.xml")
    Path("my 100%25.rou.xml").write_text(f"<routes>{CARS.format('EV1')}{CARS.format('mine')}</routes>")
    Path("my.add.xml").write_text(
        '<additional><inductionLoop id="loop" lane="A1B1_0" pos="50" file="loop.xml"/></additional>'
    )
    Path("my.sumocfg").write_text(
        '<configuration><n value="my.net.xml"/><summary value="steps.xml"/><scale value="2"/></configuration>'
    )
    return voltpool.Plugin(scenario, "out")


def drive(fleet, *arguments, sumo=libsumo):
    sumo.start(fleet.command([program("sumo"), *arguments]))
    try:
        fleet.attach(sumo)
        while not fleet.finished:
            sumo.simulationStep()
        return {name: sumo.simulation.getOption(name) for name in ("seed", "step-length")}, sumo.getVersion()[
            1
        ]
    finally:
        sumo.close()


@pytest.mark.parametrize("sumo", [traci, libsumo], ids=["traci", "libsumo"])
def test_a_script_keeps_its_own_files_seed_and_outputs(fleet, sumo, caplog):
    own = ["-n", "my.net.xml", "-r", "my 100%25.rou.xml", "-a", Path("my.add.xml"), "--seed", 7]
    options, version = drive(fleet, *own, "--tripinfo-output", "trips.xml", sumo=sumo)
    records = Path("trips.xml").read_text()
    assert (records.count('id="mine.'), records.count('id="usual.')) == (5, 0)
    assert recorded_rides("trips.xml").keys() == {"T1", "T2"}
    assert 'id="loop"' in Path("loop.xml").read_text()
    result = fleet.result()
    assert outcomes(result) == ["on_time", "on_time"]
    assert (options["seed"], result.summary["seed"]) == ("7", 7)
    assert f"SUMO {result.summary['versions']['eclipse-sumo']}" == version
    assert voltpool.check("out") == []
    assert "trips.xml" not in Path("out/sumo/replay.sumocfg").read_text()
    assert not caplog.text


def test_every_way_to_write_an_option_is_understood(fleet):
    own = ["--net=my.net.xml", "+r", "my 100%25.rou.xml", "--srand", "3", "-Wa", "my.add.xml", "-e", "-1"]
    options, _ = drive(
        fleet, *own, "--tripinfo", "t.xml.gz", "--step-length", "0.5", "--error-log=errors.txt"
    )
    records = gzip.decompress(Path("t.xml.gz").read_bytes()).decode()
    assert (records.count('id="mine.'), records.count('id="usual.')) == (5, 5)
    assert options == {"seed": "3", "step-length": "0.5"}
    assert Path("errors.txt").exists()
    assert outcomes(fleet.result()) == ["on_time", "on_time"]


def test_a_configuration_takes_the_place_of_the_scenarios(fleet):
    drive(fleet, "-c", "my.sumocfg", "-r", "my 100%25.rou.xml")
    assert outcomes(fleet.result()) == ["on_time", "on_time"]
    records = Path("out/sumo/tripinfo.xml").read_text()
    assert (records.count('id="mine.'), records.count('id="usual.')) == (10, 0)
    assert "<summary" in Path("steps.xml").read_text()


def test_a_grid_takes_a_command_line_too(tmp_path):
    fleet = voltpool.Plugin(on_grid(tmp_path, [(0, (1, 0), (1, 1))], horizon=8), seed=1)
    with pytest.raises(voltpool.InputError, match="step-length cannot be given"):
        fleet.command(["sumo", "--step-length", "1"])
    with pytest.raises(voltpool.InputError, match="seed is 2, but Plugin was given seed=1"):
        fleet.command(["sumo", "--seed", "2"])
    drive(fleet, "--tripinfo-output", tmp_path / "mine.xml")
    assert outcomes(fleet.result()) == ["on_time"]
    assert recorded_rides(tmp_path / "mine.xml").keys() == {"T1"}


def test_what_sumo_or_the_fleet_could_not_start_with_is_named_at_once(fleet):
    mistakes = {
        "-n my.add.xml": "net-file is .*my.add.xml, but the scenario's places are on",
        "-r none.xml": "route-files names .*none.xml, which does not exist",
        "-r": "-r needs a value",
        "-r my.add.xml --routes my.add.xml": "route-files is given twice",
        "-r my.add.xml more.xml": "'more.xml' is no option",
        "--tripinfo none/t.xml": "tripinfo-output names .*whose folder does not exist",
        "--tripinfo t.csv": "tripinfo-output must be XML",
        "--seed x": "seed is 'x'",
        "-b 50": "begin is 50.*begin = 50",
        "-H": "human-readable-time would change",
        "-C saved.sumocfg": "with save-configuration",
        "--mesosim": "mesosim is 'true'",
    }
    for words, message in mistakes.items():
        with pytest.raises(voltpool.InputError, match=f"SUMO's command line: {message}"):
            fleet.command(["sumo", *words.split()])
    with pytest.raises(voltpool.InputError, match="begins with the program"):
        fleet.command("sumo -n my.net.xml")
    drive(fleet)
    assert outcomes(fleet.result()) == ["on_time", "on_time"]


def test_an_older_sumo_is_refused(fleet):
    class Old:
        def getVersion(self):
            return 21, "SUMO v1_9_2+0042-abc"

    with pytest.raises(voltpool.InputError, match=r"this is SUMO 1\.9\.2.*needs 1\.27"):
        fleet.attach(Old())


def test_a_traci_connection_gets_round_a_closed_road_although_libsumo_is_imported(tmp_path, town_net):
    works = (
        '<rerouter id="works" edges="island"><interval begin="20" end="9000">'
        '<closingReroute id="C0C1" disallow="all"/></interval></rerouter>'
    )
    fleet = voltpool.Plugin(in_town(tmp_path, town_net, TRIPS[:1], additional=works, horizon=500))
    traci.start(fleet.command([program("sumo")]), label="own")
    connection = traci.getConnection("own")
    try:
        fleet.attach(connection)
        while not fleet.finished:
            connection.simulationStep()
    finally:
        connection.close()
    assert outcomes(fleet.result()) == ["on_time"]


def test_the_fleets_types_and_stations_are_looked_up_in_the_files_that_sumo_gets(tmp_path, town_net):
    parts = '<vType id="van" length="6"/><chargingStation id="theirs" lane="A0B0_0"/>'
    homes = [{"id": "home", "edge": "A0B0", "vehicles": 1, "battery": 40, "vehicle_type": "van"}]
    fleet = voltpool.Plugin(in_town(tmp_path, town_net, TRIPS, additional=parts, community=homes))
    (other := tmp_path / "other.add.xml").write_text("<additional/>")
    with pytest.raises(voltpool.InputError, match="replace those with the scenario's vehicle_type 'van'"):
        fleet.command(["sumo", "-a", other])
    libsumo.start(fleet.command(["sumo", "-a", tmp_path / "town/town.add.xml"]))
    try:
        assert libsumo.chargingstation.getIDList() == ("theirs",)
        assert libsumo.vehicletype.getLength(libsumo.vehicle.getTypeID("EV1")) == 6
    finally:
        libsumo.close()
