"""The rules of single trips and vehicles, and of a matrix, in somebody's schedule."""

import json

import numpy as np
import polars as pl
import pytest
import vroom
from scipy.optimize import linprog

import voltpool
from tests.scenarios import in_town, on_grid, ride, write_scenario
from tests.validation.random_scenarios import Dice
from tests.validation.schedules import HEADER, broken, validate
from voltpool.api import load
from voltpool.experiments.vroom import export_problem

TRIP = {"from_x": 1, "from_y": 0, "to_x": 3, "to_y": 0, "latest_pickup": 20, "latest_dropoff": 25}
HOME = {"id": "home", "x": 0, "y": 0}
ONE_RIDE = ["EV1,T1,pickup,", "EV1,T1,dropoff,"]
POOLED = ["EV1,T1,pickup,", "EV1,T2,pickup,", "EV1,T2,dropoff,", "EV1,T1,dropoff,"]


def with_taxi(folder, trips, taxi=(), **settings):
    pl.DataFrame([{"id": "EV1", "community": "home", "battery": 100} | dict(taxi)]).write_csv(
        folder / "fleet.csv"
    )
    trips = [TRIP | trip for trip in trips]
    return on_grid(folder, trips, community=[HOME], fleet={"file": "fleet.csv"}, **settings)


def times(validation):
    return validation.stops["planned_time"].to_list()


@pytest.mark.parametrize(
    ("rows", "trip", "taxi", "expected"),
    [
        (POOLED, {"passengers": 0, "wheelchairs": 1}, {"seats": 1, "wheelchairs": 2}, []),
        (POOLED, {"passengers": 0, "wheelchairs": 1}, {"wheelchairs": 1}, [("seats", 3)]),
        (POOLED, {}, {"seats": 1, "wheelchairs": 2}, [("seats", 3)]),
        (ONE_RIDE, {"needs": "ramp seat"}, {"features": "seat lift ramp"}, []),
        (ONE_RIDE, {"needs": "ramp seat"}, {"features": "ramps seat"}, [("features", 2)]),
        (ONE_RIDE, {}, {"shift_end": 6}, []),
        (ONE_RIDE, {}, {"shift_end": 5}, [("return", 3)]),
        (ONE_RIDE, {}, {"shift_end": 3, "returns": False, "battery": 3}, []),
        (ONE_RIDE, {"alighting": 1}, {"shift_end": 3, "returns": False}, [("return", 3)]),
        (["EV1,T1,pickup,0", ONE_RIDE[1]], {}, {"start_x": 1, "start_y": 0}, []),
        (["EV1,T1,pickup,1", ONE_RIDE[1]], {}, {"start_x": 3, "start_y": 0}, [("travel", 2)]),
        (["EV1,T1,pickup,1", "EV1,T1,dropoff,4"], {"boarding": 2}, {}, [("boarding", 3)]),
        (["EV1,T1,pickup,5", ONE_RIDE[1]], {"cancelled_at": 6}, {}, []),
        (["EV1,T1,pickup,7", ONE_RIDE[1]], {"cancelled_at": 6}, {}, [("service", 2)]),
    ],
)
def test_each_own_rule_is_kept_or_named(tmp_path, rows, trip, taxi, expected):
    assert broken(validate(with_taxi(tmp_path, [trip] * 2, taxi), *rows, sumo=False)) == expected


def test_pickups_without_a_time_are_put_off_to_keep_their_ride_limits(tmp_path):
    trips = [{"max_ride": 6}, {"from_x": 2, "earliest_dropoff": 15, "max_ride": 2}]
    validation = validate(with_taxi(tmp_path, trips), *POOLED)
    assert (times(validation), broken(validation), validation.summary["on_time"]) == ([9, 13, 15, 15], [], 2)


