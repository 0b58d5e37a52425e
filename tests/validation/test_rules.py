"""A schedule is judged as it stands, and each broken rule is named with its line."""

import pytest

import voltpool
from tests.scenarios import on_grid
from tests.validation.schedules import broken, validate

TRIP = {"from_x": 1, "from_y": 0, "to_x": 3, "to_y": 0, "latest_pickup": 10, "latest_dropoff": 20}
HOME = {"id": "home", "x": 0, "y": 0, "vehicles": 2, "battery": 100}
PICKUP, DROPOFF = "EV1,T1,pickup,1", "EV1,T1,dropoff,3"
UNTIMED = ["EV1,T1,pickup,", "EV1,T1,dropoff,"]
POOLED = ["EV1,T1,pickup,", "EV1,T2,pickup,", "EV1,T1,dropoff,", "EV1,T2,dropoff,"]


def town(folder, trip=None, home=None, **settings):
    return on_grid(folder, [TRIP | (trip or {})] * 2, **{"community": [HOME | (home or {})]} | settings)


@pytest.mark.parametrize(
    ("rows", "scenario", "expected"),
    [
        ([PICKUP, DROPOFF], {}, []),
        (POOLED, {}, []),
        ([PICKUP, "EV1,T1,dropoff,20.01"], {}, [("window", 3)]),
        ([PICKUP, DROPOFF], {"trip": {"earliest_pickup": 2}}, [("window", 2)]),
        ([PICKUP, "EV1,T1,dropoff,2.9"], {}, [("travel", 3)]),
        (["EV1,T1,pickup,0.5", DROPOFF], {}, [("travel", 2)]),
        (["EV1,T1,pickup,5", DROPOFF], {}, [("continuity", 3), ("travel", 3)]),
        ([PICKUP, DROPOFF], {"demand": {"boarding": 1}}, [("boarding", 3)]),
        ([PICKUP, DROPOFF], {"trip": {"release": 2}}, [("release", 2), ("window", 2)]),
        ([PICKUP, DROPOFF], {"trip": {"passengers": 9}}, [("seats", 2)]),
        (POOLED, {"home": {"seats": 1}}, [("seats", 3)]),
        (UNTIMED, {"home": {"battery": 2}}, [("energy", 3)]),
        ([PICKUP], {}, [("service", 2)]),
        ([DROPOFF], {}, [("service", 2)]),
        ([PICKUP, "EV2,T1,dropoff,3"], {}, [("service", 2), ("service", 3)]),
        ([PICKUP, DROPOFF, "EV2,T1,pickup,1", "EV2,T1,dropoff,3"], {}, [("service", 4), ("service", 5)]),
        ([PICKUP, "EV1,T1,dropoff,19"], {"horizon": 20}, [("return", 3)]),
    ],
)
def test_each_broken_rule_is_named_with_its_line(tmp_path, rows, scenario, expected):
    validation = validate(town(tmp_path, **scenario), *rows, sumo=False)
    assert broken(validation) == expected
    assert validation.summary["rules_broken"] == len(expected)


def test_a_taxi_may_not_serve_another_communitys_trip(tmp_path):
    other = {"id": "other", "x": 3, "y": 3, "vehicles": 0}
    scenario = town(tmp_path, {"community": "other"}, community=[HOME, other])
    assert broken(validate(scenario, *UNTIMED, sumo=False)) == [("ownership", 2)]


def test_a_taxi_may_not_work_before_its_release(tmp_path):
    (tmp_path / "taxis.csv").write_text("id,community,release\nEV1,home,4\n")
    home = {key: value for key, value in HOME.items() if key != "vehicles"}
    scenario = town(tmp_path, community=[home], fleet={"file": "taxis.csv"})
    assert ("release", 2) in broken(validate(scenario, PICKUP, DROPOFF, sumo=False))


def test_a_stop_at_another_place_and_charging_where_there_is_none_are_named(tmp_path):
    rows = ["EV1,,charge,1,0,0", "EV1,T1,pickup,4,2,2", "EV1,T1,dropoff,9,3,0"]
    validation = validate(town(tmp_path), *rows, header="vehicle,trip,action,time,x,y", sumo=False)
    assert broken(validation) == [("charging", 2), ("service", 3)]


SECOND = ["EV1,T2,pickup,", "EV1,T2,dropoff,"]


@pytest.mark.parametrize(
    ("rows", "home", "rule", "on_time"),
    [
        ([*reversed(UNTIMED), *SECOND], {}, "service", 1),
        ([UNTIMED[0], *SECOND], {}, "service", 1),
        ([UNTIMED[0], *UNTIMED, *SECOND], {}, "service", 1),
        (POOLED, {"seats": 1}, "seats", 1),
        (["EV1,T1,pickup,5", "EV1,T1,dropoff,-3", *SECOND], {}, "travel", 2),
        ([*SECOND, "EV1,T1,pickup,1e9", "EV1,T1,dropoff,"], {}, "window", 1),
    ],
    ids=["swapped", "no drop-off", "duplicate", "overfull", "back in time", "far future"],
)
def test_a_damaged_schedule_is_named_and_the_rest_is_driven(tmp_path, rows, home, rule, on_time):
    validation = validate(town(tmp_path, home=home), *rows, out=tmp_path / "out")
    assert rule in validation.violations["rule"]
    assert (validation.summary["scheduled"], validation.summary["on_time"]) == (2, on_time)
    assert len(validation.stops) == len(rows)
    assert rule in {each.rule for each in voltpool.check(validation.folder)}


def test_a_schedule_without_stops_is_given_no_share(tmp_path):
    summary = validate(town(tmp_path)).summary
    assert (summary["scheduled"], summary["on_time_share"]) == (0, None)


@pytest.mark.parametrize(
    ("row", "cause"), [("EV9,T1,pickup,1", "EV9"), ("EV1,T9,pickup,1", "T9"), ("EV1,T1,fly,1", "fly")]
)
def test_an_unknown_name_is_refused_with_its_line(tmp_path, row, cause):
    with pytest.raises(voltpool.InputError, match=f"stops.csv, line 3.*{cause}"):
        validate(town(tmp_path), PICKUP, row)
