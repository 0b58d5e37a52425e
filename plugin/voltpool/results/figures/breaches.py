"""Each promise that a drive broke: which rule, by how much, when and where."""

import polars as pl

from voltpool.results.result import Result

col = pl.col
BREACHES = pl.Schema(
    dict.fromkeys(["kind", "vehicle", "trip", "action", "edge"], pl.String())
    | dict.fromkeys(["amount", "time", "x", "y"], pl.Float64())
)
TIMED = ["late_pickup", "late_dropoff", "late_return", "early", "long_ride"]
WITHDRAWN = ["cancelled", "no_show"]


def breaches(result: Result) -> pl.DataFrame:
    """BREACHES. Unlike a trip's one outcome, it has a row for every rule that a stop broke."""
    if not result.summary["simulated"]:
        return BREACHES.to_frame()
    edges = {
        name: col(name) if name in result.trips else pl.lit(None, pl.String)
        for name in ("from_edge", "to_edge")
    }
    trips = result.trips.select(
        *("outcome", "pickup", "from_x", "from_y", "to_x", "to_y"),
        **edges,
        trip="id",
        ready=pl.max_horizontal("release", "earliest_pickup"),
        too_long_by=col("dropoff") - col("pickup") - col("max_ride"),
    )
    parts = [
        *_at_stops(result, trips),
        _of_incidents(result, trips),
        _missed_connections(result, edges["to_edge"]),
    ]
    return pl.concat(part.select(BREACHES.names()).cast(BREACHES) for part in parts)


def _at_stops(result: Result, trips: pl.DataFrame) -> list[pl.DataFrame]:
    stops = result.stops.join(trips, "trip", "left", maintain_order="left").with_columns(
        edge=pl.when(col("action") == "pickup").then("from_edge").otherwise("to_edge")
    )
    is_grid = result.summary["units"]["distance"] == "blocks"
    compared = (col("time") + 0.5).floor() if is_grid else col("time")
    failed = stops.filter(col("outcome") != "on_time")
    return [
        stops.filter(col("late_by") > 0).with_columns(kind="late_" + col("action"), amount="late_by"),
        failed.filter(col("action") == "dropoff", col("too_long_by") > 1e-6).with_columns(
            kind=pl.lit("long_ride"), amount="too_long_by"
        ),
        failed.filter(compared < col("earliest")).with_columns(
            kind="early_" + col("action"), amount=col("earliest") - col("time")
        ),
    ]


def _of_incidents(result: Result, trips: pl.DataFrame) -> pl.DataFrame:
    """Trips that were given up, and what befell a taxi."""
    others = result.incidents.filter(~col("kind").is_in([*TIMED, "missed_connection"]))
    return others.join(trips, "trip", "left", maintain_order="left").with_columns(
        action=None, edge="from_edge", time=pl.coalesce("pickup", "ready"), x="from_x", y="from_y"
    )


def _missed_connections(result: Result, edge: pl.Expr) -> pl.DataFrame:
    if not result.summary.get("connections_missed"):
        return BREACHES.to_frame()
    return result.trips.filter(connection="missed").with_columns(
        kind=pl.lit("missed_connection"),
        trip="id",
        action=None,
        edge=edge,
        amount=None,
        time=pl.coalesce("dropoff", "release"),
        x="to_x",
        y="to_y",
    )
