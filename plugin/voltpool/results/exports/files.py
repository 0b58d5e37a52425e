"""A result's files for other tools: Parquet, GeoJSON and MATSim's tables."""

from io import BytesIO
from pathlib import Path

import numpy as np
import polars as pl

from voltpool.errors import InputError
from voltpool.model.scenario import WINDOWS, Scenario
from voltpool.results.exports import matsim
from voltpool.results.figures.activity import period, spells
from voltpool.results.result import TABLES, Result
from voltpool.results.tables.geometry import ROUTE_SCHEMA, STREET_SCHEMA, Geometry, vertices
from voltpool.travel.roads import Roads

EXPORTS = "exports"
DEGREE_DIGITS = 6  # About 10 cm.
FEATURES_AT_ONCE = 10_000
TRIP_PROPERTIES = [
    *("id", "release", "passengers", "community", *WINDOWS, "vehicle", "reason", "outcome"),
    *("planned_pickup", "planned_dropoff", "pickup", "dropoff"),
    *("direct_time", "direct_distance", "ride_distance"),
]


def write_exports(result: Result, scenario: Scenario, geometry: Geometry, folder: Path) -> None:
    """`folder` is the result's."""
    folder = folder / EXPORTS
    folder.mkdir(exist_ok=True)
    for name, table in ({name: getattr(result, name) for name in TABLES} | vars(geometry)).items():
        # Written by Python, so that a full disk is an OSError like any other.
        table.write_parquet(content := BytesIO())
        (folder / f"{name}.parquet").write_bytes(content.getbuffer())

    times = period(result, scenario.settings)
    activity = spells(result, geometry.routes, *times)
    for name, table in {
        "drt_customer_stats.csv": matsim.customer_stats(result),
        "drt_vehicle_stats.csv": matsim.vehicle_stats(result, activity, *times),
    }.items():
        (folder / name).write_bytes(table.write_csv(separator=";", float_scientific=False).encode())

    if (roads := scenario.roads) and roads.projection:
        is_placed = pl.col("from_x").is_not_null() & pl.col("to_x").is_not_null()
        lines = {axis: pl.when(is_placed).then(pl.concat_list(f"from_{axis}", f"to_{axis}")) for axis in "xy"}
        _write_geojson(result.trips.select(*TRIP_PROPERTIES, **lines), roads, folder / "trips.geojson")
        _write_geojson(geometry.routes, roads, folder / "routes.geojson")


def read_geometry(folder: Path) -> Geometry:
    """What `write_exports` kept of the map in a result's folder."""
    tables = {}
    for name, schema in (("streets", STREET_SCHEMA), ("routes", ROUTE_SCHEMA)):
        path = folder / EXPORTS / f"{name}.parquet"
        try:
            table = pl.read_parquet(path.read_bytes())
            table = table if "name" in table else table.with_columns(name=None)  # Formats 1 and 2 had none.
            tables[name] = table.select(schema.names()).cast(schema)
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}; the report's map is drawn from it") from None
        except pl.exceptions.PolarsError as error:
            raise InputError(f"{path}: not a result's {name}: {str(error).splitlines()[0]}") from None
    return Geometry(**tables)


def _write_geojson(lines: pl.DataFrame, roads: Roads, path: Path) -> None:
    with path.open("w", encoding="utf-8") as file:
        file.write('{"type":"FeatureCollection","features":[')
        for number, part in enumerate(lines.iter_slices(FEATURES_AT_ONCE)):
            file.write((",\n" if number else "\n") + ",\n".join(_features(part, roads)))
        file.write("\n]}\n")


def _features(lines: pl.DataFrame, roads: Roads) -> pl.Series:
    """Each row as JSON, with the columns beside x and y as its properties."""
    points, owners = vertices(lines)
    degrees = pl.DataFrame({"line": owners, "point": np.round(roads.unproject(points), DEGREE_DIGITS)})
    shapes = degrees.group_by("line").agg(coordinates=pl.col("point").arr.to_list())
    shapes = shapes.select("line", geometry=pl.struct(type=pl.lit("LineString"), coordinates="coordinates"))
    feature = pl.struct(type=pl.lit("Feature"), geometry="geometry", properties="properties")
    return (
        lines.select(properties=pl.struct(pl.exclude("x", "y")))
        .with_row_index("line")
        .join(shapes, "line", "left", maintain_order="left")
        .select(feature.struct.json_encode())
        .to_series()
    )
