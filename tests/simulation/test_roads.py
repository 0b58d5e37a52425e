import gzip
import random
import subprocess
import sys

import pytest

import voltpool
from tests.scenarios import in_town, outcomes, recorded_rides, ride

STREETS = ["A0B0", "B0C0", "C0C1", "C1B1", "B1A1", "A1A2", "A2B2", "B2B1", "C2C1", "B1B0"]
CARS = '<flow id="cars" begin="0" end="1200" period="12" from="A1B1" to="C1C2"/>'
BASELINES = [f"sumo:{name}" for name in ("greedy", "greedyClosest", "greedyShared", "routeExtension")]


def demand(count, until=900):
    dice = random.Random(count)
    return [ride(*dice.sample(STREETS, 2), release=dice.randrange(until)) for _ in range(count)]


@pytest.mark.parametrize("policy", ["first-fit", "cheapest", "anticipate", "market", "offline"])
def test_every_policy_plans_and_runs_on_roads(tmp_path, town_net, policy):
    scenario = in_town(tmp_path, town_net, demand(40), CARS, vehicles=3, horizon=2000)
    planned, driven = (job(scenario, policy=policy).summary for job in (voltpool.plan, voltpool.run))
    assert planned["rules_broken"] == driven["rules_broken"] == 0
    assert driven["delivered"] == driven["accepted"] > 20
    assert driven["on_time_share"] >= 0.9


@pytest.mark.parametrize("policy", BASELINES)
def test_riders_of_sumos_dispatchers_are_delivered_or_give_up(tmp_path, town_net, policy):
    trips = [*demand(30, until=300), ride("B0C0", "C1C2", earliest_pickup=1200, passengers=2)]
    scenario = in_town(tmp_path, town_net, trips, horizon=2500, demand={"max_wait": 200})
    result = voltpool.run(scenario, tmp_path / "out", policy=policy)
    assert {"on_time", "gave_up"} <= set(outcomes(result)) <= {"on_time", "late", "gave_up"}
    assert outcomes(result)[-1] == "on_time"
    assert len(recorded_rides(result.folder / "sumo/tripinfo.xml")) == result.summary["delivered"] + 1
    assert voltpool.check(result.folder) == []


def test_a_ride_of_one_metre_does_not_cost_sumo_its_taxi(tmp_path, town_net):
    scenario = in_town(
        tmp_path, town_net, [ride(("B0C0", 100), ("B0C0", 101)), ride("B0C0", "C1C2", release=300)]
    )
    assert outcomes(voltpool.run(scenario, policy="sumo:greedy")) == ["on_time", "on_time"]


def test_the_users_folder_stays_as_it_is_and_their_outputs_go_to_the_result(tmp_path, town_net):
    loop = '<inductionLoop id="loop" lane="A1B1_0" pos="50" period="60" file="loop.xml"/>'
    options = '<summary-output value="sum.xml"/><tripinfo-output value="mine.xml"/><step-length value="0.5"/>'
    options += '<begin value="100"/><end value="200"/>'
    scenario = in_town(tmp_path / "my town, é", town_net, demand(5), CARS, loop, options)

    def contents():
        return {path: path.read_bytes() for path in scenario.rglob("*") if path.is_file()}

    before = contents()
    result = voltpool.run(scenario, tmp_path / "out")
    assert contents() == before
    assert set(outcomes(result)) == {"on_time"}
    assert 'time="100.50"' in (result.folder / "sumo/sum.xml").read_text()
    assert 'id="loop"' in (result.folder / "sumo/loop.xml").read_text()
    assert 'id="cars.20"' in (result.folder / "sumo/mine.xml").read_text()


def test_a_gzipped_network_and_a_file_of_persons(tmp_path, town_net):
    scenario = in_town(tmp_path, town_net, [], network={"net": "net.xml.gz"}, demand={"file": "p.rou.xml"})
    (scenario / "net.xml.gz").write_bytes(gzip.compress(town_net.read_bytes()))
    person = '<person id="ann" depart="30"><ride from="B0C0" to="C1C2" lines="taxi"/></person>'
    (scenario / "p.rou.xml").write_text(f"<routes>{person}</routes>")
    assert outcomes(voltpool.run(scenario)) == ["on_time"]


