"""Two shares of all requests, which no refusal can improve."""

import polars as pl

IS_WITHDRAWN = pl.col("vehicle").is_not_null() & pl.col("outcome").is_in(["cancelled", "no_show"]).fill_null(
    False
)
"""Accepted, but its rider cancelled or never came, so it took no seat from anybody."""


def coverage(simulated: bool) -> dict[str, pl.Expr]:
    """Over the columns of trips.csv. A trip without a direct way has no distance to count."""
    direct = pl.col("direct_distance").filter(pl.col("direct_distance").is_finite())
    is_served = (pl.col("vehicle").is_not_null() & ~IS_WITHDRAWN).filter(
        pl.col("direct_distance").is_finite()
    )
    on_time = (pl.col("outcome") == "on_time").sum() / pl.len()
    return {
        "on_time_of_requested": on_time.fill_nan(None) if simulated else pl.lit(None, pl.Float64),
        # The order of a parallel sum may differ from run to run, and with it the last digit.
        "served_distance_share": (direct.filter(is_served).sum() / direct.sum()).fill_nan(None).round(12),
    }


def coverage_of(trips: pl.DataFrame, simulated: bool) -> dict[str, float | None]:
    return trips.select(**coverage(simulated)).row(0, named=True)
