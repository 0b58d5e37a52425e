import csv
import json
import math
import subprocess
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import shapely
import sumo
from polars.testing import assert_frame_equal

import voltpool
from tests.inputs.town import degrees, write_town
from voltpool.generators.random import random
from voltpool.inputs.scenario.draft import Draft
from voltpool.results.exports import files as exports
from voltpool.results.result import TABLES
from voltpool.results.tables import geometry

CUSTOMER_COLUMNS = (
    "runId;iteration;rides;rides_pax;groupSize_mean;wait_average;wait_max;wait_p95;wait_p75;wait_median;percentage_WT_below_10;"
    "percentage_WT_below_15;inVehicleTravelTime_mean;distance_m_mean;directDistance_m_mean;"
    "totalTravelTime_mean;fareAllReferences_mean;rejections;rejectionRate"
)
VEHICLE_COLUMNS = (
    "runId;iteration;vehicles;totalServiceDuration;totalDistance;totalEmptyDistance;emptyRatio;"
    "totalPassengerDistanceTraveled;averageDrivenDistance;averageEmptyDistance;"
    "averagePassengerDistanceTraveled;d_p/d_t;l_det;minShareIdleVehicles;minCountIdleVehicles"
)
AWKWARD_ID = '=SUM(1;2), "é" <b>'


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    return voltpool.plan("paper-example", tmp_path_factory.mktemp("example"))


@pytest.fixture
def ring(tmp_path):
    """One taxi on the one-way ring: a ride around a corner, and a request that is far from any street."""
    trips = {"id": [AWKWARD_ID, "far"], "release": [57_600, 57_600]}
    for end, places in (("from", [(200, 0), (9000, 9000)]), ("to", [(1000, 700), (200, 0)])):
        trips[f"{end}_lon"], trips[f"{end}_lat"] = zip(*(degrees(*place) for place in places), strict=True)
    settings = {
        "horizon": 60_000,
        "network": {"sumocfg": write_town(tmp_path).name},
        "community": [{"id": "A", "edge": "west", "vehicles": 1, "battery": 10}],
        "demand": {"file": "trips.csv"},
    }
    return Draft("=ring,=1+1", settings, {"trips.csv": pl.DataFrame(trips)}, tmp_path)


def statistics(result, kind):
    with (result.folder / f"exports/drt_{kind}_stats.csv").open(encoding="utf-8") as file:
        (row,) = csv.DictReader(file, delimiter=";")
    return {name: value if name == "runId" else float(value) for name, value in row.items()}


def features(result, name):
    collection = json.loads((result.folder / f"exports/{name}.geojson").read_bytes())
    assert collection["type"] == "FeatureCollection"
    return collection["features"]


def routes(result):
    return pl.read_parquet(result.folder / "exports/routes.parquet")


def lengths(lines):
    return [shapely.LineString(zip(x, y, strict=True)).length for x, y in lines.select("x", "y").rows()]


@pytest.mark.parametrize("name", TABLES)
def test_parquet_holds_each_table_as_python_has_it(example, name):
    assert_frame_equal(pl.read_parquet(example.folder / f"exports/{name}.parquet"), getattr(example, name))


def test_matsims_customer_table_is_in_seconds_and_metres(example):
    # At 20 s and 200 m: TP1 waits 2 and rides 5, TP2 waits 1 and rides 1, and TP3 is refused.
    figures = [0, 2, 2, 1, 30, 40, 39, 35, 30, 100, 100, 60, 600, 600, 90, 0, 1, 0.3333]
    row = statistics(example, "customer")
    assert ";".join(row) == CUSTOMER_COLUMNS
    assert list(row.values()) == ["voltpool-paper-example-first-fit", *figures]


def test_matsims_vehicle_table_is_in_seconds_and_metres(example):
    # One taxi drives 10 blocks, 5 of them empty; the other stands idle from time 5 to 10.
    figures = [0, 2, 300, 2000, 1000, 0.5, 1200, 1000, 500, 600, 0.6, 1.6667, 0.3333, 0.5]
    row = statistics(example, "vehicle")
    assert ";".join(row) == VEHICLE_COLUMNS
    assert list(row.values())[1:] == figures


