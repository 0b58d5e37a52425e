"""Ride limits, shared halts and the user's travel times, from the export to the repair."""

import json

import polars as pl
import pytest

import voltpool
from tests.scenarios import in_town, on_grid, ride
from tests.validation.schedules import HEADER, broken, validate
from voltpool.api import load
from voltpool.experiments.vroom import export_problem

TRIP = {"from_x": 1, "from_y": 0, "to_x": 3, "to_y": 0, "latest_pickup": 15, "latest_dropoff": 25}
ONE_RIDE = ["EV1,T1,pickup,", "EV1,T1,dropoff,"]
POOLED = ["EV1,T1,pickup,", "EV1,T2,pickup,", "EV1,T1,dropoff,", "EV1,T2,dropoff,"]
PER_HALT = {"boarding": 2, "boarding_per": "halt"}


def times(validation):
    return validation.stops["planned_time"].to_list()


def exported(scenario):
    export_problem(load(scenario, None, None, None), scenario / "problem.json")
    return json.loads((scenario / "problem.json").read_bytes())


def with_travel_times(folder, net, trips, **seconds):
    """B0C0 takes `early` until 500 s, and then `late`."""
    spans = zip([(0, 500), (500, 1500)], seconds.values(), strict=True)
    scenario = in_town(folder, net, trips, network={"net": "town/town.net.xml", "travel_times": "times.xml"})
    intervals = (
        f'<interval begin="{begin}" end="{end}"><edge id="B0C0" traveltime="{time}"/></interval>'
        for (begin, end), time in spans
    )
    (folder / "times.xml").write_text(f"<meandata>{''.join(intervals)}</meandata>")
    return scenario


def test_a_ride_over_its_limit_is_named_is_not_on_time_and_is_repaired(tmp_path):
    scenario = on_grid(tmp_path, [TRIP | {"max_ride": 3}])
    assert broken(validate(scenario, "EV1,T1,pickup,1", "EV1,T1,dropoff,4", sumo=False)) == []
    validation = validate(
        scenario, "EV1,T1,pickup,1,4", "EV1,T1,dropoff,6,", header=f"{HEADER},departure", repair=True
    )
    assert broken(validation) == [("ride", 3)]
    assert (validation.summary["on_time"], validation.stops["on_time_share"].to_list()) == (0, [1, 0])
    assert (validation.repaired.summary["on_time"], validation.repaired.summary["rules_broken"]) == (1, 0)


def test_riders_at_one_halt_share_their_boarding(tmp_path):
    scenario = on_grid(tmp_path, [TRIP] * 2, demand=PER_HALT)
    validation = validate(scenario, *POOLED)
    assert (times(validation), broken(validation)) == ([1, 1, 5, 5], [])
    assert validation.stops["delay"].abs().max() < 0.5
    stated = [f"{row}{time}" for row, time in zip(POOLED, times(validation), strict=True)]
    each = validate(scenario, *stated, sumo=False, settings={"demand.boarding_per": "trip"})
    assert broken(each) == [("boarding", 3), ("boarding", 5)]
    assert broken(validate(scenario, *stated[:2], f"{POOLED[2]}4", stated[3], sumo=False)) == [
        ("boarding", 4)
    ]


def test_vroom_boards_once_per_halt_and_is_told_of_ride_limits(tmp_path, caplog):
    vroom = pytest.importorskip("vroom")
    trips = [TRIP | {"from_x": 0, "latest_pickup": 0, "latest_dropoff": 12, "max_ride": 9.5}] * 3
    scenario = on_grid(tmp_path, trips, demand=PER_HALT)
    assert exported(scenario)["shipments"][0]["max_ride"] == 9
    assert "ignores the ride limits of 3 trips" in caplog.text
    solution = vroom.Input.from_json(str(scenario / "problem.json")).solve(exploration_level=1, nb_threads=1)
    solution.to_json(tmp_path / "solution.json")
    validation = voltpool.validate(scenario, tmp_path / "solution.json", sumo=False)
    assert (times(validation), broken(validation)) == ([0, 0, 0, 5, 5, 5], [])


def test_a_leg_takes_the_users_time_of_its_hour_even_above_the_speed_limit(town_net, tmp_path, caplog):
    trips = [ride(("B0C0", 20), ("B0C0", 220), earliest_pickup=time) for time in (100, 700)]
    scenario = with_travel_times(tmp_path, town_net, trips, early=10, late=100)
    validation = validate(scenario, *ONE_RIDE, "EV1,T2,pickup,", "EV1,T2,dropoff,", sumo=False)
    model = load(scenario, None, None, None)
    share = 200 / model.roads.lengths[model.roads.index["B0C0"]]
    rides = pl.Series(times(validation)).diff()[1::2] - model.boarding
    assert (rides.to_list(), broken(validation)) == (pytest.approx([10 * share, 100 * share]), [])
    hurried = validate(scenario, "EV1,T1,pickup,100", f"EV1,T1,dropoff,{100 + 9 * share}", sumo=False)
    assert broken(hurried) == [("travel", 3)]

    problem = exported(scenario)
    start, end = (problem["shipments"][0][step]["location_index"] for step in ("pickup", "delivery"))
    assert problem["matrices"]["car"]["durations"][start][end] == pytest.approx(70 * share + 0.5, abs=0.5)
    assert "each street's mean" in caplog.text


def test_our_own_plan_with_turns_at_junctions_keeps_every_rule(town_net, tmp_path):
    edges = ["A0B0", "B0C0", "C0C1", "C1C2", "C2B2", "B2A2", "A2A1", "A1A0", "B0B1", "B1B2", "C1B1", "B1A1"]
    trips = [ride(edges[5 * n % 12], edges[(7 * n + 3) % 12], release=20 * n) for n in range(24)]
    scenario = with_travel_times(tmp_path, town_net, trips, early=20, late=60)
    settings = {"demand.boarding_per": "halt", "demand.max_ride_factor": 3, "fleet.size": 3}
    plan = voltpool.plan(scenario, tmp_path / "plan", settings=settings)
    assert "reposition" in plan.schedule["action"]
    validation = voltpool.validate(scenario, tmp_path / "plan", seeds=1, settings=settings)
    assert broken(validation) == []
    assert validation.summary["delivered"] == plan.summary["accepted"]
    assert validation.vehicles["planned_distance"].sum() == pytest.approx(plan.summary["distance"], abs=1)
    assert validation.vehicles["distance"].sum() == pytest.approx(plan.summary["distance"], rel=0.02)
