import json
import sys

import pytest
import shapely

from tests.inputs.town import degrees, write_town
from voltpool.errors import InputError
from voltpool.generators.tlc import MILE_M, tlc
from voltpool.generators.zones import read_zones
from voltpool.inputs.scenario.loading import resolve

BY_ZONE = "lpep_pickup_datetime,PULocationID,DOLocationID,trip_distance\n"
BY_COORDINATES = "Trip_Pickup_DateTime,Passenger_Count,Start_Lon,Start_Lat,End_Lon,End_Lat\n"


@pytest.fixture
def zones(tmp_path):
    """The town, and a square like it 1 km further east."""
    squares = [shapely.box(*degrees(west, 0), *degrees(west + 1000, 1000)) for west in (0, 2000)]
    features = [
        {"type": "Feature", "properties": {"LocationID": number}, "geometry": square.__geo_interface__}
        for number, square in enumerate(squares, 1)
    ]
    (tmp_path / "zones.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return tmp_path / "zones.geojson"


@pytest.fixture
def records(tmp_path):
    def records(header, *rows):
        (tmp_path / "records.csv").write_text(
            header + "".join(",".join(map(str, row)) + "\n" for row in rows)
        )
        return tmp_path / "records.csv"

    return records


def test_ends_lie_in_their_zones_as_far_apart_as_recorded(records, zones):
    file = records(BY_ZONE, *[("2021-01-05 08:00:00", 1, 2, metres / MILE_M) for metres in (100, 2500)])
    scenario = resolve(tlc(file, zones=zones, width=30, height=30))
    trips = scenario.trips.sort("id")
    assert scenario.settings.grid.block_m == pytest.approx(100, abs=0.1)
    assert trips["direct_distance"].to_list() == [11, 25]
    assert trips["from_x"].max() < 10 < 20 <= trips["to_x"].min()


def test_the_seed_decides_the_places(records, zones):
    file = records(BY_ZONE, *[("2021-01-05 08:00:00", 1, 2, 1.5)] * 9)
    first, again, other = (tlc(file, zones=zones, seed=seed).tables["trips.csv"] for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


def test_rows_left_out_are_counted_by_reason(records, zones, caplog):
    day = "2021-01-05 08:00:00"
    faults = [
        ("2009-01-01 00:00:00", 1, 2, 1),
        ("", 1, 2, 1),
        (day, 264, 2, 1),
        (day, 1, 2, 0),
        (day, 1, 2, 9999),
    ]
    tlc(records(BY_ZONE, *[(day, 1, 2, 1)] * 99, *faults), zones=zones)
    reasons = "unreadable pick-up time: 1, stray date: 1, unknown zone: 1, impossible distance: 2"
    assert f"kept 99 of 104 rows; left out for {reasons}" in caplog.text


def test_the_fleet_follows_from_the_battery_or_is_counted(records, zones):
    file = records(BY_ZONE, *[("2021-01-05 08:00:00", 1, 2, 2500 / MILE_M)] * 10)
    options = {"zones": zones, "width": 30, "height": 30, "battery": 60}
    assert resolve(tlc(file, **options, energy_factor=1)).vehicles["battery"].to_list() == [60] * 5
    assert resolve(tlc(file, **options, vehicles=2, seats=3)).vehicles["seats"].to_list() == [3, 3]


def test_on_streets_trips_keep_their_time_and_their_group(records, tmp_path, caplog):
    inside = (*degrees(500, 10), *degrees(990, 500))
    file = records(
        BY_COORDINATES,
        ("3/10/16 7:30", 0, *inside),
        ("3/10/16 7:05", 3, *inside),
        ("3/10/16 8:00", 1, *inside),
        ("3/11/16 7:10", 1, *inside),
        ("3/10/16 7:10", 1, 0, 0, 0, 0),
        ("3/10/16 7:10", 1, *inside[:2], *degrees(1100, 500)),
        ("3/10/16 7:10", 1, *inside[:2], *degrees(500, 500)),
    )
    scenario = resolve(tlc(file, net=write_town(tmp_path), from_="2016-03-10 07:00", to="8:00", vehicles=5))
    assert scenario.trips.select("id", "release", "latest_pickup", "passengers", "to_edge").rows() == [
        ("TP3", 57_900, 58_500, 3, "east"),
        ("TP2", 59_400, 60_000, 1, "east"),
    ]
    assert scenario.vehicles.height == 5
    assert "--to: 2, no coordinates: 1, outside the network: 1, too far from a street: 1" in caplog.text


def test_zone_ids_work_on_streets_too(records, zones, tmp_path):
    file = records(BY_ZONE, *[("2021-01-05 08:00:00", 1, zone, 1.2) for zone in (1, 2)])
    assert resolve(tlc(file, zones=zones, net=write_town(tmp_path))).trips["id"].to_list() == ["TP2"]


def test_what_is_missing_is_named(records, zones, monkeypatch):
    file = records(BY_ZONE, ("2021-01-05 08:00:00", 1, 2, 1))
    with pytest.raises(InputError, match="--zones must name their map"):
        tlc(file)
    with pytest.raises(InputError, match="run from 2021-01-05 08:00"):
        tlc(file, zones=zones, from_="2021-02-01")
    monkeypatch.setitem(sys.modules, "pyogrio.raw", None)
    with pytest.raises(InputError, match=r'pip install "\.\[all\]"'):
        tlc(file, zones=zones)


def test_the_published_map_has_every_zone(shared):
    assert list(read_zones(shared / "data/nyc/taxi_zones.zip")) == list(range(1, 264))


@pytest.mark.parametrize(
    ("name", "outcome"),
    [
        ("green_tripdata_2021-01.parquet", 73_396),
        ("as_saved/fhvhv_head_parquet_named_csv.csv", "Parquet file that is cut off"),
        ("as_saved/fhvhv_tripdata_2020-06_head.csv", 14),
        ("as_saved/green_tripdata_2014-01_first_1k.csv", "no coordinates: 6"),
        ("as_saved/yellow_2016-03_excel.csv", 10_908),
        ("as_saved/yellow_opendata_export_ampm.csv", 174),
        ("as_saved/yellow_tripdata_2009-01_first_1k.csv", 4),
        ("as_saved/yellow_tripdata_2014-01_first_1k.csv", 4),
    ],
)
def test_real_files_are_read_or_get_their_cause(shared, name, outcome):
    options = {"file": shared / "data/nyc" / name, "zones": shared / "data/nyc/taxi_zones.zip"}
    if isinstance(outcome, str):
        with pytest.raises(InputError, match=outcome):
            tlc(**options)
    else:
        assert resolve(tlc(**options)).trips.height == outcome


def test_the_columns_that_are_not_loaded_are_named(records, zones, caplog):
    tlc(records(BY_ZONE.replace("\n", ",Tip\n"), ("2021-01-05 08:00:00", 1, 2, 1, 5)), zones=zones)
    assert "the column tip has no effect" in caplog.text