def can_be_timed(stops, trips):
    """By a linear program over the times of the stops, which lie on a line from the depot."""
    rows, limits, bounds, place, dwell = [], [], [], 0, 0
    unit = np.eye(len(stops) + 1)
    for number, (name, action) in enumerate(stops, 1):
        trip = trips[name]
        onward = trip["from_x" if action == "pickup" else "to_x"]
        rows.append(unit[number - 1] - unit[number])
        limits.append(-dwell - abs(onward - place))
        bounds.append((trip[f"earliest_{action}"], trip[f"latest_{action}"]))
        if action == "dropoff":
            rows.append(unit[number] - unit[1 + stops.index((name, "pickup"))])
            limits.append(trip["max_ride"])
        place, dwell = onward, trip["boarding"]
    return linprog(0 * unit[0], rows, limits, bounds=[(0, 0), *bounds]).success


def test_a_schedule_without_times_breaks_a_rule_only_if_every_timing_does(tmp_path):
    dice, trips, rows, expected = Dice(0), {}, [], set()
    for taxi in range(1, 81):
        names = [f"{taxi}{letter}" for letter in "abc"]
        for name in names:
            opens, due = dice.below(8), dice.below(22)
            trips[name] = TRIP | {"id": name, "from_x": dice.below(2), "to_x": 2 + dice.below(2)}
            trips[name] |= {"earliest_pickup": opens, "latest_pickup": opens + 8 + dice.below(20)}
            trips[name] |= {"earliest_dropoff": due, "latest_dropoff": due + 20}
            trips[name] |= {"max_ride": 4 + dice.below(10), "boarding": dice.below(2)}
        order = sorted(2 * names, key=lambda _: dice.below(1000))
        stops = [(name, "dropoff" if name in order[:at] else "pickup") for at, name in enumerate(order)]
        rows += [f"EV{taxi},{name},{action}," for name, action in stops]
        expected |= set() if can_be_timed(stops, trips) else {f"EV{taxi}"}
    home = HOME | {"vehicles": 80, "battery": 100}
    scenario = on_grid(tmp_path, list(trips.values()), community=[home], horizon=100)
    assert set(validate(scenario, *rows, sumo=False).violations["vehicle"]) == expected
    assert 20 < len(expected) < 60


def test_a_ride_that_no_timing_shortens_enough_is_to_blame(tmp_path):
    scenario = with_taxi(tmp_path, [{"latest_pickup": 5, "earliest_dropoff": 15, "max_ride": 4}])
    assert broken(validate(scenario, *ONE_RIDE, sumo=False)) == [("ride", 3)]


def test_a_shared_halt_lasts_as_long_as_its_slowest_rider(tmp_path):
    scenario = with_taxi(tmp_path, [{"boarding": 5}, {"boarding": 1}], demand={"boarding_per": "halt"})
    assert times(validate(scenario, *POOLED, sumo=False)) == [1, 1, 8, 8]


def test_a_charge_without_times_lasts_as_long_as_the_day_needs(tmp_path):
    energy = {"recharge": True, "public_grid": True}
    home = HOME | {"vehicles": 1, "battery": 20, "start_charge": 0.1, "charger_power": 1}
    rows = ["EV1,,charge,,0,0", *(f"{row},," for row in ONE_RIDE)]
    for latest, expected in (20, []), (3, [("energy", 4)]):
        scenario = on_grid(tmp_path, [TRIP | {"latest_pickup": latest}], community=[home], energy=energy)
        assert broken(validate(scenario, *rows, header=f"{HEADER},x,y", sumo=False)) == expected


def test_a_charge_on_the_edge_of_a_station_is_at_that_station(tmp_path, town_net):
    home = {"id": "home", "edge": "A0B0", "pos": 40, "vehicles": 1, "battery": 40, "start_charge": 0.001}
    energy = {"recharge": True, "public_grid": True}
    scenario = in_town(
        tmp_path, town_net, [ride("B0C0", "C1C2", release=600)], community=[home], energy=energy
    )
    rows = ["EV1,,charge,0,A0B0", "EV1,T1,pickup,700,", "EV1,T1,dropoff,,"]
    validation = validate(scenario, *rows, header=f"{HEADER},edge", sumo=False)
    assert broken(validation) == [] and validation.vehicles["planned_energy_left"][0] > 1


