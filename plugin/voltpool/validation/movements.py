"""What can be driven of a stated schedule."""

import numpy as np
import polars as pl

from voltpool.model.scenario import PLACE_SCHEMA
from voltpool.model.timetable import RIDES

col = pl.col


def drivable(stops: pl.DataFrame) -> pl.DataFrame:
    """Judged stops as movements for `Fleet.adopt`.

    A stop whose trip cannot be driven is still driven to, without its riders. Riders for whom no place is
    free are left standing.
    """
    stops = stops.filter("is_at_work")
    is_ride = col("can_be_driven")
    sign = pl.when(~is_ride).then(0).when(col("action") == "pickup").then(1).otherwise(-1)
    stops = stops.with_columns(col("passengers", "wheelchairs").fill_null(0) * sign)
    return stops.select(
        *(part for part in PLACE_SCHEMA if part in stops.columns),
        *("taxi", "distance", "energy", "use"),
        start="departure",
        end="time",
        action=pl.when(col("action").is_in(RIDES) & ~is_ride).then(pl.lit("reposition")).otherwise("action"),
        request=pl.when(is_ride).then("request"),
        earliest=pl.when(is_ride & (col("action") == "pickup")).then(_boards_from()),
        latest=pl.when(is_ride).then("closes").otherwise("time"),
        load=(col("passengers") + col("wheelchairs")).cum_sum().over("taxi"),
        finds_no_seat=col("request").is_in(_left_standing(stops)).fill_null(False),
    )


def _boards_from() -> pl.Expr:
    """A rider who boarded sooner would only sit in a parked taxi, and perhaps for longer than allowed."""
    time = col("time")
    just_in_time = pl.when(col("stated_departure").is_null()).then(time - col("dwell"))
    soonest = pl.when(col("max_ride").is_not_null()).then(time).otherwise(just_in_time)
    return pl.max_horizontal("opens", pl.min_horizontal(soonest.fill_null(col("opens")), time, "closes"))


def _left_standing(stops: pl.DataFrame) -> list[int]:
    left: set[int] = set()
    aboard: dict[int, np.ndarray] = {}
    columns = ["taxi", "request", "seats", "wheelchair_places", "passengers", "wheelchairs"]
    for taxi, request, *counts in stops.filter("can_be_driven").select(columns).rows():
        after = aboard.get(taxi, 0) + np.array(counts[2:])
        if (after > counts[:2]).any():
            left.add(request)
        if request not in left:
            aboard[taxi] = after
    return sorted(left)
