import pytest

from voltpool.errors import InputError

PLACES = ("from_edge,to_edge", "south,east")


def trip(load, header, row, settings=()):
    return load(settings, trips=f"{header},{PLACES[0]}\n{row},{PLACES[1]}").trips.row(0, named=True)


@pytest.mark.parametrize(
    ("header", "cell", "column", "expected"),
    [
        ("battery_wh (kWh)", "75", "battery", 75),
        ("battery_wh (net)", "500", "battery", 0.5),
        ("Battery [Wh] (net)", "500", "battery", 0.5),
        ("battery (Ah),battery (kWh)", "200,75", "battery", 75),
        ("SoC (%)", "80", "start_charge", 0.8),
        ("start_charge", "80 %", "start_charge", 0.8),
        ("start_charge (0-1)", "0.8", "start_charge", 0.8),
        ("seats (persons)", "6", "seats", 6),
        ("release (ms)", "61200000", "release", 61_200),
        ("release (hhmm)", "1705", "release", 61_500),
        ("release (hh.mm)", "17.05", "release", 61_500),
    ],
)
def test_a_vehicles_unit_is_understood(on_roads, header, cell, column, expected):
    assert on_roads(vehicles=f"id,{header}\nVan,{cell}").vehicles[column][0] == expected


@pytest.mark.parametrize(
    "header",
    ["battery (%)", "battery (Ah)", "battery_kwh (MJ)", "battery (€)", "consumption (km/kWh)", "soc (kWh)"],
)
def test_a_unit_that_does_not_fit_is_refused(on_roads, header):
    with pytest.raises(InputError, match=r"vehicles.csv: the unit of .* is not known; give it in one of"):
        on_roads(vehicles=f"id,{header}\nVan,1")


def test_the_refusal_names_its_way_out(on_roads):
    text = "id,battery (Ah)\nVan,200"
    assert on_roads({"fleet.columns.battery": ""}, vehicles=text).vehicles["battery"][0] == 40


def test_a_mapped_header_keeps_its_unit(on_roads):
    with pytest.raises(InputError, match="the unit of pack_ah is not known"):
        on_roads({"fleet.columns.battery": "Pack Ah"}, vehicles="id,Pack Ah\nVan,200")
    text = "id,40 kWh pack (Wh)\nVan,500"
    assert (
        on_roads({"fleet.columns.battery": "40 kWh pack (Wh)"}, vehicles=text).vehicles["battery"][0] == 0.5
    )


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("max_ride", "0:07:30"),
        ("max_ride", "0 days 00:07:30"),
        ("max_ride (mm:ss)", "07:30"),
        ("max_ride (min)", "7:30"),
        ("max_ride (h)", "0.125"),
    ],
)
def test_a_duration_may_be_spelt_out(on_roads, header, cell):
    assert trip(on_roads, f"release,{header}", f"57600,{cell}")["max_ride"] == 450


def test_a_duration_of_two_parts_needs_its_unit(on_roads):
    with pytest.raises(InputError, match="max_ride is '7:30', which may be hours or minutes"):
        trip(on_roads, "release,max_ride", "57600,7:30")


def test_a_header_settles_the_form_of_times(on_roads):
    assert trip(on_roads, "release (s)", "0805")["release"] == 805
    assert trip(on_roads, "release", '"1 day, 0:00:40"', {"horizon": 90_000})["release"] == 86_440
    start = {"demand.start": "2024-06-21 16:00+02:00"}
    assert trip(on_roads, "release (UTC)", "2024-06-21 14:05", start)["release"] == 57_900


def test_lengths_are_converted(on_roads, on_grid):
    assert trip(on_roads, "release,from_pos (km)", "57600,0.2")["from_pos"] == 200
    text = "release,from_x (m),from_y (blocks),to_x,to_y\n0,400,1,0,0"
    assert on_grid(trips=text).trips.select("from_x", "from_y").row(0) == (2, 1)


@pytest.mark.parametrize("units", [",min,km,,", "-,[min],[km],-,-", ",Time (min),Length (km)"])
def test_a_row_of_units_counts_as_part_of_the_header(on_roads, units):
    trips = on_roads(trips=f"id,release,from_pos,from_edge,to_edge\n{units}\na,961,0.2,south,east").trips
    assert trips.select("id", "release", "from_pos").rows() == [("a", 57_660, 200)]


def test_a_row_whose_id_is_spelt_like_a_unit_stays(on_roads):
    assert on_roads(vehicles="id,release\nm,never\nh,60000").vehicles["id"].to_list() == ["m", "h"]


def test_a_stations_efficiency_may_be_in_percent(on_roads, tmp_path):
    (tmp_path / "s.csv").write_text("edge,efficiency (%),power (W)\nsouth,90,3600")
    station = on_roads({"energy.stations": "s.csv"}).stations[-1]
    assert (station.id, station.efficiency, station.rate) == ("station1", 0.9, pytest.approx(0.001))