def test_a_taxi_does_not_use_up_slack_with_riders_aboard_in_any_format(tmp_path):
    scenario = with_taxi(tmp_path, [{}])
    steps = [
        {"type": kind, "id": 1, "arrival": time}
        for kind, time in (("start", 7), ("pickup", 8), ("delivery", 15))
    ]
    (tmp_path / "solution.json").write_text(json.dumps({"routes": [{"vehicle": 1, "steps": steps}]}))
    listed = validate(scenario, "EV1,T1,pickup,8", "EV1,T1,dropoff,15").stops
    assert listed["delay"].to_list() == pytest.approx([0, -5], abs=0.2)
    assert (
        voltpool.validate(scenario, tmp_path / "solution.json", seeds=1)
        .stops.drop("line")
        .equals(listed.drop("line"))
    )


def test_a_matrix_is_judged_by_its_own_times_and_places(tmp_path):
    legs = {
        ("a", "b"): 1.25,
        ("b", "a"): 2.5,
        ("a", "c"): 9,
        ("c", "a"): 0.75,
        ("b", "c"): 0.5,
        ("c", "b"): 9,
    }
    (tmp_path / "times.csv").write_text(
        "from,to,time\n" + "".join(f"{a},{b},{t}\n" for (a, b), t in legs.items())
    )
    home = {"id": "home", "place": "a", "vehicles": 1}
    trip = {"from_place": "b", "to_place": "c"}
    scenario = write_scenario(tmp_path, [trip], horizon=20, matrix={"file": "times.csv"}, community=[home])
    validation = validate(scenario, *ONE_RIDE, sumo=False)
    assert (times(validation), broken(validation)) == ([1.25, 1.75], [])
    assert validation.summary["planned_distance"] == 2.5
    rows = ["EV1,T1,pickup,1.24,b", "EV1,T1,dropoff,2,a"]
    assert broken(validate(scenario, *rows, header=f"{HEADER},place", sumo=False)) == [
        ("travel", 2),
        ("service", 3),
    ]


def exported(scenario):
    export_problem(load(scenario, None, None, None), scenario / "problem.json")
    return json.loads((scenario / "problem.json").read_bytes())


def test_vrooms_range_is_what_the_first_charge_leaves_after_auxiliary_power(tmp_path):
    taxi = {"start_charge": 0.5, "auxiliary_power": 0.5, "shift_end": 20, "consumption": 2}
    assert exported(with_taxi(tmp_path, [{}], taxi))["vehicles"][0]["max_distance"] == (50 - 10) / 2


def test_vroom_gives_a_taxi_only_what_it_may_take(tmp_path, caplog):
    trips = [{"needs": "lift"}, {"wheelchairs": 2}, {"cancelled_at": 5}, {"earliest_pickup": 15}]
    trips += [{"needs": "ramp", "wheelchairs": 1, "boarding": 3, "alighting": 1}]
    taxi = {
        "features": "ramp",
        "wheelchairs": 1,
        "start_x": 1,
        "start_y": 1,
        "returns": False,
        "shift_end": 7,
    }
    scenario = with_taxi(tmp_path, trips, taxi)
    exported(scenario)
    solution = vroom.Input.from_json(str(scenario / "problem.json")).solve(exploration_level=1, nb_threads=1)
    solution.to_json(tmp_path / "solution.json")
    validation = voltpool.validate(scenario, tmp_path / "solution.json", sumo=False)
    assert (validation.stops["trip"].to_list(), times(validation), broken(validation)) == (
        ["T5"] * 2,
        [1, 6],
        [],
    )
    assert "cancelled before the pick-up is due: T3" in caplog.text
