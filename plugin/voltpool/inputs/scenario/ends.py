"""The two ends of each trip on the scenario's map, and the direct way between them."""

from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.messages import counted, listed, notice, shown
from voltpool.inputs.scenario import places
from voltpool.inputs.scenario.matrix import known_places
from voltpool.inputs.tables.table import Table
from voltpool.model.settings import GridSettings, Settings
from voltpool.model.walks import direct_between
from voltpool.travel.given import Matrix

if TYPE_CHECKING:
    from voltpool.travel.roads import Roads

ENDS = {"from": "origin", "to": "destination"}
KEY = "demand.columns"


def states_place(table: Table, end: str) -> bool:
    return any(table.has(*(f"{end}_{part}" for part in way)) for way in (["edge"], places.BOUNDS, "xy"))


def stated_ends(table: Table, settings: Settings, matrix: Matrix | None) -> dict[str, pl.Series]:
    if not matrix and not states_place(table, "from") and table.has("from_place"):
        raise InputError(f"{table.name}: from_place and to_place need a [matrix]")
    if settings.network:
        return _road_places(table)
    columns = _matrix_places(table, matrix) if matrix else _grid_places(table, settings.grid)
    for name, column in columns.items():
        table.refuse(column.is_null(), name, "but every trip needs both its places")
    return columns


def with_ends(
    trips: pl.DataFrame, settings: Settings, roads: "Roads | None", matrix: Matrix | None, table: Table
) -> pl.DataFrame:
    """The stated ends as places, with the direct time and distance."""
    if roads:
        return _on_roads(trips, roads, settings, table)
    if matrix:
        pairs = tuple(
            trips[f"{end}_place"].replace_strict(matrix.index, return_dtype=pl.Int64).to_numpy()
            for end in ENDS
        )
        nowhere = {f"{end}_{axis}": pl.lit(None, pl.Float64) for end in ENDS for axis in "xy"}
        return trips.with_columns(
            direct_time=matrix.times[pairs], direct_distance=matrix.distances[pairs], **nowhere
        )
    blocks = (pl.col("to_x") - pl.col("from_x")).abs() + (pl.col("to_y") - pl.col("from_y")).abs()
    return trips.with_columns(direct_time=blocks, direct_distance=blocks)


def _matrix_places(table: Table, matrix: Matrix) -> dict[str, pl.Series]:
    table.require("from_place", "to_place", key=KEY)
    return {name: known_places(table, name, matrix) for name in ("from_place", "to_place")}


def _grid_places(table: Table, grid: GridSettings | None) -> dict[str, pl.Series]:
    assert grid
    sides = [f"{end}_{axis}" for end in ENDS for axis in "xy"]
    if not table.has(*sides) and (table.has("from_edge") or table.has("from_lon")):
        raise InputError(f"{table.name}: edges and lon/lat need a [network]; on a grid give {listed(sides)}")
    table.require(*sides, key=KEY)
    return {f"{end}_{part.name}": part for end in ENDS for part in places.on_grid(table, f"{end}_", grid)}


def _road_places(table: Table) -> dict[str, pl.Series]:
    for end in ENDS:
        if not states_place(table, end):
            raise InputError(
                f"{table.name}: needs the column {end}_edge, or {end}_lon and {end}_lat, "
                f"or {end}_x and {end}_y; {KEY} can name others; "
                f"its columns are: {listed(table.cells.columns, 30)}"
            )
    return {f"{end}_{part.name}": part for end in ENDS for part in places.stated_in(table, f"{end}_")}


def _on_roads(trips: pl.DataFrame, roads: "Roads", settings: Settings, table: Table) -> pl.DataFrame:
    for end in ENDS:
        stated = trips.select(pl.col(f"{end}_{part}").alias(part) for part in places.STATED)
        placed = places.place(stated, roads, settings.demand.max_walk)
        _report_unplaced(stated, placed, end, settings, table)
        _report_overshoots(stated, roads, end, table)
        _report_mixups(stated, roads, end, settings, table)
        placed = _with_doors(placed, places.doors(stated, roads), table, end)
        trips = trips.with_columns(column.alias(f"{end}_{column.name}") for column in placed)
    starts, ends = (trips.select(edge=f"{end}_edge", pos=f"{end}_pos") for end in ENDS)
    direct = pl.DataFrame(
        direct_between(starts, ends, roads), ["direct_time", "direct_distance"], orient="row"
    )
    return trips.hstack(direct.fill_nan(None))


