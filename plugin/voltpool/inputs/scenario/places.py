"""Places as users state them, put on streets that a taxi can reach, halt on and leave."""

from typing import TYPE_CHECKING

import numpy as np
import polars as pl
import shapely

from voltpool.inputs.tables.table import Table
from voltpool.inputs.tables.units import DEGREES, Factors, length_factors
from voltpool.model.settings import GridSettings, Settings

if TYPE_CHECKING:
    from voltpool.travel.roads import Roads

STATED = pl.Schema({"edge": pl.String, **dict.fromkeys(["pos", "lon", "lat", "x", "y"], pl.Float64)})
PARTS = [*STATED, "place"]
"""Of a place on any kind of map."""
BOUNDS = {"lon": (-180, 180), "lat": (-90, 90)}


def factors(prefix: str, settings: Settings) -> dict[str, Factors]:
    lengths = length_factors(settings.units)
    return {prefix + part: DEGREES if part in BOUNDS else lengths for part in ("pos", "x", "y", *BOUNDS)}


def stated_in(table: Table, prefix: str) -> pl.DataFrame:
    """Rows of STATED."""
    numbers = {part: table.numbers(prefix + part, *BOUNDS.get(part, ())) for part in STATED if part != "edge"}
    return pl.DataFrame({"edge": table.text(f"{prefix}edge"), **numbers})


def on_grid(table: Table, prefix: str, grid: GridSettings) -> pl.DataFrame:
    """Rows of x and y."""
    found = pl.DataFrame({axis: table.numbers(prefix + axis, whole=True) for axis in "xy"})
    for axis, side in ("x", grid.width), ("y", grid.height):
        outside = ~found[axis].is_between(0, side - 1)
        table.refuse(outside, prefix + axis, f"off the grid, whose {axis} runs from 0 to {side - 1}")
    return found


def outranked(table: Table, prefix: str, settings: Settings) -> list[str]:
    """The columns of a place that count in no row. On roads an edge beats degrees, and those beat x and y."""
    if not settings.network:
        return [prefix + part for part in PARTS if part not in (["place"] if settings.matrix else ["x", "y"])]
    has = {part: table.text(prefix + part).is_not_null() for part in STATED}
    degrees = ~has["edge"] & has["lon"] & has["lat"]
    metres = ~has["edge"] & ~degrees & has["x"] & has["y"]
    counts = {"pos": has["edge"] & has["pos"], "lon": degrees, "lat": degrees, "x": metres, "y": metres}
    return [prefix + part for part, rows in counts.items() if not rows.any()] + [f"{prefix}place"]


def place(stated: pl.DataFrame, roads: "Roads", max_walk: float) -> pl.DataFrame:
    """Rows of edge, pos, walk, x and y for rows of STATED, where an edge wins over coordinates.

    A place beyond `max_walk` has no edge or pos and keeps its own x and y. An unknown one is null.
    """
    known = stated["edge"].replace_strict(roads.index, default=-1, return_dtype=pl.Int64)
    edges = known.fill_null(-1).to_numpy(writable=True)
    named = (edges >= 0) & roads.can_halt[edges]
    positions, walks = np.full((2, stated.height), np.nan)
    positions[named] = roads.kerb(
        edges[named], _along(stated["pos"].to_numpy()[named], roads.lengths[edges[named]])
    )
    walks[named] = 0

    points = _points(stated, roads, named)
    loose = np.isfinite(points).all(axis=1)
    points[~loose] = np.nan
    if loose.any():
        edges[loose], positions[loose], walks[loose] = roads.snap(points[loose])

    placed = named | (walks <= max_walk)
    # Once more, so that a position that was clipped reads back from a table as the same number.
    positions[placed] = roads.kerb(edges[placed], positions[placed])
    positions[~placed] = np.nan
    points[placed] = roads.points(edges[placed], positions[placed])
    ids = pl.Series([*roads.ids, None]).gather(np.where(placed, edges, len(roads.ids)))
    return pl.DataFrame(
        {"edge": ids, "pos": positions, "walk": walks, "x": points[:, 0], "y": points[:, 1]}, nan_to_null=True
    )


def doors(stated: pl.DataFrame, roads: "Roads") -> pl.DataFrame:
    """Rows of x and y as they were stated. Null on an edge where taxis halt, and for an unknown place."""
    edges = stated["edge"].replace_strict(roads.index, default=-1, return_dtype=pl.Int64).fill_null(-1)
    points = _points(stated, roads, (edges >= 0).to_numpy() & roads.can_halt[edges.to_numpy()])
    return pl.DataFrame(points, ["x", "y"], orient="row").fill_nan(None)


def on_the_way(stated: pl.DataFrame, roads: "Roads", max_walk: float) -> pl.DataFrame:
    """Like `place`, where a taxi may only pass: a place on a drivable edge stays exactly where it is."""
    edges = (
        stated["edge"].replace_strict(roads.index, default=-1, return_dtype=pl.Int64).fill_null(-1).to_numpy()
    )
    positions = np.clip(_along(stated["pos"].to_numpy(), roads.lengths[edges]), 0, roads.lengths[edges])
    x, y = roads.points(edges, positions).T
    exact, snapped = (
        {"edge": stated["edge"], "pos": positions, "x": x, "y": y},
        place(stated, roads, max_walk),
    )
    return pl.DataFrame(
        {
            part: pl.Series(values).zip_with(pl.Series(edges >= 0), snapped[part])
            for part, values in exact.items()
        }
    )


def _along(positions: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """The middle where none is stated. As in SUMO, a negative one counts from the end."""
    return np.where(np.isnan(positions), lengths / 2, np.where(positions < 0, lengths + positions, positions))


def _points(stated: pl.DataFrame, roads: "Roads", settled: np.ndarray) -> np.ndarray:
    """Where the places are that need snapping. The other rows are not finite."""
    points = np.array(stated.select("x", "y").to_numpy(), float)
    unnamed = stated["edge"].is_null().to_numpy()
    points[~unnamed] = np.nan
    lon, lat = stated["lon"].to_numpy(), stated["lat"].to_numpy()
    geographic = unnamed & ~np.isnan(lon + lat)
    if geographic.any():
        points[geographic] = roads.project(lon[geographic], lat[geographic])
    aside = ~unnamed & ~settled
    lines = [line_of(edge, roads) for edge in stated["edge"].filter(aside)]
    aside[np.flatnonzero(aside)] = [line is not None for line in lines]
    if aside.any():
        shapes, lengths = map(np.array, zip(*filter(None, lines), strict=True))
        shares = _along(stated["pos"].to_numpy()[aside], lengths) / np.maximum(lengths, 0.01)
        points[aside] = shapely.get_coordinates(
            shapely.line_interpolate_point(shapes, np.clip(shares, 0, 1), normalized=True)
        )
    return points


def line_of(edge: str, roads: "Roads") -> tuple[shapely.LineString, float] | None:
    """Shape and length of any edge that the network has."""
    index = roads.index.get(edge)
    return roads.others.get(edge) if index is None else (roads.shapes[index], roads.lengths[index])
