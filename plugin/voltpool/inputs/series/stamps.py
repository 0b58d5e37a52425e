"""Which of a series' columns hold its times, and what their headers and cells say of the clock."""

import re
from dataclasses import dataclass, replace

import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.messages import listed, shown
from voltpool.inputs.series.notes import PVGIS_TIME, is_pvgis, noted_unit
from voltpool.inputs.series.zones import zone_label
from voltpool.inputs.tables.headers import squashed, without_unit
from voltpool.inputs.tables.table import Table
from voltpool.inputs.tables.time_forms import days_of
from voltpool.inputs.tables.units import SECONDS
from voltpool.model.schema import SeriesSettings

# Best first: people live, and take taxis, by the local clock.
STAMPS = [
    "local_time",
    "cet_cest_timestamp",
    "date_&_time",
    "timestamp",
    "datetime",
    "time",
    "utc_timestamp",
    "mtu",
    "date",
]
PARTS = ["year", "month", "day", "hour", "minute"]
TIME_COLUMNS = [*STAMPS, "time_s", *PARTS]
SPELLINGS = {squashed(name): name for name in (*STAMPS, *PARTS)} | {"hourending": "hour"}
# PVWatts describes a typical year of 365 days.
TYPICAL_YEAR = 2001
ENDS = re.compile(r"(^|[\W_])(end|ending|to|until|bis)($|[\W_])")
ZONE_NOTE = r"\s*\([A-Za-z][\w/+: -]*\)"
# As in `01.01.2022 00:00 - 01.01.2022 01:00`.
RANGE_END = r"(\d:\d\d)(?:\s+(?:-|to)\s+|\s*[\u2013\u2014]\s*).*\d:\d\d.*$"
MOST_OFFSETS = 3


@dataclass(frozen=True)
class Stamps:
    table: Table
    column: str
    """Holds each row's whole time."""
    zone: str | None
    """The clock that the file names."""
    marks: str
    """What the file suggests for the setting `stamp`."""
    is_typical: bool


def is_time_column(name: str, series: SeriesSettings) -> bool:
    return _stem(name) in SPELLINGS or squashed(name) == squashed(series.time_column or "")


def _stem(name: str) -> str:
    """`Time (UTC)` and `time_min` as `time`."""
    stem = squashed(without_unit(name))
    return "time" if stem.removeprefix("time") in SECONDS and stem.startswith("time") else stem


def find_stamps(table: Table, value: str, series: SeriesSettings, key: str) -> Stamps:
    """Where the time is spread over several columns, they are joined into one."""
    others = [name for name in table.cells.columns if name != value]
    named: dict[str, str] = {}
    for name in sorted(others, key=lambda name: ("local" not in name, len(name))):
        named.setdefault(SPELLINGS.get(_stem(name), ""), name)
    chosen = _stated(table, others, series.time_column, key) if series.time_column else None
    if chosen and squashed(without_unit(chosen)) == "time":
        named["time"] = chosen
    parts = _parts(table, named, chosen)
    column = parts[-1] if parts else chosen or _likeliest(table, others, named, key)
    words = " ".join([column, *parts])
    hours = (
        table.numbers_or_null(named["hour"])
        if "hour" in named and named["hour"] in (column, *parts)
        else None
    )
    # Those who count a day's hours from 1 to 24 name each by its end.
    is_end = ENDS.search(words) or (hours is not None and (hours.min(), hours.max()) == (1, 24))
    zone, marks = zone_label(words) or noted_unit(table, column), "end" if is_end else "start"
    if is_pvgis(table):
        zone, marks = "UTC", "within"
    is_typical = len(parts) > 2 and "year" not in named
    table = table.absorbing(*parts, *(named.get(part, "") for part in PARTS if len(parts) > 2))
    if parts or table.cells[column].dtype == pl.String:
        cells = _joined(table, named, parts) if parts else table.cells[column]
        zone = zone or zone_label(cells.head(1).str.extract(ZONE_NOTE, 0)[0] or "")
        column = "time" if parts else column
        table = replace(table, cells=table.cells.with_columns(_starts(cells).alias(column)))
    return Stamps(table.absorbing(column), column, zone, marks, is_typical)


def _stated(table: Table, columns: list[str], stated: str, key: str) -> str:
    choices = [name for name in columns if squashed(name) == squashed(stated)]
    choices = choices or [name for name in columns if squashed(stated) in squashed(name)]
    if len(choices) != 1:
        raise InputError(
            f"{table.name}: {key}.time_column is {shown(stated)}, "
            f"but must name one of: {listed(choices or columns)}"
        )
    return choices[0]


def _parts(table: Table, named: dict[str, str], chosen: str | None) -> list[str]:
    for parts in ("month", "day", "hour"), ("date", "time"), ("date", "hour"):
        columns = [named[part] for part in parts if part in named]
        if len(columns) == len(parts) and chosen in (None, *columns):
            is_whole = parts[1] == "time" and table.text(columns[1]).str.contains(r"\d[./-]\d+[./-]\d").any()
            return [] if is_whole else columns
    return []


def _joined(table: Table, named: dict[str, str], parts: list[str]) -> pl.Series:
    if len(parts) == 2:
        clocks = table.text(parts[1])
        if parts[1] == named.get("hour"):
            clocks = clocks.str.replace(r"^(\d+)$", "${1}:00")
        return days_of(table.text(parts[0])) + " " + clocks.str.replace(r"^(\d\d?)[.]?(\d\d)$", "${1}:${2}")
    year, month, day, hour, minute = (
        table.numbers(named.get(part, part), 0, 9999, whole=True).cast(pl.Int64).cast(pl.String).str.zfill(2)
        for part in PARTS
    )
    if "year" not in named:
        # A leap day has no place in the typical year, and is refused as a date.
        year = year.fill_null(str(TYPICAL_YEAR))
    return year + "-" + month + "-" + day + " " + hour + ":" + minute.fill_null("00")


def _likeliest(table: Table, others: list[str], named: dict[str, str], key: str) -> str:
    if known := [named[name] for name in (*STAMPS, "hour", "minute") if name in named]:
        return known[0]
    likely = [name for name in others if table.text(name).str.contains(r"\d:\d\d").any()]
    likely = [name for name in likely if not ENDS.search(name)] or likely
    likely = [name for name in likely if "local" in name] or likely
    if len(likely) > 1:
        raise InputError(
            f"{table.name}: several columns may be the time; "
            f"set {key}.time_column to one of: {listed(likely)}"
        )
    if not likely:
        raise InputError(
            f"{table.name}: needs a column time, or month, day and hour as in PVWatts' hourly results, "
            f"or one named by {key}.time_column; its columns are: {listed(table.cells.columns)}"
        )
    return likely[0]


def _starts(cells: pl.Series) -> pl.Series:
    """In the usual spelling, and a span of time by its start."""
    cells = cells.str.replace_all(ZONE_NOTE, "").str.replace(RANGE_END, "${1}")
    # 05:00-06:00 could be a time and its zone, but no place has so many zones.
    if cells.str.extract(r"\d:\d\d(-\d\d?:\d\d)$").n_unique() > MOST_OFFSETS:
        cells = cells.str.replace(r"-\d\d?:\d\d$", "")
    return cells.str.replace(PVGIS_TIME, "${1}-${2}-${3} ${4}:${5}")
