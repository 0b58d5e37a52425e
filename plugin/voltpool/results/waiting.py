"""A rider's wait, over the columns of trips.csv."""

import polars as pl

from voltpool.model.policy import PolicySpec


def ready(policy: PolicySpec) -> pl.Expr:
    """When the rider starts to wait."""
    return (
        pl.col("earliest_pickup") if policy.has_foresight else pl.max_horizontal("earliest_pickup", "release")
    )


def wait(policy: PolicySpec, pickup: pl.Expr) -> pl.Expr:
    return (pickup - ready(policy)).clip(0)
