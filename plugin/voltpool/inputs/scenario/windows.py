"""The windows and the ride limit of trips that do not state them all."""

import polars as pl

from voltpool.inputs.messages import counted, notice, shown
from voltpool.inputs.tables.table import Table
from voltpool.model.scenario import WINDOWS
from voltpool.model.settings import Settings

WANTED = [*WINDOWS, "arrive_by"]
"""The columns that say when a ride is wanted."""

col = pl.col


def with_windows(
    stated: pl.DataFrame, settings: Settings, table: Table, walking: pl.Series | None = None
) -> pl.DataFrame:
    """`stated` has the direct times and the boarding already. `walking` is the time to and from stops."""
    walks = pl.lit(0.0) if walking is None else pl.lit(walking).fill_null(0)
    trips = stated.with_columns(
        _releases(stated, settings, table),
        col("max_wait").fill_null(settings.demand.max_wait),
        col("max_ride").fill_null(_usual_max_ride(settings)),
    )
    ride = col("direct_time").fill_null(0) * settings.demand.max_detour
    if settings.grid:
        ride = ride.round(6).floor()  # 1.15 x 100 is 115, not just under
    for defaults in _back_from_arrival(ride, walks, settings), _on_from_release(ride + walks):
        for column, default in defaults.items():
            trips = trips.with_columns(default.alias(column))
    for opens, closes in WINDOWS[:2], WINDOWS[2:]:
        if rows := (trips[closes] < trips[opens]).arg_true().to_list():
            closing, opening = (
                f"{column} is {shown(trips[column][rows[0]])}"
                + (" by default" if stated[column][rows[0]] != trips[column][rows[0]] else "")
                for column in (closes, opens)
            )
            table.fail(rows[0], f"the window closes before it opens: {closing} and {opening}", len(rows) - 1)
    return trips


def _on_from_release(ride: pl.Expr) -> dict[str, pl.Expr]:
    defaults = {
        "earliest_pickup": col("release"),
        "latest_pickup": col("earliest_pickup") + col("max_wait"),
        "earliest_dropoff": col("earliest_pickup"),
        "latest_dropoff": col("latest_pickup") + ride,
    }
    return {column: col(column).fill_null(default) for column, default in defaults.items()}


def _back_from_arrival(ride: pl.Expr, walks: pl.Expr, settings: Settings) -> dict[str, pl.Expr]:
    """The pick-up lies between the longest and the shortest ride before the drop-off.

    A trip that is asked for too late keeps windows that are open, so it is refused and the run goes on.
    """
    longest = col("max_ride").fill_null(col("boarding") + ride) + walks
    shortest = col("boarding") + col("direct_time").fill_null(0) + walks
    first = col("earliest_dropoff") - longest
    first = first.round(6).ceil() if settings.grid else first
    last = pl.min_horizontal("latest_pickup", col("latest_dropoff") - shortest)
    defaults = {
        "latest_dropoff": pl.min_horizontal("latest_dropoff", "arrive_by"),
        "earliest_dropoff": col("earliest_dropoff").fill_null(
            (col("arrive_by") - col("max_wait")).clip(col("release")).clip(None, col("latest_dropoff"))
        ),
        "earliest_pickup": col("earliest_pickup").fill_null(first.clip(None, last).clip(col("release"))),
        "latest_pickup": col("latest_pickup").fill_null(last.clip(col("earliest_pickup"))),
    }
    has_arrival = col("arrive_by").is_not_null()
    return {column: pl.when(has_arrival).then(each).otherwise(column) for column, each in defaults.items()}


def _releases(stated: pl.DataFrame, settings: Settings, table: Table) -> pl.Series:
    """A trip that says when it is wanted, but not when it was asked for, is booked ahead."""
    lacking = stated["release"].is_null()
    is_wanted = stated.select(pl.any_horizontal(col(WANTED).is_not_null())).to_series()
    table.refuse(lacking & ~is_wanted, "release", "but every trip needs that, a window or arrive_by")
    if count := int(lacking.sum()):
        notice(f"{table.name}: {counted(count, 'trip')} with no release, so known from the begin")
    return stated["release"].fill_null(settings.begin or 0)


def _usual_max_ride(settings: Settings) -> pl.Expr:
    factor, extra = settings.demand.max_ride_factor, settings.demand.max_ride_extra
    if factor is None and extra is None:
        return pl.lit(None, pl.Float64)
    return ((factor or 1) * col("direct_time") + (extra or 0)).round(6)
