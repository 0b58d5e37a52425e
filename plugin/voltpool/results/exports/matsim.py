"""The two summary tables of MATSim's DRT module, under its names and in its seconds and metres."""

import math
import re

import numpy as np
import polars as pl

from voltpool.results.figures.activity import State, intervals, journeys, taxis_by_state
from voltpool.results.result import Result

IDLE_INTERVAL_S = 300
MOST_IDLE_INTERVALS = 100_000


def customer_stats(result: Result) -> pl.DataFrame:
    summary = result.summary
    seconds, metres = summary["factors"]["seconds"], summary["factors"]["metres"]
    rides = journeys(result).drop_nulls("alighted")
    waits, passengers = rides["wait"] * seconds, int(rides["passengers"].sum())
    rejections = summary["trips"] - summary["accepted"]

    def scaled(key: str, factor: float) -> float:
        return math.nan if summary[key] is None else float(summary[key] * factor)

    return _table(
        result,
        {
            "rides": len(waits),
            "rides_pax": passengers,
            "groupSize_mean": _ratio(passengers, len(waits)),
            "wait_average": scaled("wait_mean", seconds),
            **{key: scaled(key, seconds) for key in ("wait_max", "wait_p95", "wait_p75", "wait_median")},
            "percentage_WT_below_10": _ratio(100 * (waits < 600).sum(), len(waits)),
            "percentage_WT_below_15": _ratio(100 * (waits < 900).sum(), len(waits)),
            "inVehicleTravelTime_mean": scaled("ride_time_mean", seconds),
            "distance_m_mean": scaled("ride_distance_mean", metres),
            "directDistance_m_mean": scaled("direct_distance_mean", metres),
            "totalTravelTime_mean": scaled("total_time_mean", seconds),
            "fareAllReferences_mean": 0.0,  # Riders pay no fare.
            "rejections": rejections,
            "rejectionRate": _ratio(rejections, summary["trips"]),
        },
    )


def vehicle_stats(result: Result, spells: pl.DataFrame, begin: float, end: float) -> pl.DataFrame:
    summary = result.summary
    seconds, metres = summary["factors"]["seconds"], summary["factors"]["metres"]
    driven, empty, carried, direct = (
        float(summary[key] * metres)
        for key in ("distance", "empty_distance", "passenger_distance", "direct_distance")
    )
    interval = max(IDLE_INTERVAL_S / seconds, (end - begin) / MOST_IDLE_INTERVALS)
    taxis = taxis_by_state(spells, intervals(begin, end, interval))
    on_duty = np.sum(list(taxis.values()), axis=0)
    idle, on_duty = taxis[State.PARKED][on_duty > 0], on_duty[on_duty > 0]
    return _table(
        result,
        {
            "vehicles": summary["vehicles"],
            "totalServiceDuration": float(summary["service_time"] * seconds),
            "totalDistance": driven,
            "totalEmptyDistance": empty,
            "emptyRatio": _ratio(empty, driven),
            "totalPassengerDistanceTraveled": carried,
            "averageDrivenDistance": _ratio(driven, summary["vehicles"]),
            "averageEmptyDistance": _ratio(empty, summary["vehicles"]),
            "averagePassengerDistanceTraveled": _ratio(carried, summary["vehicles"]),
            "d_p/d_t": _ratio(carried, driven),
            "l_det": _ratio(driven, direct),
            "minShareIdleVehicles": min(idle / on_duty, default=math.nan),
            "minCountIdleVehicles": min(idle, default=math.nan),
        },
    )


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else math.nan


def _table(result: Result, figures: dict[str, float]) -> pl.DataFrame:
    # Whichever separator a spreadsheet assumes, no part of a scenario's name can start a formula.
    run_id = re.sub(r"[^\w.:-]", "_", f"voltpool-{result.summary['scenario']}-{result.summary['policy']}")
    table = pl.DataFrame({"runId": run_id, "iteration": 0, **figures})
    return table.with_columns(pl.col(pl.Float64).round(4))
