import random
import subprocess

import pytest

import voltpool
from tests.scenarios import on_grid, outcomes, recorded_rides
from voltpool.simulation.process.programs import program

FLEET = [
    {"id": "a", "x": 0, "y": 0, "vehicles": 3, "ready": 2, "battery": 45, "generation": 5, "seats": 3},
    {"id": "b", "x": 4, "y": 3, "vehicles": 2, "battery": 60},
]


def busy_grid(folder, seed, traffic="ideal", **settings):
    """Short trips on a small grid, so that many share a place, a time or both ends."""
    dice, trips = random.Random(seed), []
    for _ in range(45):
        x, y, to_x, to_y = (dice.randrange(5) for _ in range(4))
        release, distance = dice.randrange(35), abs(x - to_x) + abs(y - to_y)
        pickup = release + dice.choice([0, 0, 4])
        trips.append(
            {"release": release, "from_x": x, "from_y": y, "to_x": to_x, "to_y": to_y}
            | {"earliest_pickup": pickup, "earliest_dropoff": pickup + distance + dice.choice([0, 0, 0, 3])}
            | {"passengers": dice.choice([1, 1, 2])}
        )
    grid = {"width": 5, "height": 5, "traffic": traffic}
    return on_grid(folder, trips, horizon=55, grid=grid, community=FLEET, **settings)


@pytest.mark.parametrize("policy", ["first-fit", "cheapest", "anticipate", "market", "offline"])
@pytest.mark.parametrize("seed", [1, 2])
def test_an_ideal_grid_drives_what_was_planned(tmp_path, policy, seed):
    scenario = busy_grid(tmp_path, seed)
    planned, driven = voltpool.plan(scenario, policy=policy), voltpool.run(scenario, policy=policy)
    assert driven.summary["rules_broken"] == 0
    assert driven.schedule.equals(planned.schedule)
    assert driven.summary["on_time"] == planned.summary["accepted"] > 15
    assert driven.summary["distance"] == pytest.approx(planned.summary["distance"], rel=0.02)
    assert driven.summary["energy_used"] == pytest.approx(planned.summary["energy_used"], rel=0.02)


def test_boarding_takes_its_time_on_an_ideal_grid(tmp_path):
    result = voltpool.run(busy_grid(tmp_path, 3, demand={"boarding": 1}))
    assert result.summary["on_time"] == result.summary["accepted"] > 10


def test_city_traffic_makes_the_same_plan_late_and_the_audit_says_what_would_hold(tmp_path):
    scenario = busy_grid(tmp_path, 1, "city", dispatch={"feedback": False})
    late = voltpool.run(scenario)
    assert late.schedule.equals(voltpool.plan(scenario).schedule)
    assert late.summary["delivered"] == late.summary["accepted"] > late.summary["on_time"]
    assert not late.summary["plan_held"]
    assert late.summary["late_stops"] == late.incidents["kind"].is_in(["late_pickup", "late_dropoff"]).sum()
    # Lights fall differently at another pace, so the advice is followed with a tenth to spare.
    slower = voltpool.run(scenario, settings={"grid.time_unit_s": 1.1 * late.summary["time_unit_s_to_hold"]})
    assert slower.summary["on_time_share"] > 0.9 > late.summary["on_time_share"]


@pytest.mark.parametrize("policy", ["first-fit", "cheapest", "anticipate", "market", "offline"])
def test_feedback_keeps_promises_in_city_traffic(tmp_path, policy):
    summary = voltpool.run(busy_grid(tmp_path, 1, "city"), policy=policy).summary
    assert summary["delivered"] == summary["accepted"] > 10
    assert summary["on_time_share"] >= 0.9
    assert summary["rules_broken"] == summary["empty_batteries"] == 0


