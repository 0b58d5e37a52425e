import tomllib

import pytest
import tomli_w

from tests.inputs.town import degrees
from voltpool.errors import InputError
from voltpool.inputs.scenario.draft import Draft
from voltpool.inputs.scenario.loading import resolve
from voltpool.results.folder.resolved import resolved
from voltpool.spreadsheet import write_csv

OWN = "Export\nNr;Called (min);A;B;id;Heads\nx;961,5;south;east;7;2\n"
MAPPING = {"id": "Nr", "release": "called (min)", "from_edge": "A", "to_edge": "B", "passengers": "Heads"}


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("battery (kWh),consumption (kWh/km),seats,release", "75,0.25,8,61200"),
        ("battery_wh,Consumption [Wh/km],Seat count,release (h)", "75000,250,8,17"),
        ("Battery capacity in kWh,consumption_kwh_per_100km,num_seats,release_min", "75,25,8,1020"),
    ],
)
def test_a_header_may_have_a_unit_and_another_name(on_roads, caplog, header, row):
    vehicles = on_roads(vehicles=f"id,community,{header}\nVan,A,{row}").vehicles
    assert vehicles.row(0)[:6] == ("Van", "A", 61_200, 75, 8, 0.25)
    assert not caplog.text


def test_on_a_grid_units_become_the_scenarios(on_grid):
    text = "id;community;battery (kWh);consumption (Wh/km);release (s)\n"
    text += "a;A;3;300;24,68\nb;A;3;300;never\nc;A;3;300;-1"
    rows = on_grid(vehicles=text).vehicles.select("battery", "consumption", "release").rows()
    assert rows == [(100, 2, 1.234), (100, 2, float("inf")), (100, 2, float("inf"))]


@pytest.mark.parametrize(("header", "meant"), [("capacity", "seats"), ("battery_ah", "battery")])
def test_a_column_that_looks_like_ours_gets_a_notice(on_roads, caplog, header, meant):
    vehicles = on_roads(vehicles=f"id,community,{header},colour\nVan,A,8,red").vehicles
    assert vehicles.select("battery", "seats").row(0) == (40, 4)
    assert len(caplog.records) == 1
    assert f"is {meant} meant? Then set fleet.columns.{meant}" in caplog.text


def test_one_notice_names_every_column_without_effect(on_roads, caplog):
    on_roads(
        trips="id,colour,release,date,from_edge,to_edge,latest_pikup\na,red,57600,2024-06-21,south,east,9"
    )
    [message] = caplog.messages
    assert "the columns latest_pikup, colour, date have no effect; is latest_pickup meant?" in message
    caplog.clear()
    on_roads(trips="id,release,date,from_edge,to_edge\na,16:05,2024-06-21,south,east")
    assert "no effect" not in caplog.text


def test_synonyms_count_only_where_our_column_is_missing(on_roads):
    lon, lat = degrees(1000, 500)
    header = (
        "id,request_time,passenger_count,from_edge,pickup_lon,pickup_lat,Dropoff Longitude,Dropoff Latitude"
    )
    text = f"{header}\na,60000,3,south,{lon},{lat},{lon},{lat}"
    trips = on_roads(trips=text).trips
    assert trips.select("release", "passengers", "from_edge", "to_edge").row(0) == (
        60_000,
        3,
        "south",
        "east",
    )
    assert on_roads({"demand.columns.passengers": ""}, trips=text).trips["passengers"][0] == 1


def test_degrees_are_never_thousands(on_roads):
    for text in "a;60000;-73.984;40.750;east", "a;60000;-73,984;40,750;east":
        assert (
            on_roads(trips=f"id;release;from_lon;from_lat;to_edge\n{text}").trips["from_edge"][0] == "south"
        )


def test_a_user_maps_their_own_headers(on_roads):
    scenario = on_roads({"demand.columns": MAPPING}, trips=OWN)
    assert scenario.trips.select(*MAPPING).row(0) == ("x", 57_690, "south", "east", 2)
    assert scenario.given["input_id"][0] == "7"
    fleet = {"id": "Plate", "community": "Depot", "battery": "Pack Wh"}
    vehicles = on_roads({"fleet.columns": fleet}, vehicles="Plate,Depot,Pack Wh\nB-1,A,500").vehicles
    assert vehicles.select(*fleet).row(0) == ("B-1", "A", 0.5)


