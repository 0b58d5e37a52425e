import datetime
import json
import sys

import pandas as pd
import polars as pl
import pytest

import voltpool
from voltpool.errors import InputError
from voltpool.inputs.scenario.loading import open_draft, resolve
from voltpool.inputs.schedules.reading import read_timetable
from voltpool.model.timetable import STOP_SCHEMA

TRIPS = "id,release,from_x,from_y,to_x,to_y\n0,0,1,3,4,3\n007,5,2,2,6,6\n"
RIDE = [("EV1", "007", "pickup", 6), ("EV1", "007", "dropoff", 14)]


@pytest.fixture
def scenario(on_grid):
    return on_grid({"community.vehicles": 1, "community.battery": 50}, trips=TRIPS)


@pytest.fixture
def read(scenario, tmp_path):
    def timetable(content, of=scenario):
        (tmp_path / "plan").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_timetable(tmp_path / "plan", of)

    return timetable


def listed(timetable):
    assert timetable.stops.schema == STOP_SCHEMA
    return timetable.stops.select("vehicle", "trip", "action", "time").rows()


@pytest.mark.parametrize(
    "text",
    [
        "vehicle,trip,action,time\nEV1,007,pickup,6\nEV1,007,dropoff,14\n",
        "My plan\r\n\r\nTaxi;Request ID;Type;Time\r\nEV1;007;Pick-up;6,0\r\nEV1;007;drop off;14,0\r\n",
        "time\tvehicle_id\ttrip_id\taction\n0:02:00\tev1\t7\tPICKUP\n0:04:40\tEV1\t7\tdelivery\n",
        "vehicle,trip,action,time\nEV1,,start,0\nEV1,007,P,6\nEV1,,idle,7\nEV1,007,D,14\n",
        "vehicle,trip,action,planned_time,time\nEV1,007,pickup,6,7\nEV1,007,dropoff,14,19\n",
    ],
)
def test_a_list_of_stops_is_read_as_people_spell_it(read, text):
    assert listed(read(text)) == RIDE


def test_broken_rules_pass_through_with_their_lines(read):
    stops = read("vehicle,trip,action\nEV2,0,dropoff\n\nEV1,0,pickup\nEV2,0,pickup\nEV2,0,return\n").stops
    assert stops.select("line", "vehicle", "trip", "action", "time").rows() == [
        (2, "EV2", "0", "dropoff", None),
        (4, "EV1", "0", "pickup", None),
        (5, "EV2", "0", "pickup", None),
        (6, "EV2", None, "return", None),
    ]


def test_the_only_taxi_and_the_actions_of_two_stops_need_no_column(read, on_grid):
    one = on_grid({"community.A.vehicles": 1, "community.battery": 50}, trips=TRIPS)
    assert listed(read("trip,time\n007,6\n007,14\n", one)) == RIDE
    assert listed(read("trip,time,sequence\n007,14,2\n007,6,1\n", one)) == RIDE
    with pytest.raises(InputError, match="has no column action"):
        read("trip,time\n007,6\n", one)
    with pytest.raises(InputError, match="has no column vehicle"):
        read("trip,time\n007,6\n007,14\n")


def test_a_schedule_may_be_empty(read):
    assert listed(read("vehicle,trip,action,time\n")) == listed(read('{"code": 0, "routes": []}')) == []


def test_a_column_that_may_be_the_time_is_not_ignored_in_silence(read, caplog):
    assert listed(read("vehicle,trip,action,arrival\nEV1,0,pickup,3\n")) == [("EV1", "0", "pickup", None)]
    assert "arrival has no effect" in caplog.text


def test_a_sequence_gives_the_order_and_times_out_of_order_are_pointed_out(read, caplog):
    rows = "EV1,007,dropoff,14,10\nEV1,007,pickup,6,9\n"
    assert listed(read(f"vehicle,trip,action,time,Seq\n{rows}")) == RIDE and not caplog.text
    assert listed(read(f"vehicle,trip,action,time,note\n{rows}")) == RIDE[::-1]
    assert "line 3: is timed before the stop above" in caplog.text and "note has no effect" in caplog.text
    with pytest.raises(InputError, match="line 4: sequence is empty"):
        read(f"vehicle,trip,action,time,sequence\n{rows}EV1,0,pickup,20,\n")


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (["007,pickup,6,4", "007,dropoff,14,6"], [4, 6]),
        ([",start,,3", "007,pickup,6,6", "007,dropoff,14,20"], [3, 6, 20]),
    ],
    ids=["for the stop", "from the stop"],
)
def test_a_departure_is_told_by_its_time(read, rows, expected):
    text = "vehicle,trip,action,time,departure\n" + "".join(f"EV1,{row}\n" for row in rows)
    assert read(text).stops["departure"].to_list() == expected


