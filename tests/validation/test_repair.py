"""A repair keeps the charges of a schedule, plans those that it lacks, and says what it has cost."""

import pytest

from tests.scenarios import on_grid
from tests.validation.schedules import validate, write_stops
from voltpool.api import load
from voltpool.inputs.schedules.reading import read_timetable
from voltpool.results.audit.timetable import judged, violations
from voltpool.results.report.wording import validation_rows
from voltpool.travel.space import GridSpace
from voltpool.validation.calibration import Calibration
from voltpool.validation.repairing import replanned
from voltpool.validation.timing import timed
from voltpool.validation.verdict import price

HEADER = "vehicle,trip,action,time,x,y"
# With its ways out and home, each trip takes 6 units of energy.
TRIPS = [(0, (1, 0), (3, 0)), (20, (0, 1), (0, 3)), (40, (1, 0), (3, 0))]


def served(vehicle, *trips):
    return [f"{vehicle},T{trip},{action},,," for trip in trips for action in ("pickup", "dropoff")]


def short_of_energy(folder, trips=TRIPS, public_grid=True, **home):
    home = {"id": "home", "x": 0, "y": 0, "vehicles": 1, "battery": 8, "charger_power": 2} | home
    energy = {"recharge": True, "public_grid": public_grid, "taper_from": 1}
    return on_grid(folder, trips, horizon=60, community=[home], energy=energy, demand={"max_wait": 5})


def mended(folder, *rows):
    """As a repair plans it where streets are as planned."""
    scenario = load(folder, None, None, None)
    given = judged(
        timed(scenario, read_timetable(write_stops(folder, *rows, header=HEADER), scenario)), scenario
    )
    stops = replanned(scenario, given, Calibration(GridSpace(4, 4), 1, 0, 0, 1), 1)
    assert violations(stops, scenario).rows() == []
    return stops


def trips_of(stops):
    return stops.filter(action="pickup").select("vehicle", "trip").rows()


def test_charges_that_a_schedule_lacks_are_planned_driven_and_priced(tmp_path):
    validation = validate(short_of_energy(tmp_path), *served("EV1", 1, 2, 3), header=HEADER, repair=True)
    assert validation.summary["empty_batteries"] == 1
    after = validation.repaired.summary
    assert (after["on_time"], after["empty_batteries"], after["rules_broken"]) == (3, 0, 0)
    assert len(validation.repaired.schedule.filter(action="charge")) == 2
    assert validation_rows(after, None)["Price"] == "0 trips dropped, +0 blocks (+0.0%), as many taxis"
    larger = validation.summary | {"scheduled": 5, "planned_distance": 24, "vehicles_used": 2}
    rows = validation_rows(after | price(larger, after), None)
    assert rows["Verdict"].startswith("holds without 2 trips")
    assert rows["Price"] == "2 trips dropped, -6 blocks (-25.0%), 1 taxi fewer"


def test_a_charge_keeps_its_time_although_the_taxi_could_do_without(tmp_path):
    scenario = short_of_energy(tmp_path, battery=30, start_charge=0.8)
    stops = mended(
        scenario, *served("EV1", 1), "EV1,,charge,12,0,0", "EV1,T2,pickup,21,,", "EV1,T2,dropoff,,,"
    )
    [(start, level)] = stops.filter(action="charge").select("departure", "energy").rows()
    assert start >= 7 and level == 30


@pytest.mark.parametrize(("stored", "kept"), [(0, 1), (5, 2), (11, 3)])
def test_no_more_is_charged_than_the_community_has(tmp_path, stored, kept):
    scenario = short_of_energy(tmp_path, public_grid=False, storage=20, stored=stored)
    stops = mended(scenario, *served("EV1", 1, 2, 3))
    assert len(trips_of(stops)) == kept and stops["gain"].sum() <= stored + 1e-6


def test_taxis_take_turns_at_one_charger(tmp_path):
    trips = [(20, (1, 0), (3, 0)), (20, (0, 1), (0, 3))]
    scenario = short_of_energy(tmp_path, trips, vehicles=2, chargers=1, start_charge=0.1)
    stops = mended(scenario, *served("EV1", 1), *served("EV2", 2))
    first, second = stops.filter(action="charge").sort("time").select("departure", "time").rows()
    assert len(trips_of(stops)) == 2 and first[1] <= second[0]


def test_a_trip_that_its_taxi_cannot_charge_for_goes_to_another(tmp_path):
    scenario = short_of_energy(tmp_path, TRIPS[:2], public_grid=False, vehicles=2)
    assert trips_of(mended(scenario, *served("EV1", 1, 2))) == [("EV1", "T1"), ("EV2", "T2")]


def test_a_repair_keeps_shifts_starts_features_and_cancellations(tmp_path):
    (tmp_path / "fleet.csv").write_text(
        "id,community,battery,features,shift_end,returns,start_x,start_y\n"
        "EV1,home,100,,8,true,,\nEV2,home,100,ramp,30,false,3,3\n"
    )
    way = {"from_x": 1, "from_y": 0, "to_x": 3, "to_y": 0}
    trips = [way | {"needs": "ramp"}, way | {"release": 15}, way | {"earliest_pickup": 9, "cancelled_at": 5}]
    home = {"id": "home", "x": 0, "y": 0}
    scenario = on_grid(tmp_path, trips, community=[home], fleet={"file": "fleet.csv"}, demand={"max_wait": 6})
    stops = mended(scenario, *served("EV1", 1, 2, 3))
    assert trips_of(stops) == [("EV2", "T1"), ("EV2", "T2")]
    assert stops.filter(vehicle="EV2")["distance"].to_list() == [5, 2, 2, 2, 0]