def test_matsims_means_over_no_rides_are_nan(tmp_path):
    row = statistics(voltpool.plan(random(trips=5, vehicles=0), tmp_path), "customer")
    assert (row["rides"], row["rejections"], row["rejectionRate"]) == (0, 5, 1)
    assert math.isnan(row["wait_average"])


def test_a_grid_has_no_geojson(example):
    assert not list(example.folder.glob("exports/*.geojson"))


def test_trips_are_lines_in_degrees_with_their_ids_intact(ring, tmp_path):
    served, far = features(voltpool.plan(ring, tmp_path / "out"), "trips")
    assert served["properties"]["id"] == AWKWARD_ID
    assert served["properties"]["direct_distance"] == pytest.approx(1500, abs=2)
    assert served["geometry"]["type"] == "LineString"
    assert np.allclose(served["geometry"]["coordinates"], [degrees(200, 0), degrees(1000, 700)], 0, 2e-5)
    assert (far["properties"]["vehicle"], far["properties"]["reason"]) == (None, "unreachable")


def test_routes_follow_the_streets_from_halt_to_halt(ring, tmp_path, monkeypatch):
    monkeypatch.setattr(geometry, "LEGS_AT_ONCE", 2)
    monkeypatch.setattr(exports, "FEATURES_AT_ONCE", 2)
    _, ride, home = features(voltpool.plan(ring, tmp_path / "out"), "routes")
    expected = [degrees(200, 0), degrees(1000, 0), degrees(1000, 700)]
    assert np.allclose(ride["geometry"]["coordinates"], expected, 0, 2e-5)
    assert home["geometry"]["coordinates"][0] == ride["geometry"]["coordinates"][-1]


def test_drives_beyond_the_limit_keep_their_times_but_have_no_line(ring, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(geometry, "MOST_TRACED_LEGS", 1)
    drives = features(voltpool.plan(ring, tmp_path / "out"), "routes")
    assert [drive["geometry"] is None for drive in drives] == [False, True, True]
    assert drives[-1]["properties"]["end"] > drives[-1]["properties"]["start"]
    assert "Only 1 of 3 planned drives" in caplog.text


def test_geojson_of_no_trips_is_an_empty_collection(ring, tmp_path):
    result = voltpool.plan(ring.changed({"demand.file": None}), tmp_path / "out")
    assert features(result, "trips") == features(result, "routes") == []


def test_no_csv_cell_starts_a_formula(ring, tmp_path):
    result = voltpool.plan(ring, tmp_path / "out")
    cells = [
        cell
        for path in result.folder.rglob("*.csv")
        for row in csv.reader(path.read_text("utf-8").splitlines())
        for cell in row
    ]
    assert f"'{AWKWARD_ID}" in cells
    assert not [cell for cell in cells if cell.startswith("=")]


def test_routes_on_a_grid_are_as_long_as_sumo_drove(tmp_path):
    result = voltpool.run(random(width=4, height=4, trips=15, vehicles=2, secs=1, horizon=40), tmp_path)
    assert min(lengths(routes(result))) >= 1
    assert sum(lengths(routes(result))) == pytest.approx(result.summary["distance"], rel=0.01)


def test_routes_on_roads_are_as_long_as_sumo_drove(tmp_path):
    net, netgenerate = tmp_path / "town.net.xml", Path(sumo.SUMO_HOME, "bin", "netgenerate")
    options = ["--grid", "--grid.number=3", "--grid.length=300", "-o", net]
    subprocess.run([netgenerate, *options], check=True, capture_output=True)
    result = voltpool.run(random(net=net, trips=6, vehicles=2, secs=1, horizon=900), tmp_path / "out")
    assert result.summary["delivered"] > 0
    assert sum(lengths(routes(result))) == pytest.approx(result.summary["distance"], rel=0.02)
    assert not list(result.folder.glob("exports/*.geojson"))  # The network has no geo-reference.