def test_dates_count_from_the_first_day_of_the_demand(read, on_roads):
    trips = "id,release,from_edge,to_edge\na,2024-06-21 23:50,south,east\nb,2024-06-22 00:10,south,east\n"
    scenario = on_roads({"community.vehicles": 1, "horizon": 100_000}, trips=trips)
    timetable = read("vehicle,trip,action,time\nEV1,b,pickup,2024-06-22 00:11\n", scenario)
    assert timetable.stops["time"].to_list() == [86_400 + 660]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (
            "EV9,0,pickup,1",
            "line 2: vehicle is 'EV9', which the scenario does not have; its vehicles are: EV1",
        ),
        ("EV1,x,pickup,1", "line 2: trip is 'x', which the scenario does not have"),
        ("EV1,,pickup,1", "line 2: trip is empty, but a pick-up or drop-off needs one"),
        (",0,pickup,1", "line 2: vehicle is empty"),
        ("EV1,0,fly,1", "line 2: action is 'fly', but must be one of: pickup, dropoff"),
        ("EV1,0,,1", "line 2: action is empty"),
        ("EV1,0,pickup,soon", "line 2: time is 'soon', which is not a number, a clock time or a date"),
        ("EV1,,reposition,1", "line 2: action is 'reposition', which needs a place: x and y"),
    ],
)
def test_what_cannot_be_read_is_named(read, row, message):
    with pytest.raises(InputError, match=message):
        read(f"vehicle,trip,action,time\n{row}\n")


def test_frames_workbooks_and_parquet_are_lists_too(scenario, tmp_path, monkeypatch):
    frame = pl.DataFrame(RIDE, ["Vehicle", "Trip", "Action", "Time"], orient="row")
    frame.write_excel(tmp_path / "plan.xlsx")
    frame.write_parquet(tmp_path / "plan.parquet")
    pandas = pd.DataFrame(frame.to_dict(as_series=False))
    spans = pandas.assign(Time=[datetime.timedelta(seconds=120), datetime.timedelta(seconds=280)])
    dated = pandas.assign(Time=pd.Timestamp("2024-06-21") + spans["Time"])
    indexed = pandas.set_index("Vehicle")
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    for source in frame, frame.lazy(), pandas, indexed, spans, dated, *tmp_path.glob("plan.*"):
        assert listed(read_timetable(source, scenario)) == RIDE
    with pytest.raises(InputError, match="is a list, not"):
        read_timetable(RIDE, scenario)


def test_gaps_in_a_pandas_frame_leave_its_ids_whole(scenario):
    frame = pd.DataFrame(
        {"vehicle": "EV1", "trip": [0, None], "action": ["pickup", "return"], "time": [1, None]}
    )
    assert listed(read_timetable(frame, scenario)) == [
        ("EV1", "0", "pickup", 1),
        ("EV1", None, "return", None),
    ]


def test_a_result_is_read_from_its_folder_and_after_a_spreadsheet(read, tmp_path):
    result = voltpool.plan("paper-example", tmp_path / "out")
    scenario = resolve(open_draft("paper-example"))
    stops = read_timetable(result.folder, scenario).stops
    assert stops.row(0) == (2, "EV1", "TP1", "pickup", 2, 0, 2, 3, None, None, 1, 8, None)
    assert stops["action"].to_list() == ["pickup", "pickup", "dropoff", "dropoff", "return"]
    saved = (result.folder / "schedule.csv").read_text().replace(",", ";").replace("\n", ";;\r\n")
    assert read(saved.encode("utf-16"), scenario).stops.equals(stops)
    with pytest.raises(InputError, match="is a folder without a schedule"):
        read_timetable(tmp_path, scenario)


def test_an_edge_that_a_spreadsheet_ran_as_a_formula_is_not_stated(read):
    text = "vehicle,start,end,to_x,to_y,action,trip,to_edge,to_pos\nEV1,0,4,3,3,reposition,,#NAME?,8\n"
    assert read(text).stops.select("x", "y", "edge").rows() == [(3, 3, None)]


SOLUTION = """-----
EV1
-----
TPs served = 0
Schedule:
-1 2 1 2 1 2 0 0 50 50 0 3 0
2 3 1 2 1 3 0 1 50 49 0 7 1
3 6 1 3 4 3 1 0 49 46 0 7 3
6 110 4 3 1 2 0 0 46 42 1000000000 0 4
-----
TP0 allocated to 1
"""