def test_boarding_takes_its_time(tmp_path, town_net):
    scenario = in_town(tmp_path, town_net, [ride("B0C0", "C0C1")])
    quick, slow = (voltpool.run(scenario, settings={"demand.boarding": s}).trips for s in (10, 100))
    assert slow["dropoff"][0] - quick["dropoff"][0] == pytest.approx(90, abs=3)


def blocked(edge, start, until):
    stop = f'<stop lane="{edge}_0" endPos="260" until="{until}"/>'
    return f'<trip id="wreck" depart="{start}" departPos="250" from="{edge}" to="{edge}">{stop}</trip>'


def test_a_rider_moves_to_another_taxi_when_the_first_is_held_up(tmp_path, town_net):
    fleet = [
        {"id": "near", "edge": "B0C0", "vehicles": 1, "battery": 40},
        {"id": "far", "edge": "A2A1", "vehicles": 1, "battery": 40},
    ]
    town = {"routes": blocked("B0C0", 0, 900), "options": '<time-to-teleport value="-1"/>'}
    scenario = in_town(tmp_path, town_net, [ride("C0C1", "C1C2")], community=fleet, **town)
    stuck, rescued = (voltpool.run(scenario, settings={"dispatch.feedback": on}) for on in (False, True))
    assert (stuck.trips["vehicle"][0], outcomes(stuck)) == ("EV1", ["late"])
    assert (rescued.trips["vehicle"][0], outcomes(rescued)) == ("EV2", ["on_time"])


def test_a_trip_that_is_moved_pays_the_bid_of_the_community_that_serves_it(tmp_path, town_net):
    near = {"id": "near", "edge": "B0C0", "vehicles": 1, "battery": 40}
    far = near | {"id": "far", "edge": "A2A1"}
    town = {"routes": blocked("B0C0", 0, 900), "options": '<time-to-teleport value="-1"/>'}
    trips = [ride("C0C1", "C1C2", community="near")]
    scenario = in_town(tmp_path, town_net, trips, community=[near, far], energy={"trading": True}, **town)
    moved, alone = (
        voltpool.run(scenario, policy="market", settings={"community.near.vehicles": taxis})
        for taxis in (1, 0)
    )
    assert moved.communities["served_for_others"].to_list() == [0, 1]
    # It bids again when the trip is moved, with the consumption that has been learned by then.
    assert moved.communities["trip_payments"][1] == moved.trips["payment"][0]
    assert moved.trips["payment"][0] == pytest.approx(alone.trips["payment"][0], rel=0.05)


def test_taxis_learn_to_go_round_a_jam(tmp_path, town_net):
    queue = (
        blocked("B0C0", 0, 1400) + '<flow id="queue" begin="5" number="8" period="5" from="B0C0" to="C0C1"/>'
    )
    trips = [ride("A0B0", "C0C1", release=300)]
    scenario = in_town(tmp_path, town_net, trips, queue, options='<time-to-teleport value="-1"/>')
    assert outcomes(voltpool.run(scenario, settings={"dispatch.feedback": False})) == ["late"]
    assert outcomes(voltpool.run(scenario)) == ["on_time"]


def test_punctuality_is_bought_with_refusals(tmp_path, town_net):
    scenario = in_town(tmp_path, town_net, demand(40), CARS, vehicles=4, demand={"max_wait": 200})
    bold, careful = (
        voltpool.run(scenario, settings={"dispatch.punctuality": p}).summary for p in (0.05, 0.99)
    )
    assert bold["accepted"] > careful["accepted"]
    assert bold["on_time_share"] < careful["on_time_share"]


