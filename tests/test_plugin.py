import libsumo
import pytest
import traci

import voltpool
from tests.scenarios import in_town, outcomes, ride
from voltpool.simulation.process.programs import program

CARS = '<flow id="cars" begin="0" end="600" period="20" from="A1B1" to="C1C2"/>'
TRIPS = [ride("B0C0", "C1C2", release=10), ride("B1B2", "A2A1", release=60)]


@pytest.fixture
def scenario(tmp_path, town_net):
    return in_town(tmp_path, town_net, TRIPS, CARS, vehicles=2, horizon=900)


@pytest.fixture(params=[traci, libsumo], ids=["traci", "libsumo"])
def sumo(request):
    yield request.param
    if request.param.isLoaded():
        request.param.close()


def start(sumo, fleet, scenario):
    sumo.start([program("sumo"), "-c", str(scenario / "town/town.sumocfg"), *fleet.sumo_args()])
    fleet.attach(sumo)


def test_the_users_loop_gives_what_run_gives(sumo, scenario, tmp_path):
    fleet = voltpool.Plugin(scenario, tmp_path / "out")
    start(sumo, fleet, scenario)
    while not fleet.finished:
        sumo.simulationStep()
    sumo.close()
    assert outcomes(fleet.result()) == ["on_time", "on_time"]
    assert fleet.result().trips.equals(voltpool.run(scenario).trips)
    assert voltpool.check(tmp_path / "out") == []


def test_live_requests_are_answered_at_once_and_served(sumo, scenario, tmp_path):
    fleet = voltpool.Plugin(scenario, tmp_path / "out")
    start(sumo, fleet, scenario)
    while sumo.simulation.getTime() < 100:
        sumo.simulationStep()
    promise = fleet.request("live", from_edge="C0C1", to_edge="B1A1", passengers=2)
    refusal = fleet.request(from_edge="C0C1", to_edge="island")
    with pytest.raises(voltpool.InputError, match="already is a trip 'live'"):
        fleet.request("live", from_edge="C0C1", to_edge="B1A1")
    with pytest.raises(voltpool.InputError, match="pasengers"):
        fleet.request(from_edge="C0C1", to_edge="B1A1", pasengers=2)
    while not fleet.finished:
        sumo.simulationStep()
    sumo.close()
    assert promise.accepted and 100 < promise.planned_pickup <= promise.latest_pickup == 700
    assert (refusal.accepted, refusal.reason) == (False, "unreachable")
    assert outcomes(fleet.result()) == ["on_time", "on_time", "on_time", "unreachable"]
    assert voltpool.check(tmp_path / "out") == []


def test_several_steps_at_once_lose_nobody(sumo, scenario):
    fleet = voltpool.Plugin(scenario)
    start(sumo, fleet, scenario)
    while not fleet.finished:
        sumo.simulationStep(sumo.simulation.getTime() + 5)
    sumo.close()
    assert outcomes(fleet.result()) == ["on_time", "on_time"]


def test_a_script_that_stops_early_or_removes_a_taxi_gets_every_rider_accounted_for(sumo, scenario):
    fleet = voltpool.Plugin(scenario)
    start(sumo, fleet, scenario)
    while sumo.simulation.getTime() < 70:
        sumo.simulationStep()
        if sumo.simulation.getTime() == 20:
            sumo.vehicle.remove("EV1")
    with pytest.raises(voltpool.SimulationError, match="close SUMO"):
        fleet.result()
    sumo.close()
    assert outcomes(fleet.result()) == ["still_aboard", "not_collected"]
    assert not fleet.result().summary["complete"]


def test_sumo_started_without_the_fleet_is_named(sumo, scenario):
    sumo.start([program("sumo"), "-c", str(scenario / "town/town.sumocfg")])
    with pytest.raises(voltpool.InputError, match="sumo_args"):
        voltpool.Plugin(scenario).attach(sumo)


@pytest.mark.parametrize(
    "option", ["--mesosim", "--output-prefix=my", "--begin=50", "--scale=0.5", "--scale=2"]
)
def test_a_command_line_that_harms_the_fleet_is_named(sumo, scenario, tmp_path, monkeypatch, option):
    monkeypatch.chdir(tmp_path)
    fleet = voltpool.Plugin(scenario)
    sumo.start([program("sumo"), "-c", str(scenario / "town/town.sumocfg"), option, *fleet.sumo_args()])
    with pytest.raises(voltpool.InputError, match=option.strip("-").partition("=")[0]):
        fleet.attach(sumo)
    with pytest.raises(voltpool.SimulationError, match="never attached"):
        fleet.result()


def test_the_users_configuration_cannot_move_the_records_or_leave_out_the_taxis(sumo, tmp_path, town_net):
    options = '<output-prefix value="my"/><human-readable-time value="true"/><begin value="5"/>'
    scenario = in_town(tmp_path, town_net, TRIPS, options=options, begin=0, horizon=900)
    fleet = voltpool.Plugin(scenario)
    start(sumo, fleet, scenario)
    while not fleet.finished:
        sumo.simulationStep()
    sumo.close()
    assert outcomes(fleet.result()) == ["on_time", "on_time"]


