"""A rider's wait and ride, over the columns of trips.csv."""

import polars as pl

from voltpool.model.policy import PolicySpec


def _or(column: str, otherwise: pl.Expr | str) -> pl.Expr:
    return pl.coalesce(pl.selectors.by_name(column, require_all=False), otherwise)


STRAIGHT = _or("stop_distance", "direct_distance").alias("straight")
"""What a ride's distance is compared with: that between its stops, if it has any."""


def ready(policy: PolicySpec) -> pl.Expr:
    """When the rider starts to wait."""
    return _or("at_stop", wanted(policy))


def wanted(policy: PolicySpec) -> pl.Expr:
    """When the rider could first be collected."""
    return (
        pl.col("earliest_pickup") if policy.has_foresight else pl.max_horizontal("earliest_pickup", "release")
    )


def wait(policy: PolicySpec, pickup: pl.Expr) -> pl.Expr:
    return (pickup - ready(policy)).clip(0)


def ride_figures(policy: PolicySpec, pickup: pl.Expr, dropoff: pl.Expr) -> dict[str, pl.Expr]:
    """Of a group of delivered trips."""
    waits = wait(policy, pickup)
    return {
        "wait_mean": waits.mean(),
        "wait_median": waits.median(),
        "wait_p75": waits.quantile(0.75, "linear"),
        "wait_p95": waits.quantile(0.95, "linear"),
        "wait_max": waits.max(),
        "ride_time_mean": (dropoff - pickup).mean(),
        "total_time_mean": (waits + dropoff - pickup).mean(),
        "ride_distance_mean": pl.col("ride_distance").mean(),
        "direct_distance_mean": pl.col("direct_distance").mean(),
        "direct_distance": pl.col("direct_distance").sum(),
    }
