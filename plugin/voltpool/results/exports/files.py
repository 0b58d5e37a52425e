"""A result's files for other tools: Parquet, GeoJSON and MATSim's tables."""

from io import BytesIO
from pathlib import Path

import numpy as np
import polars as pl
import shapely

from voltpool.errors import InputError
from voltpool.model.scenario import WINDOWS, Scenario
from voltpool.model.service import ENDS, door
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
    *("connection", "connection_departure", "connection_vehicle"),
    *("from_stop", "to_stop", "from_walk", "to_walk", "door_to_door"),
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
        if scenario.service.stops is not None:
            _write_geojson(_walks(result.trips, scenario.service.stops), roads, folder / "walks.geojson")
            _write_geojson(
                _use_of_stops(result, scenario.service.stops), roads, folder / "service_stops.geojson"
            )
        if scenario.service.area is not None:
            area = shapely.transform(
                scenario.service.area, lambda xy: roads.unproject(xy).round(DEGREE_DIGITS)
            )
            (folder / "service_area.geojson").write_text(
                shapely.to_geojson(shapely.orient_polygons(area)), "utf-8"
            )


def _walks(trips: pl.DataFrame, stops: pl.DataFrame) -> pl.DataFrame:
    """Each as a straight line between the door and the stop."""
    sides = [
        trips.select(*door(end), trip="id", end=pl.lit(end), stop=f"{end}_stop", metres=f"{end}_walk")
        for end in ENDS
    ]
    walks = pl.concat(sides).join(stops.select("x", "y", stop="id"), "stop", maintain_order="left")
    lines = {axis: pl.concat_list(axis, f"{axis}_right") for axis in "xy"}
    return walks.filter(pl.col("metres") > 0).select("trip", "end", "stop", "metres", **lines)


def _use_of_stops(result: Result, stops: pl.DataFrame) -> pl.DataFrame:
    """With the rides that began and ended at each."""
    rides = result.trips.drop_nulls("ride_distance")
    for end, name in zip(ENDS, ("pickups", "dropoffs"), strict=True):
        counts = rides.group_by(id=f"{end}_stop").len(name)
        stops = stops.join(counts, "id", "left", maintain_order="left").with_columns(
            pl.col(name).fill_null(0)
        )
    return stops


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
    is_line = lines["x"].dtype == pl.List
    points, owners = (
        vertices(lines) if is_line else (lines.select("x", "y").to_numpy(), np.arange(len(lines)))
    )
    degrees = pl.DataFrame({"line": owners, "point": np.round(roads.unproject(points), DEGREE_DIGITS)})
    coordinates, kind = pl.col("point").arr.to_list(), pl.lit("LineString" if is_line else "Point")
    shapes = degrees.group_by("line").agg(coordinates=coordinates if is_line else coordinates.first())
    shapes = shapes.select("line", geometry=pl.struct(type=kind, coordinates="coordinates"))
    feature = pl.struct(type=pl.lit("Feature"), geometry="geometry", properties="properties")
    return (
        lines.select(properties=pl.struct(pl.exclude("x", "y")))
        .with_row_index("line")
        .join(shapes, "line", "left", maintain_order="left")
        .select(feature.struct.json_encode())
        .to_series()
    )
