"""The tables of an earlier format as today's. What it did not record is empty."""

from typing import Any

import numpy as np
import polars as pl

from voltpool.model.service import DOORS
from voltpool.results.figures.coverage import coverage, coverage_of
from voltpool.results.tables.delays import PARTS
from voltpool.results.tables.interval_columns import AFTER_WARM_UP, COLUMNS
from voltpool.results.tables.origins import OF_DISCHARGES, USED
from voltpool.results.tables.periods import row_of

NEW_IN_2 = {
    "trips": ["max_ride", "promised_pickup", "promised_dropoff"],
    "stops": ["promised_time", "free_flow_time", *PARTS],
    "vehicles": [*USED, "grid_co2_kg", "energy_auxiliary", "energy_metered", "energy_lacking"],
    "energy": ["grid_cost", "grid_co2_kg"],
    "communities": ["grid_cost", "grid_co2_kg"],
}
NEW_IN_3 = ["boarding", "alighting", "wheelchairs", "needs", "cancelled_at", "answered", "fare"]
NEW_IN_3 += ["from_stop", "to_stop", "at_stop", "stop_distance", "door_to_door"]
NEW_IN_3 += ["connection", "connection_departure", "connection_vehicle"]
"""Of the trips."""
_OF_COMMUNITIES = [
    "load",
    "load_imported",
    "exported",
    "discharged",
    "storage_lost",
    "overload",
    "export_revenue",
]
# Before format 3 there were no buildings, and nothing was exported or discharged.
NIL_BEFORE_3 = {
    "energy": [*_OF_COMMUNITIES, "load_bought", "load_from_taxis"],
    "communities": _OF_COMMUNITIES,
    "vehicles": ["energy_discharged", *OF_DISCHARGES],
    "charges": ["discharged", "to_load"],
    "stations": ["discharged"],
}
UNKNOWN_BEFORE_3 = {
    "energy": ["connection"],
    "communities": ["peak_connection", "taxi_energy_cost"],
    "vehicles": ["energy_start_renewable"],
}
TABLES_NEW_IN_2 = ["intervals", "stations", "charges"]
# What format 1 took for granted.
PLAIN_CAR = {
    "auxiliary_power": pl.lit(0.0),
    "start_charge": pl.lit(1.0),
    "vehicle_type": pl.lit(None, pl.String),
}
CHARGE_TOTALS = ["charged", "own", "bought", "grid", "lost", "grid_cost", "grid_co2_kg"]


def was_written(table: str, version: int) -> bool:
    return version >= 2 or table not in TABLES_NEW_IN_2


def no_intervals() -> pl.DataFrame:
    return pl.DataFrame(schema=dict.fromkeys(COLUMNS, pl.Float64))


def users_columns(version: int) -> list[str]:
    """Columns of trips.csv that are ours today, but in that format can only be the user's."""
    return [*NEW_IN_3, *DOORS] if version < 3 else []


def migrated(tables: dict[str, pl.DataFrame], version: int) -> dict[str, pl.DataFrame]:
    tables = _with_rides(tables) if version < 3 else tables
    for name, columns in NEW_IN_2.items() if version < 2 else ():
        # A column of the user's own may have such a name.
        theirs = {column: f"input_{column}" for column in columns if column in tables[name].columns}
        empty = dict.fromkeys(columns, pl.lit(None, pl.Float64))
        tables = tables | {name: tables[name].rename(theirs).with_columns(**empty)}
    tables = _with_stations(tables) if version < 2 else tables
    lacks_buildings = "load" not in tables["energy"].columns
    for added, value in [(NIL_BEFORE_3, 0.0), (UNKNOWN_BEFORE_3, None)] if lacks_buildings else ():
        for name, columns in added.items():
            tables[name] = tables[name].with_columns(**dict.fromkeys(columns, pl.lit(value, pl.Float64)))
    return tables


def _with_rides(tables: dict[str, pl.DataFrame]) -> dict[str, pl.DataFrame]:
    """Nobody had a wheelchair or a need, and every taxi came home."""
    no_number, no_text = pl.lit(None, pl.Float64), pl.lit(None, pl.String)
    trips = tables["trips"].rename({name: f"input_{name}" for name in NEW_IN_3}, strict=False)
    texts = dict.fromkeys(["needs", "from_stop", "to_stop", "connection", "connection_vehicle"], no_text)
    nothing = {"wheelchairs": pl.lit(0, pl.Int64)}
    return tables | {
        "trips": trips.with_columns(**dict.fromkeys(NEW_IN_3, no_number) | nothing | texts),
        "vehicles": tables["vehicles"].with_columns(
            **nothing, features=no_text, shift_end=no_number, returns=True
        ),
    }


def with_coverage(
    summary: dict[str, Any], trips: pl.DataFrame, intervals: pl.DataFrame
) -> tuple[dict[str, Any], pl.DataFrame]:
    """The summary and the intervals with the two shares of all requests, which the trips can always give."""
    if "served_distance_share" in summary:
        return summary, intervals
    simulated = summary["simulated"]
    summary = summary | coverage_of(trips, simulated)
    if intervals.is_empty():
        return summary, no_intervals()
    bounds = np.append(intervals["start"], np.inf)
    if "warm_up" in summary:
        trips = trips.filter(pl.col("release") >= bounds[0])
        summary |= {key + AFTER_WARM_UP: value for key, value in coverage_of(trips, simulated).items()}
    rows = pl.Series(row_of(trips["release"].to_numpy(), bounds), dtype=pl.UInt32)
    shares = trips.group_by(row=rows).agg(**coverage(simulated))
    intervals = intervals.drop(*coverage(simulated), strict=False).with_row_index("row")
    return summary, intervals.join(shares, "row", "left", maintain_order="left").drop("row")


def _with_stations(tables: dict[str, pl.DataFrame]) -> dict[str, pl.DataFrame]:
    """Taxis set out full, and charged at their own community without any loss."""

    def empty(*names: str) -> list[pl.Expr]:
        return [pl.lit(None, pl.Float64).alias(name) for name in names]

    homes = tables["vehicles"].select(vehicle="id", station="community")
    charges = tables["schedule"].filter(action="charge").join(homes, "vehicle", maintain_order="left")
    unknown = ["chargers", "charger_power", "charging_efficiency", "charges", *CHARGE_TOTALS]
    return tables | {
        "vehicles": tables["vehicles"].with_columns(**PLAIN_CAR, energy_start="battery"),
        "energy": tables["energy"].with_columns(lost=0.0, hosted=0.0),
        "communities": tables["communities"].with_columns(lost=0.0),
        "stations": tables["communities"].select(
            pl.col("community").alias("station"),
            "community",
            "x",
            "y",
            *empty(*unknown, "plugged_time", "queue_time", "utilisation"),
        ),
        "charges": charges.select(
            "vehicle", "station", "start", "end", "energy_start", "energy_end", *empty(*CHARGE_TOTALS)
        ),
    }