def test_the_seed_replaces_the_configurations_random(sumo, tmp_path, town_net):
    scenario = in_town(tmp_path, town_net, TRIPS, CARS, options='<random value="true"/>', horizon=900)
    fleet = voltpool.Plugin(scenario)
    start(sumo, fleet, scenario)
    assert sumo.simulation.getOption("random") == "false"
    while not fleet.finished:
        sumo.simulationStep()
    sumo.close()
    assert fleet.result().trips.equals(voltpool.run(scenario).trips)


def test_random_on_the_command_line_is_pointed_out(sumo, scenario, caplog):
    fleet = voltpool.Plugin(scenario)
    sumo.start([program("sumo"), "-c", str(scenario / "town/town.sumocfg"), "--random", *fleet.sumo_args()])
    fleet.attach(sumo)
    assert "will not repeat" in caplog.text


def test_a_forgotten_configuration_is_pointed_out(sumo, tmp_path, town_net, caplog):
    scenario = in_town(tmp_path, town_net, TRIPS, options='<step-length value="0.5"/>')
    voltpool.run(scenario)
    assert not caplog.text
    fleet = voltpool.Plugin(scenario)
    sumo.start([program("sumo"), *fleet.sumo_args()])
    fleet.attach(sumo)
    assert "step-length" in caplog.text


def test_persons_that_the_script_adds_keep_their_ids(sumo, scenario):
    fleet = voltpool.Plugin(scenario)
    start(sumo, fleet, scenario)
    for name in "T2", "ann":
        sumo.person.add(name, "A1B1", 10)
        sumo.person.appendWaitingStage(name, 5000)
    fleet.request("ann", from_edge="C0C1", to_edge="B1A1")
    while not fleet.finished:
        sumo.simulationStep()
    assert set(sumo.person.getIDList()) == {"T2", "ann"}
    sumo.close()
    assert outcomes(fleet.result()) == ["on_time", "on_time", "on_time"]


class LastTaxi:
    def choose(self, request, options):
        return options[-1] if request.id != "T2" else None


def test_a_users_policy_chooses_or_declines(scenario):
    result = voltpool.run(scenario, policy=LastTaxi)
    assert outcomes(result) == ["on_time", "declined"]
    assert result.trips["vehicle"][0] == "EV2"


def test_a_policy_that_returns_something_else_is_told_so(scenario):
    class Confused:
        def choose(self, request, options):
            return "EV1"

    with pytest.raises(voltpool.InputError, match=r"Confused\.choose returned 'EV1'"):
        voltpool.plan(scenario, policy=Confused())


def test_a_trip_released_after_the_script_has_stopped_is_named(sumo, tmp_path, town_net):
    scenario = in_town(tmp_path, town_net, [ride("B0C0", "C1C2", release=500)])
    fleet = voltpool.Plugin(scenario)
    start(sumo, fleet, scenario)
    sumo.simulationStep()
    sumo.close()
    assert outcomes(fleet.result()) == ["run_ended"]


@pytest.mark.parametrize("policy", ["cheapest", "sumo:greedy"])
def test_sumos_usual_loop_ends_once_the_fleet_has_finished(sumo, scenario, tmp_path, policy):
    fleet = voltpool.Plugin(scenario, tmp_path / "out", policy=policy)
    start(sumo, fleet, scenario)
    while sumo.simulation.getMinExpectedNumber() > 0:
        sumo.simulationStep()
        assert sumo.simulation.getTime() < 2000
    sumo.close()
    assert fleet.result().trips.equals(voltpool.run(scenario, policy=policy).trips)
    assert fleet.result().summary["complete"]
    assert voltpool.check(tmp_path / "out") == []


def test_riders_who_are_left_after_the_overtime_leave_with_the_fleet(tmp_path, town_net):
    stop = '<stop lane="C0C1_0" endPos="260" until="1000"/>'
    wreck = f'<trip id="wreck" depart="0" departPos="250" from="C0C1" to="C0C1">{stop}</trip>'
    trips = [ride("B0C0", "C1C2"), ride("C2B2", "B2A2", release=1)]
    keys = {"horizon": 700, "simulation": {"overtime": 10}, "dispatch": {"feedback": False}}
    scenario = in_town(tmp_path, town_net, trips, wreck, options='<time-to-teleport value="-1"/>', **keys)
    fleet = voltpool.Plugin(scenario, tmp_path / "out")
    start(libsumo, fleet, scenario)
    while libsumo.simulation.getMinExpectedNumber() > 0 and libsumo.simulation.getTime() < 2000:
        libsumo.simulationStep()
    ended = libsumo.simulation.getTime()
    libsumo.close()
    assert ended < 1100
    assert outcomes(fleet.result()) == ["still_aboard", "not_collected"]
