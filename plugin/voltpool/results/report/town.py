"""A town's service on the map: its stops, its area, and each trip's walks and connection."""

from pathlib import Path

import polars as pl

from voltpool.model.settings import Settings
from voltpool.results.report.charts import numbers
from voltpool.results.result import Result, read_csv

col = pl.col
STOPS, AREA = "inputs/stops.csv", "inputs/area.csv"
MOST_STOPS = 10_000


def stops(settings: Settings, folder: Path) -> list[tuple]:
    """The name and the place of each."""
    table = _stops(settings, folder).head(MOST_STOPS)
    return list(zip(table["name"], numbers(table["x"], 0), numbers(table["y"], 0), strict=True))


def area(settings: Settings, folder: Path) -> list[list[float | None]]:
    """Its outlines, each as x, y, x, y and so on."""
    if not settings.service.area or not (folder / AREA).is_file():
        return []
    rings = read_csv(folder / AREA, ["x", "y"]).partition_by("polygon", "ring")
    return [numbers(ring.select("x", "y").to_numpy().ravel(), 1) for ring in rings]


def kerbs(result: Result, settings: Settings, folder: Path) -> list[pl.Series]:
    """With stops, the name and place of those at which each rider gets `on` and `off`."""
    if (table := _stops(settings, folder)).is_empty():
        return []
    return [
        column
        for end, way in (("from", "on"), ("to", "off"))
        for column in result.trips.select(id=f"{end}_stop")
        .join(table, "id", "left", maintain_order="left")
        .select(col("name").alias(f"{way}_stop"), col("x", "y").name.prefix(f"{way}_"))
    ]


def extras(result: Result, settings: Settings, folder: Path) -> pl.Series:
    """What a trip's card says beyond its ride."""
    parts = [pl.lit(None, pl.String)]
    if names := dict(_stops(settings, folder).select("id", "name").rows()):
        for end, way in (("from", "to"), ("to", "from")):
            metres, stop = col(f"{end}_walk").round().cast(pl.Int64), col(f"{end}_stop").replace(names)
            parts.append(pl.format(f"Walks {{}} m {way} the stop “{{}}”.", metres, stop))
    if result.summary.get("connections"):
        parts.append(pl.when(col("connection") == "made").then(pl.lit("Its connection was made.")))
    text = pl.concat_str(parts, separator=" ", ignore_nulls=True).replace("", None)
    return result.trips.with_columns(extras=text)["extras"]


def _stops(settings: Settings, folder: Path) -> pl.DataFrame:
    if not settings.service.stops or not (folder / STOPS).is_file():
        return pl.DataFrame(schema={"id": pl.String, "name": pl.String, "x": pl.Float64, "y": pl.Float64})
    return read_csv(folder / STOPS, ["x", "y"]).with_columns(name=pl.coalesce("^name$", "id"))
