"""What can be driven of a stated schedule."""

import polars as pl

from voltpool.model.timetable import RIDES

col = pl.col


def drivable(stops: pl.DataFrame) -> pl.DataFrame:
    """Judged stops as movements for `Fleet.adopt`.

    A stop whose trip cannot be driven is still driven to, without its riders. Riders for whom no seat is
    free are left standing.
    """
    stops = stops.filter("is_at_work")
    is_ride = col("can_be_driven")
    change = (
        pl.when(~is_ride)
        .then(0)
        .when(col("action") == "pickup")
        .then("passengers")
        .otherwise(-col("passengers"))
    )
    stops = stops.with_columns(change=change)
    return stops.select(
        *(part for part in ("x", "y", "edge", "pos") if part in stops.columns),
        *("taxi", "distance", "energy", "use"),
        start="departure",
        end="time",
        action=pl.when(col("action").is_in(RIDES) & ~is_ride).then(pl.lit("reposition")).otherwise("action"),
        request=pl.when(is_ride).then("request"),
        latest=pl.when(is_ride).then("closes").otherwise("time"),
        load=col("change").cum_sum().over("taxi"),
        finds_no_seat=col("request").is_in(_left_standing(stops)).fill_null(False),
    )


def _left_standing(stops: pl.DataFrame) -> list[int]:
    left: set[int] = set()
    aboard: dict[int, int] = {}
    for taxi, seats, request, change in (
        stops.filter("can_be_driven").select("taxi", "seats", "request", "change").rows()
    ):
        if aboard.get(taxi, 0) + change > seats:
            left.add(request)
        if request not in left:
            aboard[taxi] = aboard.get(taxi, 0) + change
    return sorted(left)
