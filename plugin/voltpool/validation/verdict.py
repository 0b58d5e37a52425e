"""What several drives of one schedule say together."""

from typing import Any

import numpy as np
import polars as pl

from voltpool.model.scenario import Scenario
from voltpool.model.timetable import RIDES
from voltpool.results.figures.breaches import BREACHES, breaches
from voltpool.results.figures.coverage import coverage_of
from voltpool.results.figures.uncertainty import mean_interval, share_interval
from voltpool.results.result import Result
from voltpool.results.tables.delays import PARTS

col = pl.col
KEYS = ["vehicle", "trip", "action"]
OF_STOPS = ["on_time_share", "delay", "delay_p95", *PARTS, "served_share"]
OF_TAXIS = ["empty_risk", "energy_left", "distance", "late_return_share"]


def stops_table(stops: pl.DataFrame, drives: list[Result], scenario: Scenario) -> pl.DataFrame:
    """Delays are means over the seeds in which a stop was made, and one that was not is not on time."""
    table = stops.filter(col("action").is_in(RIDES)).select(
        *KEYS, "line", planned_time="time", earliest="opens", latest="closes"
    )
    if not drives:
        table = table.with_columns(**dict.fromkeys(OF_STOPS, pl.lit(None, pl.Float64)))
    else:
        time = (col("time") + 0.5).floor() if scenario.settings.grid else col("time")
        is_on_time = time.is_between("earliest", "latest") & ~col("ends_long_ride")
        driven = (
            pl.concat(drive.stops.with_columns(ends_long_ride=_ends_long_ride(drive)) for drive in drives)
            .group_by(KEYS)
            .agg(
                col("delay", *PARTS).mean(),
                on_time_share=is_on_time.sum() / len(drives),
                delay_p95=col("delay").quantile(0.95, "linear"),
                served_share=col("time").count() / len(drives),
            )
        )
        table = table.join(driven, KEYS, "left", maintain_order="left").with_columns(
            col("on_time_share", "served_share").fill_null(0)
        )
    table = table.select(*KEYS, "planned_time", *OF_STOPS, "earliest", "latest", "line")
    return table.join(_rules_broken(drives), KEYS, "left", maintain_order="left")


def _rules_broken(drives: list[Result]) -> pl.DataFrame:
    """What each stop broke with any seed, and by how much at worst."""
    return (
        pl.concat([BREACHES.to_frame(), *map(breaches, drives)])
        .group_by(KEYS)
        .agg(rule=col("kind").unique().sort().str.join(" "), missed_by=col("amount").max())
    )


def _ends_long_ride(drive: Result) -> pl.Expr:
    too_long = drive.trips.filter(
        col("dropoff") - col("pickup") > col("max_ride") + 1e-6, col("outcome") != "on_time"
    )
    return (col("action") == "dropoff") & col("trip").is_in(too_long["id"].implode())


def vehicles_table(stops: pl.DataFrame, drives: list[Result]) -> pl.DataFrame:
    table = stops.group_by("vehicle", maintain_order=True).agg(
        trips=col("trip").drop_nulls().n_unique(),
        battery=col("battery").first(),
        planned_distance=col("distance").sum(),
        planned_energy_left=col("energy").last(),
    )
    if not drives:
        return table.with_columns(**dict.fromkeys(OF_TAXIS, pl.lit(None, pl.Float64)))
    driven = pl.concat(
        drive.vehicles.with_columns(
            late=col("id").is_in(drive.incidents.filter(kind="late_return")["vehicle"].implode())
        )
        for drive in drives
    )
    means = driven.group_by(vehicle="id").agg(
        col("ran_empty").mean().alias("empty_risk"),
        col("energy_left", "distance").mean(),
        late_return_share=col("late").mean(),
    )
    return table.join(means, "vehicle", "left", maintain_order="left")


def figures(stops: pl.DataFrame, table: pl.DataFrame, drives: list[Result]) -> dict[str, Any]:
    """`table` is that of `stops_table`."""
    rides = stops.filter(col("action").is_in(RIDES))
    scheduled = rides["trip"].n_unique()
    ahead = rides.filter(col("action") == "pickup", col("departure") < col("asked") - 1e-6)
    summary: dict[str, Any] = {
        "scheduled": scheduled,
        "not_driven": rides.filter(~col("can_be_driven"))["trip"].n_unique(),
        "set_out_before_release": ahead["trip"].n_unique(),
        "untimed": rides.filter(col("stated_time").is_null())["trip"].n_unique(),
        "planned_distance": stops["distance"].sum(),
        "vehicles_used": rides["vehicle"].n_unique(),
        "seeds": len(drives),
    }
    for key in ("on_time", "delivered", "empty_batteries", "late_returns", "teleports"):
        summary[key] = float(np.mean([drive.summary[key] for drive in drives])) if drives else None
    counts = [drive.summary["on_time"] for drive in drives]
    low = high = None
    if scheduled and differ(drives):
        # Trips of one drive share its jams, so the seeds' spread counts; but equal counts prove no certainty.
        bounds = [
            mean_interval(np.array(counts) / scheduled),
            share_interval(sum(counts), scheduled * len(drives)),
        ]
        low, high = max(min(each[0] for each in bounds), 0.0), min(max(each[1] for each in bounds), 1.0)
    return summary | {
        "on_time_share": summary["on_time"] / scheduled if drives and scheduled else None,
        "on_time_share_low": low,
        "on_time_share_high": high,
        "on_time_by_seed": {str(drive.summary["seed"]): drive.summary["on_time"] for drive in drives},
        **table.select(col("delay", *PARTS).mean()).row(0, named=True),
    }


def coverage(scenario: Scenario, stops: pl.DataFrame, on_time: float | None) -> dict[str, Any]:
    """The shares of all the scenario's trips, which leaving some out cannot improve."""
    is_scheduled = col("id").is_in(stops.filter(col("action").is_in(RIDES))["trip"].implode())
    trips = scenario.trips.with_columns(
        vehicle=pl.when(is_scheduled).then(True), outcome=pl.lit(None, pl.String)
    )
    return coverage_of(trips, False) | {
        "on_time_of_requested": on_time / len(trips) if on_time is not None and len(trips) else None
    }


def price(given: dict[str, Any], repaired: dict[str, Any]) -> dict[str, Any]:
    """What a repair gives up and adds, from the two summaries."""
    return {
        "trips_dropped": given["scheduled"] - repaired["scheduled"],
        "distance_added": repaired["planned_distance"] - given["planned_distance"],
        "vehicles_added": repaired["vehicles_used"] - given["vehicles_used"],
    }


def differ(drives: list[Result]) -> bool:
    return any(not drive.stops["time"].equals(drives[0].stops["time"]) for drive in drives[1:])