def test_a_results_copy_needs_no_mapping(on_roads, tmp_path, caplog):
    settings = {"demand.columns": MAPPING | {"release": "Called"}, "demand.time_format": "hhmm"}
    scenario = on_roads(
        settings, trips=OWN.replace(" (min)", "").replace("961,5", "1605"), series="16:00,2\n17:00,3"
    )
    copy = resolved(scenario)
    (tmp_path / "inputs").mkdir()
    for name, table in copy.tables.items():
        write_csv(table, tmp_path / name)
    caplog.clear()
    again = resolve(Draft("copy", tomllib.loads(tomli_w.dumps(copy.settings)), {}, tmp_path))
    assert again.trips.equals(scenario.trips)
    assert not caplog.text


@pytest.mark.parametrize(
    ("settings", "text", "message"),
    [
        ({"demand.columns.id": "Nx"}, OWN, "demand.columns.id is 'Nx', but there is no such column"),
        ({"demand.columns.relase": "A"}, OWN, "unknown key demand.columns.relase; did you mean release"),
        (
            {"demand.columns.release": "t (ticks)"},
            "id,t (ticks)\na,1",
            r"the unit of t_\(ticks\) is not known",
        ),
        (
            {},
            "Trip ID,Release Hour Of Day\n1,2",
            r"has no column release; is release_hour_of_day meant\? \(demand.columns.release",
        ),
        ({}, "a,8:00,1,1,2,2\nb,9:00,1,1,2,2", "line 1: holds values, but needs a header"),
        ({"demand.file": "data\trips.csv"}, "", "backslash in double quotes"),
        ({"community.generation": "pv.csv"}, "", r'a file is named as generation = \{ file = "pv.csv" \}'),
    ],
)
def test_messages_name_the_cause(on_roads, settings, text, message):
    with pytest.raises(InputError, match=message):
        on_roads(settings, trips=text)


def test_degrees_in_the_wrong_columns_are_pointed_out(on_roads, caplog):
    place = ",".join(map(str, degrees(500, 20)))
    on_roads(trips=f"id,release,from_lon,from_lat,to_edge\na,0,{place},east")
    assert "seem" not in caplog.text
    on_roads(trips=f"id,release,from_lat,from_lon,to_x,to_y\na,0,{place},{place}")
    assert "from_lon and from_lat seem to be swapped" in caplog.text
    assert "to_x and to_y are read as metres" in caplog.text


def test_chicagos_trips_are_read_with_settings_alone(on_roads, shared):
    columns = {"id": "Trip ID", "release": "Trip Start Timestamp"} | {
        f"{end}_{part[:3].lower()}": f"{word} Centroid {part}"
        for end, word in (("from", "Pickup"), ("to", "Dropoff"))
        for part in ("Longitude", "Latitude")
    }
    file = str(shared / "data/chicago_taxi_trips.csv")
    scenario = on_roads({"demand.file": file, "demand.columns": columns, "demand.start": "2016-02-21 21:00"})
    assert scenario.trips.height == 31
    assert scenario.trips["release"].is_between(scenario.begin, scenario.horizon).sum() == 1
    assert scenario.given["from_lat"].drop_nulls().is_between(41, 43).all()


def test_columns_with_an_obvious_default_may_be_left_out(on_roads, on_grid, caplog):
    trips = "earliest_pickup,from_edge,to_edge\n60000,south,east\n61000,east,west"
    scenario = on_roads(trips=trips, vehicles="seats\n2\n8")
    assert scenario.trips.select("id", "release").rows() == [("1", 57_600), ("2", 57_600)]
    assert "2 trips with no release" in caplog.text
    assert scenario.vehicles.select("id", "community").rows() == [("EV1", "A"), ("EV2", "A")]
    with pytest.raises(InputError, match="has no column community"):
        on_grid(vehicles="battery\n2")


def test_our_own_columns_are_named_where_they_cannot_count(on_roads, on_grid, caplog):
    on_roads(trips="release,from_edge,from_x,from_y,to_x,to_y,to_pos\n57600,south,500,900,1000,500,7")
    assert "the columns from_y, to_pos have no effect" in caplog.text
    on_grid(
        {"demand.owner": "none"}, trips="release,from_x,from_y,to_x,to_y,to_edge,community\n0,1,1,2,2,e,A"
    )
    assert "the columns to_edge, community have no effect" in caplog.text
