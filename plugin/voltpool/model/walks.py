"""A trip is asked for between two doors. With its walks taken off, it is an ordinary trip between stops."""

from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from voltpool.model.scenario import Scenario
from voltpool.model.service import ENDS, walking_time
from voltpool.model.timetable import RIDES

if TYPE_CHECKING:
    from voltpool.travel.roads import Roads

col = pl.col


def choices(scenario: Scenario, trips: pl.DataFrame, end: str) -> pl.DataFrame:
    """A row for each trip and stop that it may use at this end, with the stop's place and the window there.

    `trip` and `stop` are numbers, `metres` and `time` those of the walk.
    """
    assert scenario.service.stops is not None
    time, sets_out = col("time"), pl.max_horizontal("earliest_pickup", "release", pl.lit(scenario.begin))
    if end == "from":
        earliest, latest = sets_out + time, col("latest_pickup") + time
    else:
        # A window that is open from the start stays as it is.
        at_once = pl.min_horizontal("earliest_pickup", "earliest_dropoff")
        earliest = pl.max_horizontal(col("earliest_dropoff") - time, at_once)
        latest = col("latest_dropoff") - time
    rows = (
        trips.select(
            "release", "^(earliest|latest)_(pickup|dropoff)$", stop=f"{end}_stops", metres=f"{end}_walks"
        )
        .with_row_index("trip")
        .filter(col("stop").list.len() > 0)
        .explode("stop", "metres")
        .with_columns(time=walking_time(col("metres"), scenario.settings))
        .select("trip", "stop", "metres", "time", earliest=earliest, latest=latest)
    )
    return rows.hstack(scenario.service.stops[rows["stop"]])


def at_stops(scenario: Scenario, trips: pl.DataFrame) -> pl.DataFrame:
    """The trips as taxis serve them: between their first choices, whose ids are `from_stop` and `to_stop`.

    One that has no choice keeps its places and windows, and has no direct way.
    """
    if scenario.service.stops is None:
        return trips
    rows, firsts = pl.DataFrame({"trip": pl.int_range(len(trips), dtype=pl.UInt32, eager=True)}), []
    columns: list[pl.Series | pl.Expr] = []
    for end, action in zip(ENDS, RIDES, strict=True):
        first = choices(scenario, trips, end).unique("trip", keep="first")
        firsts.append(first := rows.join(first, "trip", "left", maintain_order="left"))
        names = {part: f"{end}_{part}" for part in ("x", "y", *["edge", "pos"] * bool(scenario.roads))}
        names |= {side: f"{side}_{action}" for side in ("earliest", "latest")}
        columns += [pl.coalesce(first[part], name).alias(name) for part, name in names.items()]
        columns += [first["id"].alias(f"{end}_stop"), first["metres"].alias(f"{end}_walk")]
    direct = pl.DataFrame(
        direct_between(firsts[0], firsts[1], scenario.roads), ["direct_time", "direct_distance"], orient="row"
    )
    return trips.with_columns(*columns, *direct.fill_nan(None))


def narrowed(trips: pl.DataFrame, end: str, stops: pl.Series) -> pl.DataFrame:
    """With no other choice at this end than these stops, by number. Where one is null, all choices stay."""
    rows = trips.select(f"{end}_stops", f"{end}_walks").with_row_index("trip").with_columns(chosen=stops)
    kept = (
        rows.drop_nulls("chosen")
        .explode(f"{end}_stops", f"{end}_walks")
        .filter(col(f"{end}_stops") == col("chosen"))
        .group_by("trip")
        .agg(f"{end}_stops", f"{end}_walks")
    )
    return trips.with_columns(rows.update(kept, "trip").select(f"{end}_stops", f"{end}_walks"))


def direct_between(starts: pl.DataFrame, ends: pl.DataFrame, roads: "Roads | None") -> np.ndarray:
    """Rows of the time and distance that a taxi takes between places. NaN where one is missing."""
    if roads is None:
        blocks = ((starts["x"] - ends["x"]).abs() + (starts["y"] - ends["y"]).abs()).to_numpy()
        return np.column_stack([blocks, blocks])
    direct = np.full((len(starts), 2), np.nan)
    if (whole := (starts["edge"].is_not_null() & ends["edge"].is_not_null()).to_numpy()).any():
        sides = [side.filter(whole) for side in (starts, ends)]
        edges = [side["edge"].replace_strict(roads.index).to_numpy() for side in sides]
        direct[whole] = roads.direct(
            edges[0], sides[0]["pos"].to_numpy(), edges[1], sides[1]["pos"].to_numpy()
        )
    return direct
