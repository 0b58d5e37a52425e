"""A demand table as trips, with places on the map and every window filled in."""

from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.messages import counted, listed, notice, shown
from voltpool.inputs.scenario import places
from voltpool.inputs.tables.columns import mapped, recognised
from voltpool.inputs.tables.headers import Kind
from voltpool.inputs.tables.table import Table
from voltpool.inputs.tables.time_forms import spelt_out, with_dates
from voltpool.inputs.tables.times import read_durations, read_times
from voltpool.inputs.tables.units import COUNTS, DEGREES, length_factors, time_factors
from voltpool.inputs.tables.unused import mention_unused
from voltpool.model import limits
from voltpool.model.scenario import ROAD_TRIP_SCHEMA, TRIP_SCHEMA, WINDOWS, Community
from voltpool.model.settings import GridSettings, Settings

if TYPE_CHECKING:
    from voltpool.travel.roads import Roads

ENDS = {"from": "origin", "to": "destination"}
TIMES = ["release", *WINDOWS, "shows_up"]
COLUMNS = [
    "id",
    *TIMES,
    "max_ride",
    "passengers",
    "community",
    *(f"{end}_{part}" for end in ENDS for part in places.STATED),
]
END_WORDS = {
    "from": ["from", "origin", "pickup", "start"],
    "to": ["to", "destination", "dest", "dropoff", "end"],
}
PART_WORDS = {
    "lon": ["lon", "lng", "long", "longitude"],
    "lat": ["lat", "latitude"],
    "pos": ["pos", "position"],
}
SYNONYMS = {
    "id": ["trip_id", "request_id", "booking_id", "ride_id"],
    "max_ride": ["max_ride_time"],
    "release": ["release_time", "request_time", "requested_at", "booking_time"],
    **{window: [f"{window}_time"] for window in WINDOWS},
    "passengers": [
        "passenger_count",
        "num_passengers",
        "number_of_passengers",
        "pax",
        "party_size",
        "group_size",
    ],
    **{
        f"{end}_{part}": [f"{word}_{name}" for word in words for name in PART_WORDS.get(part, [part])]
        for end, words in END_WORDS.items()
        for part in places.STATED
    },
}
HINTS = dict.fromkeys(["passenger", "persons", "people", "riders", "seats"], "passengers") | {
    "owner": "community",
    "deadline": "latest_dropoff",
}
KIND = Kind(COLUMNS, limits.TRIPS, synonyms=SYNONYMS, hints=HINTS)
SAME_PLACE_M = 0.1
BOUNDS = {"lon": (-180, 180), "lat": (-90, 90)}


def no_trips() -> Table:
    columns = ["id", "release", "from_x", "from_y", "to_x", "to_y"]
    return Table.of("no demand", TRIP_SCHEMA.to_frame().select(columns))


def in_our_terms(table: Table, settings: Settings) -> Table:
    """A user's table with our names for its columns, our units, and times that cannot be mistaken."""
    key, factors = "demand.columns", dict.fromkeys([*TIMES, "max_ride"], time_factors(settings.units))
    factors["passengers"] = COUNTS
    factors |= {
        f"{end}_{part}": DEGREES if part in BOUNDS else length_factors(settings.units)
        for end in ENDS
        for part in ("pos", "x", "y", *BOUNDS)
    }
    table = mapped(table, KIND, settings.demand.columns, factors, key)
    # Where the table states a place in our words, its other coordinates are only carried along.
    placed = tuple(f"{end}_" for end in ENDS if _states_place(table, end))
    synonyms = {column: names for column, names in SYNONYMS.items() if not column.startswith(placed)}
    table = recognised(table, synonyms, factors, key).numbered()
    if not any(map(table.has, WINDOWS)):
        table.require("release", key=key)
    table = spelt_out(table, TIMES, settings.demand.time_format, settings, "demand.time_format")
    return with_dates(table, TIMES)


