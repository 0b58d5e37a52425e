import tomllib
from math import inf

import pytest
import tomli_w

import voltpool
from tests.inputs.town import degrees
from voltpool.errors import InputError
from voltpool.inputs.scenario.draft import Draft
from voltpool.inputs.scenario.loading import resolve
from voltpool.model.scenario import WINDOWS
from voltpool.results.folder.resolved import resolved
from voltpool.spreadsheet import write_csv

FLEET = {"community.battery": 50}


def trips(header, *rows):
    """Each is ten blocks long."""
    return "\n".join([f"from_x,from_y,to_x,to_y,{header}", *(f"0,0,0,10,{row}" for row in rows)])


def repeated(scenario, folder, changes=()):
    copy = resolved(scenario)
    (folder / "inputs").mkdir(exist_ok=True)
    for name, table in copy.tables.items():
        write_csv(table, folder / name)
    return resolve(
        Draft("copy", tomllib.loads(tomli_w.dumps(copy.settings)), {}, folder).changed(dict(changes))
    )


@pytest.mark.parametrize(
    ("header", "row", "windows"),
    [
        ("release,max_wait", "5,3", (5, 8, 5, 23)),
        ("release,arrive_by", "0,80", (55, 70, 70, 80)),
        ("release,arrive_by,max_wait,boarding", "0,80,4,2", (59, 68, 76, 80)),
        ("release,arrive_by,max_ride", "0,80,30", (40, 70, 70, 80)),
        ("release,arrive_by", "60,80", (60, 70, 70, 80)),
        ("release,arrive_by", "90,80", (90, 90, 80, 80)),
        ("arrive_by,earliest_pickup", "80,20", (20, 70, 70, 80)),
        ("arrive_by,latest_pickup,latest_dropoff", "80,50,90", (50, 50, 70, 80)),
    ],
)
def test_windows_follow_from_a_wait_or_an_arrival(on_grid, header, row, windows):
    assert on_grid(trips=trips(header, row)).trips.select(WINDOWS).row(0) == windows


def test_a_trip_states_its_boarding_its_needs_and_its_cancellation(on_grid, caplog):
    header = "release,boarding,alighting,passengers,wheelchairs,needs,cancelled_at"
    text = trips(header, "0,3,,0,1,ramp  oxygen,0:02", "0,,2,,yes,-,never", "0,,,2,,,")
    columns = header.split(",")[1:]
    assert on_grid({"demand.boarding": 1}, trips=text).trips.select(columns).rows() == [
        (3, 3, 0, 1, "ramp oxygen", 6),
        (1, 2, 1, 1, None, None),
        (1, 1, 2, 0, None, None),
    ]
    assert not caplog.text


def test_a_rider_in_a_wheelchair_counts_as_a_person(on_grid):
    fleet = FLEET | {"community.A.vehicles": 1, "community.A.wheelchairs": 1}
    scenario = on_grid(fleet, trips=trips("release,passengers,wheelchairs", "0,2,1"))
    summary = voltpool.plan(resolved(scenario)).summary
    assert (summary["passenger_distance"], summary["rules_broken"]) == (30, 0)


def test_a_wait_that_every_window_overrules_is_named(on_grid, caplog):
    on_grid(trips=trips("release,latest_pickup,max_wait", "0,5,9"))
    assert "the column max_wait has no effect" in caplog.text


def test_a_cancellation_and_an_arrival_move_with_their_redrawn_trip(on_grid):
    text = trips("release,cancelled_at,arrive_by", "0,5,30", "40,45,70", "60,65,90")
    scenario = on_grid({"demand.redraw": True}, trips=text)
    drawn = scenario.trips
    assert drawn["release"].to_list() != [0, 40, 60]
    assert (drawn["cancelled_at"] - drawn["release"]).to_list() == [5, 5, 5]
    assert scenario.given["arrive_by"].to_list() == drawn["latest_dropoff"].to_list()