def test_the_authors_trip_0_is_told_from_idling(read):
    timetable = read(SOLUTION)
    assert listed(timetable) == [
        ("EV1", "0", "pickup", 3),
        ("EV1", "0", "dropoff", 6),
        ("EV1", None, "return", 110),
    ]
    assert timetable.stops["line"].to_list() == [7, 8, 9]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("49 0 7 1", "49", "line 7: a movement has 13 values, not 10"),
        ("49 0 7 1", "4x 0 7 1", "line 7: energy_end is '4x'"),
        ("49 0 7 1", "49 5 7 1", "line 7: trip is '5', which the scenario does not have"),
        ("EV1", "", "line 6: a movement comes before any heading"),
    ],
)
def test_a_damaged_solution_of_the_authors_is_named(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(SOLUTION.replace(old, new))


@pytest.mark.parametrize(
    ("name", "served"), [("7_evs", 50), ("197_evs", 445), ("nyc_2_evs", 7), ("nyc_32_evs", 6)]
)
def test_the_authors_own_solutions(shared, name, served):
    scenario = resolve(open_draft(shared / f"data/solutions/{name}.instance.txt"))
    stops = read_timetable(shared / f"data/solutions/{name}.solution.txt", scenario).stops
    for action, end in ("pickup", "from"), ("dropoff", "to"):
        met = stops.filter(action=action).join(scenario.trips, left_on="trip", right_on="id")
        assert len(met) == met["trip"].n_unique() == served
        assert met.select("x", "y").rows() == met.select(f"{end}_x", f"{end}_y").rows()


def vroom_solution(**changes):
    steps = [
        {"type": "start", "arrival": 0},
        {"type": "pickup", "id": 2.0, "arrival": 1, "waiting_time": 5, "load": [1]} | changes,
        {"type": "delivery", "id": 9, "description": "007", "arrival": 14, "note": '}"{'},
    ]
    return {"code": 0, "routes": [{"vehicle": 1, "steps": steps}]}


def test_vrooms_steps_are_served_after_their_wait(read):
    spread, compact = read(json.dumps(vroom_solution(), indent=1)), read(json.dumps(vroom_solution()))
    assert listed(spread) == listed(compact) == RIDE
    assert (spread.line_word, spread.stops["line"].to_list()) == ("line", [11, 20])
    assert (compact.line_word, compact.stops["line"].to_list()) == ("step", [2, 3])


def own_solution(*steps, **route):
    ride = [{"type": "pickup", "id": 7, "arrival": 6}, {"type": "delivery", "id": 7, "arrival": 14}]
    return json.dumps({"routes": [{"vehicle": 1, "steps": list(steps) or ride} | route]})


def test_vrooms_numbers_are_ids_before_they_are_rows(read, on_grid, caplog):
    assert listed(read(own_solution())) == RIDE
    assert listed(read(own_solution().replace('"id"', '"description": "Mrs Lee", "id"'))) == RIDE
    trips = TRIPS.replace("\n0,", "\n2,").replace("007", "1")
    swapped = on_grid({"community.vehicles": 1, "community.battery": 50}, trips=trips)
    assert read(own_solution().replace("7", "1"), swapped).stops["trip"].to_list() == ["1", "1"]
    assert "not for their rows" in caplog.text


def test_a_break_holds_the_taxi_and_an_open_route_is_no_return(read):
    solution = own_solution(
        {"type": "start", "arrival": 0, "duration": 0, "location_index": 0},
        {"type": "break", "id": 1, "arrival": 1, "duration": 1, "waiting_time": 1, "service": 3},
        {"type": "pickup", "id": 7, "arrival": 6, "duration": 2, "location_index": 1},
        {"type": "delivery", "id": 7, "arrival": 14, "duration": 10, "location_index": 2},
        {"type": "end", "arrival": 14, "duration": 10, "location_index": 2},
    )
    timetable = read(solution)
    assert (listed(timetable), timetable.stops["departure"].to_list()) == (RIDE, [4, None])


def test_vrooms_unix_times_lie_on_the_scenarios_start(read, on_roads):
    settings = {"community.vehicles": 1, "demand.start": "2024-06-21 10:00+02:00"}
    scenario = on_roads(settings, trips="id,release,from_edge,to_edge\n7,0,south,east\n")
    solution = own_solution({"type": "pickup", "id": 7, "arrival": 1_718_956_890, "waiting_time": 10})
    assert read(solution, scenario).stops["time"].to_list() == [scenario.begin + 100]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            json.dumps(vroom_solution(type="job")),
            "step 2: the step's type is 'job', which is no part of a ride",
        ),
        (json.dumps(vroom_solution(id=3)), "step 2: the trip has no description, and its number is 3"),
        (
            json.dumps(vroom_solution(description="x")),
            "step 2: trip is 'x', which the scenario does not have",
        ),
        (json.dumps(vroom_solution(arrival="x")), "step 2: arrival is 'x'"),
        (json.dumps(vroom_solution())[:-9], "line 1, column .* is cut off"),
        ('{"code": 2, "error": "Invalid profile"}', "says: Invalid profile"),
        ('// mine\n{"routes": []}', "line 1, column 1: is not JSON"),
        ('{"vehicles": []}', "is a problem for VROOM, not its solution"),
        ('{"routes": [{"vehicle": 1}]}', "steps must be a list"),
        ('[{"vehicle": 1}]', "holds JSON without routes"),
    ],
)
def test_json_that_is_no_schedule_is_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_vrooms_own_example_has_no_rides(shared, scenario):
    with pytest.raises(InputError, match="type is 'job'"):
        read_timetable(shared / "data/solutions/vroom_example_1_sol.json", scenario)
