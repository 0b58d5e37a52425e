"""Taxis and riders that vanish from SUMO, or never get in."""

import libsumo
import pytest

import voltpool
from tests.scenarios import in_town, outcomes, ride
from voltpool.simulation.process.programs import TRIPINFO

with_and_without_feedback = pytest.mark.parametrize("feedback", [True, False], ids=["feedback", "planned"])
TRIPS = [
    ride("B0C0", "C1C2", release=10),
    ride("C0C1", "C2B2", release=12),
    ride("B0C0", "C0C1", release=200),
]
TWO_DEPOTS = [
    {"id": "near", "edge": "A0B0", "vehicles": 1, "battery": 40},
    {"id": "far", "edge": "A2A1", "vehicles": 1, "battery": 40},
]


@pytest.fixture
def town(tmp_path, town_net):
    def build(feedback=True, policy="cheapest", trips=TRIPS, **parts):
        usual = {
            "community": TWO_DEPOTS,
            "horizon": 1200,
            "dispatch": {"policy": policy, "feedback": feedback},
        }
        return in_town(tmp_path, town_net, trips, **usual | parts)

    return build


def run_script(scenario, when, act):
    fleet = voltpool.Plugin(scenario)
    libsumo.start(fleet.command(["sumo", "--no-warnings"]))
    try:
        fleet.attach(libsumo)
        while not when():
            libsumo.simulationStep()
        act(fleet)
        while not fleet.finished:
            libsumo.simulationStep()
    finally:
        libsumo.close()
    return fleet.result()


def at(second):
    return lambda: libsumo.simulation.getTime() >= second


def remove_taxi(fleet):
    libsumo.vehicle.remove("EV1")


@with_and_without_feedback
@pytest.mark.parametrize("policy", ["cheapest", "anticipate", "offline", "market"])
def test_the_uncollected_riders_of_a_lost_taxi_move_and_keep_their_first_promise(town, feedback, policy):
    scenario = town(feedback, policy)
    undisturbed = voltpool.run(scenario)
    lost = undisturbed.trips["vehicle"][0]
    result = run_script(scenario, at(20), lambda fleet: libsumo.vehicle.remove(lost))
    assert outcomes(result) == ["on_time"] * 3
    assert set(result.trips["vehicle"]) == {"EV1", "EV2"} - {lost}
    assert result.trips["promised_pickup"][0] == undisturbed.trips["promised_pickup"][0]


@with_and_without_feedback
def test_a_rider_aboard_is_lost_with_the_taxi(town, feedback):
    def has_set_off():
        return at(5)() and libsumo.vehicle.getPersonNumber("EV1") and libsumo.vehicle.getSpeed("EV1")

    assert outcomes(run_script(town(feedback), has_set_off, remove_taxi)) == [
        "taxi_removed",
        *["on_time"] * 2,
    ]


@with_and_without_feedback
def test_a_promise_that_no_other_taxi_can_keep_counts_as_broken_and_not_as_refused(town, feedback):
    result = run_script(town(feedback, community=TWO_DEPOTS[:1]), at(20), remove_taxi)
    assert outcomes(result) == ["taxi_removed", "taxi_removed", "no_time"]


@with_and_without_feedback
def test_a_taxi_that_was_just_removed_is_promised_nothing(town, feedback):
    answers = []

    def remove_and_ask(fleet):
        remove_taxi(fleet)
        answers.append(fleet.request(from_edge="B0C0", to_edge="C0C1"))

    assert outcomes(run_script(town(feedback, trips=TRIPS[2:]), at(5), remove_and_ask)) == ["on_time"] * 2
    assert answers[0].vehicle == "EV2"


@with_and_without_feedback
@pytest.mark.parametrize("is_aboard", [False, True])
def test_no_taxi_waits_for_a_rider_who_is_gone(town, feedback, is_aboard):
    def is_time():
        return at(15)() and (not is_aboard or libsumo.person.getVehicle("T1"))

    result = run_script(town(feedback), is_time, lambda fleet: libsumo.person.remove("T1"))
    assert outcomes(result) == ["rider_removed", "on_time", "on_time"]
    assert result.trips["pickup"][1] < 200


@with_and_without_feedback
def test_a_rider_who_is_sent_elsewhere_is_a_no_show(town, feedback):
    def distract(fleet):
        libsumo.person.appendWaitingStage("T1", 5000)
        libsumo.person.removeStage("T1", 0)

    assert outcomes(run_script(town(feedback, trips=TRIPS[:1]), at(15), distract)) == ["no_show"]


def van(until):
    """It stands where EV1 is to enter."""
    stop = f'<stop lane="A0B0_0" endPos="146" until="{until}"/>'
    return f'<vehicle id="van" depart="0" departPos="stop"><route edges="A0B0 B0B1"/>{stop}</vehicle>'


