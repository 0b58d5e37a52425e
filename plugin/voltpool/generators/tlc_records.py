"""Trip records of New York's Taxi and Limousine Commission, in every layout that it has published."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.messages import counted, listed, notice
from voltpool.inputs.tables.headers import Kind
from voltpool.inputs.tables.moments import DAY_S, AmbiguousDateError, parse_moment, read_moments, spelt
from voltpool.inputs.tables.table import Table
from voltpool.inputs.tables.table_files import read_table
from voltpool.inputs.tables.times import wall_clock
from voltpool.inputs.tables.unused import mention_unused
from voltpool.model import limits

SPELLINGS = {
    "time": ["pickup_datetime", "tpep_pickup_datetime", "lpep_pickup_datetime", "trip_pickup_datetime"],
    "miles": ["trip_distance", "trip_miles"],
    "passengers": ["passenger_count"],
    "from_zone": ["pulocationid", "pickup_location_id"],
    "to_zone": ["dolocationid", "dropoff_location_id"],
    "from_lon": ["pickup_longitude", "start_lon"],
    "from_lat": ["pickup_latitude", "start_lat"],
    "to_lon": ["dropoff_longitude", "end_lon"],
    "to_lat": ["dropoff_latitude", "end_lat"],
}
COORDINATES = ["from_lon", "from_lat", "to_lon", "to_lat"]
ZONES = ["from_zone", "to_zone"]
# A month of high-volume for-hire trips has over 20 million rows, from which a window is then taken.
KIND = Kind([name for names in SPELLINGS.values() for name in names], 2 * limits.TRIPS, published=True)
# A month with fewer rows than this share of the fullest month's comes from meters with a wrong date.
STRAY_SHARE = 0.02


@dataclass
class Records:
    """The rows still in use, and how many were left out for each reason."""

    file: Path
    rows: pl.DataFrame
    """`line`, `time` in seconds since 1970, and those of SPELLINGS that the file has."""
    left_out: Counter[str] = field(default_factory=Counter)

    @property
    def has_coordinates(self) -> bool:
        return "from_lon" in self.rows.columns

    def keep(self, wanted: pl.Expr | np.ndarray, reason: str) -> None:
        kept = self.rows.filter(wanted)
        self.left_out[reason] += self.rows.height - kept.height
        self.rows = kept

    def keep_window(self, first: str | None, last: str | None, day_first: bool | None) -> float:
        """Keep the pick-ups from `first` up to but not at `last`, and return the window's start."""
        time = pl.col("time")
        self.keep(time.is_not_null(), "unreadable pick-up time")
        month = pl.from_epoch(time.cast(pl.Int64)).dt.truncate("1mo")
        in_month = pl.len().over(month)
        usual = self.rows.select(in_month >= STRAY_SHARE * in_month.max()).to_series()
        times = self.rows["time"].filter(usual).to_numpy()
        if not len(times):
            return 0
        begin, end = (
            _bound(text, flag, times.min(), day_first) for text, flag in ((first, "--from"), (last, "--to"))
        )
        if begin is not None and end is not None and end <= begin:
            raise InputError(f"--to is {spelt(end)}, which is not after --from, {spelt(begin)}")
        # A window with both its ends may ask for the stray dates themselves.
        asked = pl.lit(False) if begin is None or end is None else time.is_between(begin, end, "left")
        self.keep(asked | usual, "stray date")
        begin = float(times.min()) // 60 * 60 if begin is None else begin
        self.keep(time.is_between(begin, np.inf if end is None else end, "left"), "outside --from and --to")
        if self.rows.is_empty():
            raise InputError(
                f"{self.file}: no pick-up lies between --from and --to; "
                f"the file's run from {spelt(times.min())} to {spelt(times.max())}"
            )
        return begin

    def report(self) -> None:
        """Say what was left out. Nothing left is an error."""
        reasons = ", ".join(f"{reason}: {count:,}" for reason, count in self.left_out.items() if count)
        total = counted(self.rows.height + self.left_out.total(), "row")
        if self.rows.is_empty():
            raise InputError(
                f"{self.file}: none of its {total} gives a trip{f' ({reasons})' if reasons else ''}"
            )
        if self.rows.height > limits.TRIPS:
            raise InputError(
                f"{self.file}: gives {self.rows.height:,} trips, beyond the limit of {limits.TRIPS:,}; "
                "choose fewer with --from and --to"
            )
        if reasons:
            notice(f"{self.file}: kept {self.rows.height:,} of {total}; left out for {reasons}")


def read_records(file: Path, day_first: bool | None) -> Records:
    table = read_table(file, KIND)
    found = {name: column for name, columns in SPELLINGS.items() for column in columns if table.has(column)}
    places = COORDINATES if found.keys() >= set(COORDINATES) else ZONES
    for name in ("time", *places):
        if name not in found:
            raise InputError(
                f"{file}: is not a TLC trip file with both ends of each trip: it has no column "
                f"{' or '.join(SPELLINGS[name])}; found were: {listed(table.cells.columns)}"
            )
    numbers = {
        name: table.numbers_or_null(found[name], small=name in COORDINATES)
        for name in ("miles", "passengers", *places)
        if name in found
    }
    times = pl.Series(_pickup_times(table, found["time"], day_first), nan_to_null=True)
    if not times.count():
        table.refuse(times.is_null(), found["time"], "which is not a date and time")
    mention_unused(table, [found[name] for name in ("time", *numbers)], KIND)
    return Records(file, pl.DataFrame({"line": table.lines, "time": times, **numbers}))


def _pickup_times(table: Table, column: str, day_first: bool | None) -> np.ndarray:
    try:
        [moments] = read_moments(table, [column], day_first, "--day-first")
    except AmbiguousDateError:
        # A file holds one month, so the right reading is the one whose dates lie close together.
        readings = [_pickup_times(table, column, order) for order in (False, True)]
        day_first = bool(np.nanstd(readings[1]) < np.nanstd(readings[0]) - 1)
        other = "--month-first" if day_first else "--day-first"
        notice(
            f"{table.name}: its dates may have the day or the month first, and are read from "
            f"{spelt(np.nanmin(readings[day_first]))} on; {other} changes that"
        )
        return readings[day_first]
    return np.where(moments["day"].is_null().to_numpy(), np.nan, wall_clock(moments))


def _bound(text: str | None, flag: str, first: float, day_first: bool | None) -> float | None:
    """A clock time alone is on the file's first day."""
    if text is None:
        return None
    day, clock, _ = parse_moment(text, day_first, flag, int(spelt(first)[:4]))
    return (first // DAY_S if day is None else day) * DAY_S + clock
