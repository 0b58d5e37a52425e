"""The two summary tables of MATSim's DRT module, under its names and in its seconds and metres."""

import math
import re

import numpy as np
import polars as pl

from voltpool.results.figures.activity import State, intervals, journeys, taxis_by_state
from voltpool.results.result import Result

IDLE_INTERVAL_S = 300
MOST_IDLE_INTERVALS = 100_000
WAIT_QUANTILES = {"max": 1, "p95": 0.95, "p75": 0.75, "median": 0.5}


def customer_stats(result: Result) -> pl.DataFrame:
    summary = result.summary
    seconds, metres = summary["factors"]["seconds"], summary["factors"]["metres"]
    rides = journeys(result).drop_nulls("alighted")
    persons = _persons(result)
    waits, ride_times = persons["wait"] * seconds, (persons["alighted"] - persons["boarded"]) * seconds
    rejections = summary["trips"] - summary["accepted"]
    return _table(
        result,
        {
            "rides": len(rides),
            "rides_pax": len(persons),
            "groupSize_mean": _ratio(len(persons), len(rides)),
            "wait_average": _mean(waits),
            **{f"wait_{name}": _quantile(waits, share) for name, share in WAIT_QUANTILES.items()},
            "percentage_WT_below_10": _ratio(100 * (waits < 600).sum(), len(waits)),
            "percentage_WT_below_15": _ratio(100 * (waits < 900).sum(), len(waits)),
            "inVehicleTravelTime_mean": _mean(ride_times),
            "distance_m_mean": _mean(persons["ride_distance"] * metres),
            "directDistance_m_mean": _mean(persons["straight"] * metres),
            "totalTravelTime_mean": _mean(waits + ride_times),
            "fareAllReferences_mean": (summary.get("revenue") or 0.0) / max(len(rides), 1),
            "rejections": rejections,
            "rejectionRate": _ratio(rejections, summary["trips"]),
        },
    )


def vehicle_stats(result: Result, spells: pl.DataFrame, begin: float, end: float) -> pl.DataFrame:
    summary = result.summary
    seconds, metres = summary["factors"]["seconds"], summary["factors"]["metres"]
    driven, empty, carried = (
        float(summary[key] * metres) for key in ("distance", "empty_distance", "passenger_distance")
    )
    direct = float(_persons(result)["straight"].sum() * metres)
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


def _persons(result: Result) -> pl.DataFrame:
    """The delivered rides, each once for every rider, since MATSim's figures count persons."""
    rides = journeys(result).drop_nulls("alighted")
    return rides[np.repeat(np.arange(len(rides)), rides["persons"].to_numpy())]


def _mean(values: pl.Series) -> float:
    return _ratio(float(values.sum()), values.count())


def _quantile(values: pl.Series, share: float) -> float:
    return float(np.quantile(values.to_numpy(), share)) if len(values) else math.nan


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else math.nan


def _table(result: Result, figures: dict[str, float]) -> pl.DataFrame:
    # Whichever separator a spreadsheet assumes, no part of a scenario's name can start a formula.
    run_id = re.sub(r"[^\w.:-]", "_", f"voltpool-{result.summary['scenario']}-{result.summary['policy']}")
    table = pl.DataFrame({"runId": run_id, "iteration": 0, **figures})
    return table.with_columns(pl.col(pl.Float64).round(4))