@with_and_without_feedback
@pytest.mark.parametrize("options", ["", '<max-depart-delay value="0"/>'], ids=["queueing", "discarded"])
def test_a_taxi_that_cannot_enter_gets_no_trips_until_it_has(town, feedback, options):
    trips = [*TRIPS, ride("B0C0", "C0C1", release=800)]
    depots = [TWO_DEPOTS[0], TWO_DEPOTS[1] | {"edge": "B2B1"}]  # Its way does not lead past the van.
    result = voltpool.run(town(feedback, trips=trips, additional=van(700), options=options, community=depots))
    assert outcomes(result) == ["on_time"] * 4
    assert result.trips["vehicle"].to_list() == ["EV2", "EV2", "EV2", "EV1"]
    assert result.vehicles["energy_used"].max() < 2


@with_and_without_feedback
@pytest.mark.parametrize(("until", "outcome"), [(100, "on_time"), (9000, "taxi_absent")])
def test_a_rider_whom_nobody_else_can_take_waits_for_the_absent_taxi(town, feedback, until, outcome):
    scenario = town(feedback, trips=TRIPS[:1], additional=van(until), community=TWO_DEPOTS[:1])
    assert outcomes(voltpool.run(scenario)) == [outcome]


def test_a_jam_takes_the_users_cars_away_but_no_taxi(town, tmp_path):
    blocker = van(200).replace("A0B0_0", "B0C0_0").replace("A0B0 B0B1", "B0C0").replace("146", "60")
    blocker += '<trip id="car" depart="1" from="B0C0" to="C0C1"/>'
    options = '<time-to-teleport value="30"/><time-to-teleport.remove value="true"/>'
    result = voltpool.run(town(routes=blocker, options=options), tmp_path / "out")
    assert outcomes(result) == ["on_time"] * 3
    assert (result.folder / "sumo" / TRIPINFO).read_text().count('vaporized="teleport"') == 1


MEASURES = {
    "rerouter": '<route id="away" edges="B0C0 C0C1 C1B1"/><rerouter id="r" edges="B0C0">'
    '<interval begin="0" end="9000"><routeProbReroute id="away"/></interval></rerouter>',
    "calibrator": '<vType id="van" personCapacity="0"/><calibrator id="c" edge="B0C0" pos="20">'
    '<flow begin="0" end="9000" type="van"/></calibrator>',
    "bus line": '<vehicle id="bus" line="EV1" depart="12"><route edges="B0C0 C0C1 C1C2"/>'
    '<stop lane="B0C0_0" endPos="146" duration="5"/><stop lane="C1C2_0" duration="5"/></vehicle>',
}


@with_and_without_feedback
@pytest.mark.parametrize("measure", MEASURES)
def test_what_the_users_files_do_to_their_traffic_costs_no_trip(town, feedback, measure):
    result = voltpool.run(town(feedback, trips=TRIPS[:1], additional=MEASURES[measure], horizon=400))
    assert outcomes(result) == ["on_time"]
    assert result.trips["dropoff"][0] < 140


MEDDLING = {
    "sent off": (5, lambda: libsumo.vehicle.resume("EV1")),
    "stopped": (20, lambda: libsumo.vehicle.setStop("EV1", "B0C0", 50, 0, 20)),
    "stop taken": (20, lambda: libsumo.vehicle.replaceStop("EV1", 0, "")),
}


@with_and_without_feedback
@pytest.mark.parametrize("meddling", MEDDLING)
def test_a_taxi_whose_stops_a_script_has_changed_goes_on_with_its_plan(town, feedback, meddling):
    second, act = MEDDLING[meddling]
    result = run_script(town(feedback, trips=TRIPS[:1], horizon=400), at(second), lambda fleet: act())
    assert outcomes(result) == ["on_time"]
    assert (result.trips["vehicle"][0], result.trips["dropoff"][0] < 160) == ("EV1", True)


def test_a_script_that_starts_over_is_not_left_waiting_for_the_fleet(town, town_net, tmp_path):
    scenario, state = town(), str(tmp_path / "state.xml")
    result = run_script(scenario, at(20), lambda fleet: libsumo.load(["-n", str(town_net)]))
    assert not result.summary["complete"]

    def rewind(fleet):
        libsumo.simulation.saveState(state)
        libsumo.simulationStep(9)
        libsumo.simulation.loadState(state)

    with pytest.raises(voltpool.SimulationError, match="went back from 9 to 6 s"):
        run_script(scenario, at(5), rewind)


def test_a_state_that_holds_the_fleet_is_refused(town, tmp_path):
    scenario = town(options='<save-state.times value="50"/>')
    [state] = (voltpool.run(scenario, tmp_path / "out").folder / "sumo").glob("state_*")
    with pytest.raises(voltpool.InputError, match=r"state_50.*already holds a fleet"):
        voltpool.Plugin(scenario, settings={"begin": 50}).command(["sumo", "--load-state", state])