def _with_doors(placed: pl.DataFrame, doors: pl.DataFrame, table: Table, end: str) -> pl.DataFrame:
    """Where a place was put on a street, its door is kept. A result's copy of the trips states both."""
    own = {axis: table.numbers(f"{end}_door_{axis}") for axis in "xy"}
    has_own, is_moved = own["x"].is_not_null() & own["y"].is_not_null(), pl.col("walk") > 0
    placed = placed.with_columns(
        pl.when(pl.col("edge").is_not_null())
        .then(pl.when(has_own).then(own[axis]).when(is_moved).then(doors[axis]))
        .alias(f"door_{axis}")
        for axis in "xy"
    )
    x, y = ((placed[f"door_{axis}"] - placed[axis]).to_numpy() for axis in "xy")
    return placed.with_columns(walk=pl.Series(np.hypot(x, y)).fill_nan(None).fill_null(placed["walk"]))


def _report_mixups(stated: pl.DataFrame, roads: "Roads", end: str, settings: Settings, table: Table) -> None:
    """Degrees in the wrong columns, which shows in that they would lie on the streets if read otherwise."""
    mixups = {
        ("lat", "lon"): f"{end}_lon and {end}_lat seem to be swapped",
        ("x", "y"): f"{end}_x and {end}_y are read as metres, but seem to be {end}_lon and {end}_lat",
    }
    sample = stated.filter(pl.col("edge").is_null()).head(100)

    def placed(lon: str, lat: str) -> int:
        degrees = sample.select(lon=lon, lat=lat).filter(
            pl.col("lon").abs() <= 180, pl.col("lat").abs() <= 90
        )
        if degrees.is_empty():
            return 0
        rows = pl.concat([places.STATED.to_frame(), degrees], how="diagonal")
        return places.place(rows, roads, settings.demand.max_walk)["edge"].count()

    with suppress(InputError):  # A network without a geo-reference.
        for columns, cause in mixups.items():
            if (count := placed(*columns)) > len(sample) / 2 and count > placed("lon", "lat"):
                notice(f"{table.name}: {cause}; demand.columns can say so")


def _report_unplaced(
    stated: pl.DataFrame, placed: pl.DataFrame, end: str, settings: Settings, table: Table
) -> None:
    lost, named = placed["walk"].is_null(), stated["edge"].is_not_null()
    unknown = listed(map(shown, stated["edge"].filter(lost & named).unique(maintain_order=True)), 3)
    causes = {
        f"is on an edge that the network does not have: {unknown}": lost & named,
        "is empty or nowhere near the network": lost & ~named,
        f"is more than {settings.demand.max_walk:g} m (demand.max_walk) from a street that taxis can use": (
            placed["edge"].is_null() & ~lost
        ),
    }
    for cause, rows in causes.items():
        if rows.any():
            notice(
                f"{table.name}: {counted(int(rows.sum()), 'trip')} will be refused, the first on "
                f"{table.line_word} {table.lines.filter(rows)[0]}, as the {ENDS[end]} {cause}"
            )


def _report_overshoots(stated: pl.DataFrame, roads: "Roads", end: str, table: Table) -> None:
    if not stated["pos"].count():
        return  # Each live request comes through here, and the lookup below takes in every edge.
    lengths = stated["edge"].replace_strict(roads.ids, roads.lengths, default=None, return_dtype=pl.Float64)
    if (rows := (stated["pos"].abs() > lengths).fill_null(False)).any():
        notice(
            f"{table.name}: {end}_pos lies beyond its edge for {counted(int(rows.sum()), 'trip')}, the first "
            f"on {table.line_word} {table.lines.filter(rows)[0]}; the edge's nearest end is taken"
        )
