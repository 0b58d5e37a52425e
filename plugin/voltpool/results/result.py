"""A result, and the folder that holds it."""

import json
from collections.abc import Collection
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Self

import polars as pl

from voltpool.errors import InputError
from voltpool.results.folder.migration import (
    migrated,
    no_intervals,
    users_columns,
    was_written,
    with_coverage,
)
from voltpool.spreadsheet import unescape

RESULT_FORMAT = 3
HEADLINE = ["trips", "accepted", "delivered", "on_time", "vehicles_used", "distance", "dispatch_cpu_s"]

TEXT = ["id", "vehicle", "trip", "community", "action", "reason", "outcome", "kind", "group", "sumo_id"]
TEXT += ["from_edge", "to_edge", "edge", "rule", "message", "change", "vehicle_before"]
TEXT += [
    "station",
    "vehicle_type",
    "features",
    "needs",
    "replaces",
    "from",
    "to",
    "start_edge",
    "start_place",
    "place",
    "from_place",
    "to_place",
    "from_stop",
    "to_stop",
    "name",
]
COUNTS = ["passengers", "passengers_start", "passengers_end", "seats", "trips", "accepted", "teleports"]
COUNTS += ["vehicles", "trips_owned", "owned_accepted", "trips_served", "served_for_others", "line"]
COUNTS += ["delivered", "on_time", "chargers", "charges", "wheelchairs", "rides"]
TRIP_NUMBERS = ["release", "earliest_pickup", "latest_pickup", "earliest_dropoff", "latest_dropoff"]
TRIP_NUMBERS += [
    f"{end}_{part}"
    for end in ("from", "to")
    for part in ("x", "y", "pos", "walk", "door_x", "door_y", "lon", "lat")
]
TRIP_NUMBERS += [
    "passengers",
    "max_ride",
    "shows_up",
    "max_wait",
    "arrive_by",
    "boarding",
    "alighting",
    "wheelchairs",
    "cancelled_at",
    "answered",
    "direct_time",
    "direct_distance",
    "ride_distance",
    "payment",
    "fare",
    "at_stop",
    "stop_distance",
    "door_to_door",
    "connection_departure",
]
TRIP_NUMBERS += [
    "planned_pickup",
    "planned_dropoff",
    "pickup",
    "dropoff",
    "promised_pickup",
    "promised_dropoff",
]


@dataclass(frozen=True, repr=False)
class Result:
    """The summary and the tables, as Polars frames. docs/reference/outputs.md has their columns."""

    summary: dict[str, Any]
    trips: pl.DataFrame
    schedule: pl.DataFrame
    stops: pl.DataFrame
    vehicles: pl.DataFrame
    energy: pl.DataFrame
    communities: pl.DataFrame
    incidents: pl.DataFrame
    equity: pl.DataFrame
    stations: pl.DataFrame
    charges: pl.DataFrame
    folder: Path | None = None
    intervals: pl.DataFrame = field(default_factory=no_intervals)

    @classmethod
    def open(cls, folder: str | Path) -> Self:
        """Read a result folder."""
        folder = Path(folder)
        summary = read_summary(folder)
        if "trips" not in summary and "incomplete_because" in summary:
            raise InputError(f"{folder}: holds only SUMO's records, because: {summary['incomplete_because']}")
        names = [name for name in TABLES if was_written(name, summary["format"])]
        numbers = set(TRIP_NUMBERS) - set(users_columns(summary["format"]))
        tables = {
            name: read_csv(folder / f"{name}.csv", numbers if name == "trips" else None) for name in names
        }
        tables = {"intervals": no_intervals()} | migrated(tables, summary["format"])
        try:
            summary, tables["intervals"] = with_coverage(summary, tables["trips"], tables["intervals"])
        except (KeyError, pl.exceptions.PolarsError) as error:
            raise InputError(f"{folder}: its files are not as voltpool wrote them ({error!r})") from None
        return cls(summary, **tables, folder=folder)

    def __repr__(self) -> str:
        return f"Result({', '.join(f'{key}={self.summary[key]}' for key in HEADLINE)})"


TABLES = [each.name for each in fields(Result) if each.type is pl.DataFrame]


def read_summary(folder: Path) -> dict[str, Any]:
    path = folder / "summary.json"
    try:
        summary = dict(json.loads(path.read_bytes()))
        if summary["format"] > RESULT_FORMAT:
            raise InputError(
                f"{path}: format {summary['format']} is newer than this voltpool reads; upgrade it"
            )
    except OSError as error:
        raise InputError(f"{folder}: not a result folder ({path.name}: {error.strerror})") from None
    except InputError:
        raise
    except (ValueError, TypeError, KeyError) as error:
        raise InputError(f"{path}: not a result's summary ({error!r})") from None
    return summary


def read_csv(path: Path, only_numbers: Collection[str] | None = None) -> pl.DataFrame:
    """One of our own tables. Ids stay text. Where it has columns of the user's, the numbers are named."""
    try:
        table = pl.read_csv(path.read_bytes(), infer_schema=False).with_columns(
            unescape(pl.all()).name.keep()
        )
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except pl.exceptions.PolarsError as error:
        raise InputError(f"{path}: not readable as CSV: {str(error).splitlines()[0]}") from None
    columns = []
    for column in table:
        if column.name in ("ran_empty", "returns") and only_numbers is None:
            columns.append(column.str.to_lowercase() == "true")
        elif column.name not in TEXT if only_numbers is None else column.name in only_numbers:
            numbers = column.replace("never", "inf").cast(pl.Float64, strict=False)
            if rows := (numbers.is_null() & (column != "")).arg_true().to_list():
                raise InputError(
                    f"{path}, line {rows[0] + 2}: {column.name} is {column[rows[0]]!r}, which is not a number"
                )
            is_count = column.name in COUNTS and (numbers % 1 == 0).all()
            columns.append(numbers.cast(pl.Int64, strict=False) if is_count else numbers)
        else:
            columns.append(column.replace("", None))
    return pl.DataFrame(columns)
