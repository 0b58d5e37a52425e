"""stops.csv: each stop as promised, as planned and as driven."""

import numpy as np
import polars as pl

from voltpool.model.scenario import WINDOWS
from voltpool.results.tables.delays import PARTS, with_parts
from voltpool.results.tables.run import NO_NUMBER, SERVES, Run, col, planned_stops, readings, with_places

KEYS = ["vehicle", "action", "trip"]
SIMULATED = {"time": "time", "distance": "odometer", "energy": "battery", "driving_time": "driving"}


def stops_table(run: Run) -> pl.DataFrame:
    stops = (
        _driven(run)
        if run.drive
        else planned_stops(run).with_columns(
            **dict.fromkeys([*SIMULATED, "free_flow_time", *PARTS], NO_NUMBER)
        )
    )
    trips = run.promised.select("from_x", "from_y", "to_x", "to_y", *WINDOWS, trip="id")
    trips = trips.hstack(run.answers.select("promised_pickup", "promised_dropoff"))

    def of_trip(pickup: str, dropoff: str) -> pl.Expr:
        return pl.when(col("action") == "pickup").then(pickup).otherwise(dropoff)

    latest = of_trip("latest_pickup", "latest_dropoff").fill_null(run.scenario.horizon)
    is_late = run.compared(col("time")) > latest
    table = stops.join(trips, "trip", "left", maintain_order="left").select(
        *KEYS,
        col("x").fill_null(of_trip("from_x", "to_x")),
        col("y").fill_null(of_trip("from_y", "to_y")),
        of_trip("earliest_pickup", "earliest_dropoff").alias("earliest"),
        latest.alias("latest"),
        *("planned_departure", "planned_time", "time", "planned_distance", "distance"),
        *("planned_energy", "energy", "driving_time"),
        (col("time") - col("planned_time")).alias("delay"),
        pl.when(is_late)
        .then(col("time") - latest)
        .when(col("time").is_not_null())
        .then(0.0)
        .alias("late_by"),
        of_trip("promised_pickup", "promised_dropoff").alias("promised_time"),
        "free_flow_time",
        *PARTS,
    )
    served = run.movements.filter(SERVES | (col("action") == "return"))
    return with_places(table, served.select(col("^to_place$").alias("place")), run.scenario)


def _driven(run: Run) -> pl.DataFrame:
    assert run.drive
    meters = readings(run, run.drive).select(*KEYS, "moving", "standing", **SIMULATED)
    plain = run.movements.with_columns(free_flow_time=_free_flow_times(run))
    plain = plain.select(*KEYS, col("free_flow_time").cum_sum().over("vehicle")).filter(
        SERVES | (col("action") == "return")
    )
    stops = planned_stops(run).with_columns(plain["free_flow_time"])
    stops = stops.join(meters, KEYS, "full", coalesce=True, nulls_equal=True, maintain_order="left_right")
    stops = stops.filter(SERVES | col("planned_time").is_not_null())
    if run.drive.had_feedback:  # Its plans have followed the delays, so none can be traced to a cause.
        return stops.with_columns(**dict.fromkeys(PARTS, NO_NUMBER))
    releases = run.scenario.vehicles.select(col("release").clip(run.scenario.begin), vehicle="id")
    return with_parts(stops.join(releases, "vehicle", "left", maintain_order="left"), run.scenario.boarding)


def _free_flow_times(run: Run) -> pl.Series:
    """For each movement: its Manhattan distance, or the fastest way through the empty network."""
    moves, roads = run.movements, run.scenario.roads
    if roads is None:
        return (moves["to_x"] - moves["from_x"]).abs() + (moves["to_y"] - moves["from_y"]).abs()
    is_drive, times = (moves["distance"] > 0).to_numpy(), np.zeros(len(moves))
    if len(drives := moves.filter(is_drive)):
        edges, to_edges = (
            drives[f"{end}_edge"].replace_strict(roads.index).to_numpy() for end in ("from", "to")
        )
        times[is_drive] = roads.direct(
            edges, drives["from_pos"].to_numpy(), to_edges, drives["to_pos"].to_numpy()
        )[:, 0]
    return pl.Series(times)