def mention_unused_columns(table: Table, trips: pl.DataFrame, settings: Settings) -> None:
    unused = ["community"] if settings.demand.owner == "none" else []
    for end in ENDS:
        off_grid = [f"{end}_{part}" for part in places.STATED if part not in "xy"]
        unused += off_grid if settings.grid else places.outranked(table, f"{end}_")
    # A result's copy has x and y beside each edge. They are the same place, so nothing is lost.
    repeats = [
        name
        for name in unused
        if name.endswith(("_x", "_y")) and (table.numbers(name) - trips[name]).abs().lt(SAME_PLACE_M).all()
    ]
    mention_unused(table, {*COLUMNS} - {*unused} | {*repeats}, KIND, "demand.columns")


def _states_place(table: Table, end: str) -> bool:
    return any(table.has(*(f"{end}_{part}" for part in way)) for way in (["edge"], BOUNDS, "xy"))


def read_trips(
    table: Table, settings: Settings, communities: list[Community], roads: "Roads | None"
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The trips, and the table's own columns with the known ones as the numbers that they were read as."""
    stated = pl.DataFrame(
        {
            "id": table.ids(),
            **read_times(table, TIMES, settings, never="shows_up"),
            **(_grid_places(table, settings.grid) if settings.grid else _road_places(table)),
            "max_ride": read_durations(table, "max_ride", settings),
            "passengers": table.numbers("passengers", 1, limits.SEATS, whole=True).cast(pl.Int64),
            "community": table.community(),
        }
    )
    trips = stated.with_columns(release=_releases(stated, settings, table))
    trips = _on_roads(trips, roads, settings, table) if roads else _on_grid(trips)
    trips = _with_windows(trips, settings, table).with_columns(
        pl.col("passengers").fill_null(1),
        pl.lit(settings.demand.boarding or 0).alias("boarding"),
        pl.lit(settings.demand.boarding or 0).alias("alighting"),
        pl.lit(0).alias("wheelchairs"),
        pl.lit(None).alias("needs"),
        pl.lit(None).alias("cancelled_at"),
        pl.col("max_ride").fill_null(_usual_max_ride(settings)),
        community=_owners(trips, settings, communities, table),
    )
    if late := int((trips["release"] > settings.horizon).sum()):
        notice(
            f"{table.name}: {counted(late, 'trip')} released after the horizon of {settings.horizon:,.15g}"
        )
    if early := int((trips["release"] < (settings.begin or 0)).sum()):
        notice(f"{table.name}: {counted(early, 'trip')} released before the begin of {settings.begin:,.15g}")
    schema = ROAD_TRIP_SCHEMA if roads else TRIP_SCHEMA
    given = table.cells.with_columns(column for column in stated if table.has(column.name))
    return trips.select(schema.names()).cast(schema), given


def _releases(stated: pl.DataFrame, settings: Settings, table: Table) -> pl.Series:
    """A trip that says when it is wanted, but not when it was asked for, is booked ahead."""
    lacking = stated["release"].is_null()
    is_wanted = stated.select(pl.any_horizontal(pl.col(WINDOWS).is_not_null())).to_series()
    table.refuse(lacking & ~is_wanted, "release", "but every trip needs that or a window")
    if lacking.any():
        notice(
            f"{table.name}: {counted(int(lacking.sum()), 'trip')} with no release, so known from the begin"
        )
    return stated["release"].fill_null(settings.begin or 0)


def _grid_places(table: Table, grid: GridSettings) -> dict[str, pl.Series]:
    sides = {f"{end}_{axis}": side for end in ENDS for axis, side in [("x", grid.width), ("y", grid.height)]}
    if not table.has(*sides) and (table.has("from_edge") or table.has("from_lon")):
        raise InputError(f"{table.name}: edges and lon/lat need a [network]; on a grid give {listed(sides)}")
    table.require(*sides, key="demand.columns")
    columns = {column: table.numbers(column, whole=True) for column in sides}
    for column, side in sides.items():
        table.refuse(columns[column].is_null(), column, "but every trip needs both its places")
        outside = ~columns[column].is_between(0, side - 1)
        table.refuse(outside, column, f"off the grid, whose {column[-1]} runs from 0 to {side - 1}")
    return columns


def _road_places(table: Table) -> dict[str, pl.Series]:
    columns = {}
    for end in ENDS:
        if not _states_place(table, end):
            raise InputError(
                f"{table.name}: needs the column {end}_edge, or {end}_lon and {end}_lat, "
                f"or {end}_x and {end}_y; demand.columns can name others; "
                f"its columns are: {listed(table.cells.columns, 30)}"
            )
        for part in places.STATED:
            name = f"{end}_{part}"
            columns[name] = table.text(name) if part == "edge" else table.numbers(name, *BOUNDS.get(part, ()))
    return columns


def _on_grid(trips: pl.DataFrame) -> pl.DataFrame:
    blocks = (pl.col("to_x") - pl.col("from_x")).abs() + (pl.col("to_y") - pl.col("from_y")).abs()
    return trips.with_columns(direct_time=blocks, direct_distance=blocks)


def _on_roads(trips: pl.DataFrame, roads: "Roads", settings: Settings, table: Table) -> pl.DataFrame:
    for end in ENDS:
        stated = trips.select(pl.col(f"{end}_{part}").alias(part) for part in places.STATED)
        placed = places.place(stated, roads, settings.demand.max_walk)
        _report_unplaced(stated, placed, end, settings, table)
        _report_overshoots(stated, roads, end, table)
        _report_mixups(stated, roads, end, settings, table)
        trips = trips.with_columns(column.alias(f"{end}_{column.name}") for column in placed)
    whole = (trips["from_edge"].is_not_null() & trips["to_edge"].is_not_null()).to_numpy()
    costs = np.full((trips.height, 2), np.nan)
    if whole.any():
        legs = trips.filter(whole)
        edges = [legs[f"{end}_edge"].replace_strict(roads.index).to_numpy() for end in ENDS]
        costs[whole] = roads.direct(
            edges[0], legs["from_pos"].to_numpy(), edges[1], legs["to_pos"].to_numpy()
        )
    return trips.hstack(
        pl.DataFrame({"direct_time": costs[:, 0], "direct_distance": costs[:, 1]}, nan_to_null=True)
    )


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


def _with_windows(stated: pl.DataFrame, settings: Settings, table: Table) -> pl.DataFrame:
    ride = pl.col("direct_time").fill_null(0) * settings.demand.max_detour
    if settings.grid:
        ride = ride.round(6).floor()  # 1.15 x 100 is 115, not just under
    defaults = {
        "earliest_pickup": pl.col("release"),
        "latest_pickup": pl.col("earliest_pickup") + settings.demand.max_wait,
        "earliest_dropoff": pl.col("earliest_pickup"),
        "latest_dropoff": pl.col("latest_pickup") + ride,
    }
    trips = stated
    for column, default in defaults.items():
        trips = trips.with_columns(pl.col(column).fill_null(default))
    for opens, closes in WINDOWS[:2], WINDOWS[2:]:
        if rows := (trips[closes] < trips[opens]).arg_true().to_list():
            closing, opening = (
                f"{column} is {shown(trips[column][rows[0]])}"
                + (" by default" if stated[column][rows[0]] is None else "")
                for column in (closes, opens)
            )
            table.fail(rows[0], f"the window closes before it opens: {closing} and {opening}", len(rows) - 1)
    return trips


def _usual_max_ride(settings: Settings) -> pl.Expr:
    factor, extra = settings.demand.max_ride_factor, settings.demand.max_ride_extra
    if factor is None and extra is None:
        return pl.lit(None, pl.Float64)
    return ((factor or 1) * pl.col("direct_time") + (extra or 0)).round(6)


def _owners(trips: pl.DataFrame, settings: Settings, communities: list[Community], table: Table) -> pl.Series:
    owners, ids = trips["community"], [community.id for community in communities]
    if settings.demand.owner == "none":
        return owners.clear(len(owners))
    table.refuse(~owners.is_in(ids), "community", f"but the scenario's communities are: {listed(ids)}")
    if settings.demand.owner == "column":
        return owners
    x, y = trips["from_x"].to_numpy(), trips["from_y"].to_numpy()
    least, nearest = np.full(len(x), np.inf), np.full(len(x), len(ids))
    for number, community in enumerate(communities):
        across, along = abs(x - community.x), abs(y - community.y)
        distance = across + along if settings.grid else np.hypot(across, along)
        nearest[distance < least] = number
        least = np.fmin(least, distance)
    return owners.fill_null(pl.Series([*ids, None], dtype=pl.String).gather(nearest))