def test_wide_margins_do_not_make_anticipate_refuse_trips_that_it_has_time_for(tmp_path, town_net):
    settings = {"horizon": 2600, "demand": {"max_wait": 300}, "dispatch": {"punctuality": 0.99}}
    scenario = in_town(tmp_path, town_net, demand(300, until=1800), CARS, vehicles=6, **settings)
    plain, ahead = (voltpool.run(scenario, policy=name).summary for name in ("cheapest", "anticipate"))
    assert ahead["refusals"]["too_costly"] > 0
    assert ahead["on_time"] > 0.95 * plain["on_time"]


def test_a_plan_on_the_times_of_one_run_predicts_another(tmp_path, town_net):
    slow = '<variableSpeedSign id="works" lanes="B0C0_0 C1B1_0 A1A2_0">'
    slow += '<step time="0" speed="3"/></variableSpeedSign>'
    keys = {"horizon": 3000, "demand": {"max_wait": 300}}
    scenario = in_town(tmp_path, town_net, demand(200, until=2000), CARS, slow, vehicles=5, **keys)
    measured = voltpool.run(scenario, tmp_path / "first").folder / "sumo/travel-times.xml"
    blind, informed = (
        voltpool.plan(scenario, settings=each).summary
        for each in ({}, {"network.travel_times": str(measured)})
    )
    served = voltpool.run(scenario, seed=2).summary["delivered"]
    assert informed["rules_broken"] == 0
    assert informed["accepted"] == pytest.approx(served, rel=0.1)
    assert blind["accepted"] > 1.1 * served


def test_no_taxi_runs_empty_where_energy_is_scarce(tmp_path, town_net):
    fleet = [{"id": "home", "edge": "A0B0", "vehicles": 2, "battery": 0.8}]
    summary = voltpool.run(in_town(tmp_path, town_net, demand(60), community=fleet, horizon=2500)).summary
    assert summary["refusals"]["no_energy"] > 0
    assert summary["empty_batteries"] == summary["undelivered"] == 0


def test_the_bundled_streets_keep_their_promises():
    summary = voltpool.run("adlershof").summary
    assert summary["accepted_share"] > 0.9
    assert summary["on_time_share"] >= 0.95


def test_real_trips_in_manhattan_are_each_booked_once_and_on_time(tmp_path, shared):
    records, net = shared / "data/nyc/yellow_2016-03_head.csv", shared / "data/sumo/manhattan_midtown"
    options = ["--from", "2016-03-10 07:00", "--to", "2016-03-10 08:00", "--vehicles", "60"]
    options += ["--net", net / "midtown.sumocfg", "--fraction", "0.05", "--seed", "1", "--out", tmp_path]
    subprocess.run([sys.executable, "-m", "voltpool", "generate", "tlc", records, *options], check=True)
    summary = voltpool.run(tmp_path, policy="anticipate").summary
    assert (summary["trips"], summary["rules_broken"]) == (120, 0)
    assert summary["on_time"] >= 0.97 * summary["trips"]


@pytest.mark.parametrize("feedback", [False, True])
@pytest.mark.parametrize("pos", [10, 150])
def test_a_taxi_that_must_not_arrive_early_never_laps_the_block(tmp_path, town_net, feedback, pos):
    """The windows open at every stage of the approach, one taxi's just as it brakes to wait."""
    fleet = [{"id": "home", "edge": "A0B0", "vehicles": 1, "battery": 40}]
    trips = [
        ride("B0C0", ("C1C2", pos), release=500 * n, earliest_pickup=500 * n + 150)
        | {"latest_pickup": 500 * n + 250, "earliest_dropoff": 500 * n + 190 + 3 * n}
        for n in range(25)
    ]
    keys = {"community": fleet, "horizon": 13_000, "dispatch": {"feedback": feedback}}
    result = voltpool.run(in_town(tmp_path, town_net, trips, **keys))
    assert set(outcomes(result)) == {"on_time"}
    assert result.trips["ride_distance"].max() < result.trips["direct_distance"][0] + 15