@pytest.mark.parametrize(
    ("header", "row", "message"),
    [
        ("passengers,wheelchairs", "0,0", "must be at least 1 in a trip without a wheelchair"),
        ("wheelchairs", "0.5", "must be a whole number"),
        ("boarding", "-1", "must be at least 0"),
        ("arrive_by", "noon", "is not a number, a clock time or a date"),
    ],
)
def test_a_bad_ride_is_named(on_grid, header, row, message):
    with pytest.raises(InputError, match=f"trips.csv, line 2.*{message}"):
        on_grid(trips=trips(f"release,{header}", f"0,{row}"))


COMMUNITY = FLEET | {
    "community.A.wheelchairs": 1,
    "community.A.features": ["ramp", "lift"],
    "community.A.shift_start": 10,
    "community.A.shift_end": "0:20",
    "community.A.returns": False,
}
VEHICLES = """id,community,shift_start,shift_end,wheelchairs,features,returns,start_x,start_y
usual,A,,,,,,,
own,A,0,500,0,none,yes,3,4
plain,B,,,,,,,
"""


def test_a_vehicle_takes_what_it_does_not_state_from_its_community(on_grid):
    vehicles = on_grid(COMMUNITY, vehicles=VEHICLES).vehicles
    assert vehicles.select(
        "release", "shift_end", "wheelchairs", "features", "returns", "start_x"
    ).rows() == [
        (10, 60, 1, "ramp lift", False, None),
        (0, 100, 0, None, True, 3),
        (0, 100, 0, None, True, None),
    ]


def test_a_vehicle_that_is_charged_after_its_shift_is_never_released(on_grid):
    settings = {"vehicles": 3, "ready": 1, "generation": 2, "shift_start": 5, "shift_end": 30}
    scenario = on_grid(FLEET | {f"community.A.{key}": value for key, value in settings.items()})
    assert scenario.vehicles["release"].to_list() == [5, 25, inf]


def test_a_start_on_roads_is_put_on_a_street(on_roads, tmp_path):
    lon, lat = degrees(1040, 300)
    scenario = on_roads(vehicles=f"id,start_edge,start_lon,start_lat\na,south,,\nb,,{lon},{lat}\nc,,,")
    assert scenario.start_places["edge"].to_list() == ["south", "east", "west"]
    assert scenario.start_places["pos"][:2].to_list() == pytest.approx([500, 300], abs=1)
    assert repeated(scenario, tmp_path).vehicles.equals(scenario.vehicles)
    with pytest.raises(InputError, match=r"line 2.*start_edge is 'gone', which .* does not have"):
        on_roads(vehicles="id,start_edge\na,gone")
    with pytest.raises(InputError, match=r"line 2.*start_edge is 'island', which is more than 300 m"):
        on_roads(vehicles="id,start_edge\na,island")


@pytest.mark.parametrize(
    ("settings", "header", "row", "message"),
    [
        ({}, "release,shift_end", "50,20", "line 2.*the shift ends before it starts"),
        ({}, "returns", "maybe", "line 2.*must be true or false"),
        ({}, "start_x,start_y", "1,", "line 2.*start_y is empty, but start_x needs it"),
        ({}, "start_x,start_y", "10,0", "line 2.*off the grid"),
        ({"community.A.shift_end": "dusk"}, "seats", "4", r"community\.A\.shift_end is 'dusk', which is not"),
    ],
)
def test_a_bad_shift_or_start_is_named(on_grid, settings, header, row, message):
    with pytest.raises(InputError, match=message):
        on_grid(FLEET | settings, vehicles=f"community,{header}\nA,{row}")


def test_a_results_copy_repeats_rides_and_vehicles(on_grid, tmp_path, caplog):
    header = "release,arrive_by,boarding,alighting,passengers,wheelchairs,needs,cancelled_at"
    scenario = on_grid(COMMUNITY, vehicles=VEHICLES, trips=trips(header, "0,80,3,0,0,1,ramp,7", "0,,,,,,,"))
    caplog.clear()
    again = repeated(scenario, tmp_path)
    assert again.trips.equals(scenario.trips)
    assert again.vehicles.equals(scenario.vehicles)
    assert not caplog.text
    changed = repeated(scenario, tmp_path, {"demand.boarding": 2, "horizon": 200})
    assert changed.trips["boarding"].to_list() == [3, 2]
    assert changed.vehicles["shift_end"][-1] == 200