def test_an_empty_battery_is_named_in_the_open_loop_and_prevented_by_feedback(tmp_path):
    fleet = [{"id": "home", "x": 0, "y": 0, "vehicles": 1, "battery": 12}]
    scenario = on_grid(tmp_path, [(0, (0, 1), (3, 3))], "city", community=fleet, horizon=60)
    thirsty = {"grid.energy_unit_wh": 5}
    open_loop = voltpool.run(scenario, settings=thirsty | {"dispatch.feedback": False})
    assert open_loop.incidents.filter(kind="empty_battery")["vehicle"].to_list() == ["EV1"]
    assert open_loop.summary["energy_unit_wh_to_hold"] > 10
    assert outcomes(voltpool.run(scenario, settings=thirsty)) == ["no_energy"]


def test_a_rider_still_aboard_when_the_overtime_ends_is_counted(tmp_path):
    grid = {"width": 4, "height": 4, "traffic": "city", "time_unit_s": 2}
    scenario = on_grid(tmp_path, [(0, (0, 0), (3, 3))], grid=grid, dispatch={"feedback": False})
    result = voltpool.run(scenario, settings={"simulation.overtime": 5})
    assert outcomes(result) == ["still_aboard"]
    assert result.summary["undelivered"] == 1
    assert outcomes(voltpool.run(scenario)) == ["late"]


@pytest.mark.parametrize("traffic", ["ideal", "city"])
def test_no_trips_no_vehicles_and_a_trip_of_no_length(tmp_path, traffic):
    idle = voltpool.run(on_grid(tmp_path / "a", [], traffic), tmp_path / "a/out")
    assert (idle.summary["trips"], idle.summary["distance"], voltpool.check(idle.folder)) == (0, 0, [])
    nobody = on_grid(tmp_path / "b", [(0, (1, 1), (2, 2))], traffic, community=[])
    assert outcomes(voltpool.run(nobody, tmp_path / "b/out")) == ["no_vehicle"]
    nowhere = on_grid(
        tmp_path / "c", [(0, (1, 1), (1, 1)), (1, (1, 1), (1, 1)), (9, (1, 1), (1, 1))], traffic
    )
    assert outcomes(voltpool.run(nowhere)) == ["on_time"] * 3


def test_a_seed_repeats_a_run_and_so_does_the_resolved_scenario(tmp_path):
    scenario, traffic = busy_grid(tmp_path, 2, "city"), {"grid.background_per_hour": 400}
    first = voltpool.run(scenario, tmp_path / "out", seed=5, settings=traffic)
    assert voltpool.run(first.folder).stops.equals(first.stops)
    assert not voltpool.run(scenario, seed=6, settings=traffic).stops.equals(first.stops)


@pytest.mark.parametrize("traffic", ["ideal", "city"])
def test_plain_sumo_replays_the_run(tmp_path, traffic):
    result = voltpool.run(busy_grid(tmp_path, 1, traffic), tmp_path / "out")
    moved = result.folder.rename(tmp_path / "moved, é")
    command = [program("sumo"), "-c", "replay.sumocfg", "--tripinfo-output", "again.xml"]
    subprocess.run(command, cwd=moved / "sumo", check=True, capture_output=True)
    run, replay = (recorded_rides(moved / "sumo" / name) for name in ("tripinfo.xml", "again.xml"))
    assert {person: ride["vehicle"] for person, ride in replay.items()} == {
        person: ride["vehicle"] for person, ride in run.items()
    }


def test_awkward_ids_and_paths_come_through(tmp_path):
    ids = ['<b>"x" & y</b>', "=1+1", "Zoë's ride", "a;b,c", "007"]
    trips = [{"id": name, "from_x": 1, "from_y": 0, "to_x": 2, "to_y": 0} for name in ids]
    fleet = [{"id": "<i>Süd & co</i>", "x": 0, "y": 0, "vehicles": 2, "battery": 100}]
    result = voltpool.run(on_grid(tmp_path / "in, é", trips, community=fleet), tmp_path / "out, ü 100%")
    assert outcomes(result) == ["on_time"] * 5
    assert voltpool.Result.open(result.folder).trips["id"].to_list() == ids
    assert voltpool.check(result.folder) == []
    assert {"=1+1", "007", "Zoë%27s%20ride"} < set(recorded_rides(result.folder / "sumo/tripinfo.xml"))
