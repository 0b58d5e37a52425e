"""Dates and clock times in their usual spellings."""

import datetime
import re
from collections.abc import Callable
from typing import Any

import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.messages import shown
from voltpool.inputs.tables.table import Table

DAY_S = 86_400
EPOCH = datetime.date(1970, 1, 1)
MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
FILLERS = re.compile(r"(mon|tue|wed|thu|fri|sat|sun)[a-z]*|st|nd|rd|th|t|at|of")

_DIGITS = r"\d{1,7}:\d\d(?::\d+(?:[.,]\d+)?)?"
_HALF = r"\s*[ap]\.?\s?m\.?"
_ZONE = r"\s*(?:z|utc|gmt|(?:utc|gmt)?[+-]\d\d(?::?\d\d)?)"
# As pandas and Python write a duration: `0 days 00:00:40` and `1 day, 2:00:00`.
_DAYS = r"^(\d{1,5}) days?,?\s*"
CLOCK = rf"(?i)(?:^\d{{1,5}} days?,?\s*(?:{_DIGITS})?|{_DIGITS}(?:{_HALF})?(?:{_ZONE})?|\d\d?{_HALF})$"
MOMENT_SCHEMA = pl.Schema({"day": pl.Int32, "clock": pl.Float64, "offset": pl.Int32})


class AmbiguousDateError(InputError):
    """Nothing tells whether the day or the month comes first."""


def read_moments(
    table: Table, columns: list[str], day_first: bool | None, setting: str
) -> list[pl.DataFrame]:
    """For each column: the `day` since 1970, the seconds on the `clock` and the zone's `offset` in seconds.

    A part that a cell lacks is null, and an unreadable cell has none. `setting` names `day_first` to users.
    """
    stamps = {column: _from_stamps(table.cells[column]) for column in columns}
    texts = {column: _split(table.text(column)) for column in columns if stamps[column] is None}
    if day_first is None:
        day_first = _order(table, texts, setting)
    moments = []
    for column in columns:
        moment = stamps[column]
        if moment is None:
            dates, clocks = texts[column]
            day = _mapped(dates, lambda date: day_number(date, day_first), pl.Int32)
            clock = _mapped(clocks, lambda text: parse_clock(text)[0], pl.Float64)
            offset = _mapped(clocks, lambda text: parse_clock(text)[1], pl.Int32)
            whole = (day.is_null() == dates.is_null()) & (clock.is_null() == clocks.is_null())
            # Hours run on past 24 in a duration, but not on a date.
            whole &= (day.is_null() | (clock <= DAY_S)).fill_null(True)
            moment = pl.DataFrame({"day": day, "clock": clock, "offset": offset}).select(
                pl.when(whole).then(pl.all())
            )
        moments.append(moment)
    return moments


def parse_moment(
    text: str, day_first: bool | None, setting: str, year: int | None = None
) -> tuple[int | None, float, int | None]:
    """The day, clock and offset of one setting. With `year`, the text need not have one."""
    date, clock = (part[0] for part in _split(pl.Series([text.strip()])))
    seconds, offset = parse_clock(clock) if clock else (0.0, None)
    orders = [True, False] if day_first is None else [day_first]
    days = {day_number(date, order, year) for order in orders} - {None} if date else {None}
    if len(days) > 1:
        raise InputError(
            f"{setting} is {shown(text)}, which may have the day or the month first; write year-month-day"
        )
    if not days or seconds is None or not (date or clock):
        raise InputError(f"{setting} is {shown(text)}, which is not a time such as 2024-06-21 16:00")
    return days.pop(), seconds, offset


def first_year(*texts: str | None) -> int | None:
    """That of the first text that is a date with a year."""
    for date in _split(pl.Series(texts, dtype=pl.String))[0].drop_nulls():
        for day_first in True, False:
            if (day := day_number(date, day_first)) is not None:
                return (EPOCH + datetime.timedelta(day)).year
    return None


def parse_clock(text: str) -> tuple[float | None, int | None]:
    """Seconds since midnight, and the zone's offset if there is one."""
    if days := re.match(_DAYS, text.lower()):
        rest, _ = parse_clock(text[days.end() :] or "0:00")
        return None if rest is None else int(days[1]) * DAY_S + rest, None
    found = re.fullmatch(
        r"([\d:.,]+)\s*(?:([ap])\.?\s?m\.?)?\s*(z|utc|gmt)?(?:([+-])(\d\d):?(\d\d)?)?", text.lower()
    )
    if not found:
        return None, None
    digits, half, utc, sign, zone_hours, zone_minutes = found.groups()
    hours, minutes, seconds = (*map(float, digits.replace(",", ".").split(":")), 0.0, 0.0)[:3]
    if minutes >= 60 or (seconds > 60 and (hours or minutes)) or (half and hours > 12):
        return None, None
    if half:
        hours = hours % 12 + 12 * (half == "p")
    offset = (
        int(f"{sign}1") * (int(zone_hours) * 3600 + int(zone_minutes or 0) * 60)
        if sign
        else 0
        if utc
        else None
    )
    return hours * 3600 + minutes * 60 + seconds, offset


def day_number(text: str, day_first: bool | None, year: int | None = None) -> int | None:
    """Days since 1970. `day_first` settles only what the spelling leaves open."""
    words = [word for word in re.findall(r"\d+|[^\W\d]+", text.lower()) if not FILLERS.fullmatch(word)]
    if len(words) == 1 and len(words[0]) == 8 and words[0].isdigit():
        words = [words[0][:4], words[0][4:6], words[0][6:]]
    if len(words) == 2 and year is not None:
        # Like a full date, one with a hyphen runs from large to small.
        is_iso = re.fullmatch(r"(0?\d|1[0-2])-\d\d?", text) is not None
        words = [str(year), *words] if is_iso else [*words, str(year)]
    if len(words) != 3:
        return None
    if len(words[0]) == 4 and words[0].isdigit():
        years, month, day = words
    elif not words[1].isdigit() or (words[0].isdigit() and (day_first or "." in text.rstrip("."))):
        day, month, years = words
    else:
        month, day, years = words
    try:
        century = {2: 1900 if int(years) >= 70 else 2000, 4: 0}[len(years)]
        named = [number for number, name in enumerate(MONTHS, 1) if len(month) > 2 and name.startswith(month)]
        return (datetime.date(century + int(years), named[0] if named else int(month), int(day)) - EPOCH).days
    except (ValueError, KeyError, OverflowError):
        return None


def spelt(seconds: float) -> str:
    """Seconds since 1970, for a message."""
    moment = datetime.datetime(1970, 1, 1) + datetime.timedelta(seconds=min(max(seconds, -6e10), 2e11))
    return moment.isoformat(" ", "seconds" if moment.second else "minutes")


def _from_stamps(cells: pl.Series) -> pl.DataFrame | None:
    """The quick way, for a column that has a type or the plain ISO spelling throughout."""
    if cells.dtype == pl.String:
        stamps = cells.str.to_datetime("%Y-%m-%d %H:%M:%S", strict=False, cache=False)
        if stamps.null_count() > cells.null_count() or (cells.str.len_bytes() != 19).any():
            return None
    elif isinstance(cells.dtype, pl.Datetime) and cells.dtype.time_zone is None:
        stamps = cells
    else:
        return None
    milliseconds = stamps.dt.epoch("ms")
    parts = {
        "day": milliseconds // (DAY_S * 1000),
        "clock": (milliseconds % (DAY_S * 1000)).to_numpy() / 1000,
    }
    return pl.DataFrame(parts, nan_to_null=True).with_columns(offset=None).cast(MOMENT_SCHEMA)


def _split(text: pl.Series) -> tuple[pl.Series, pl.Series]:
    """Dates and clock times apart, since each has few distinct values."""
    dates = text.str.replace(CLOCK, "").str.strip_chars(" ,T")
    return dates.set(dates.eq_missing(""), None), text.str.extract(CLOCK, 0)


def _mapped(text: pl.Series, parse: Callable[[str], Any], dtype: type[pl.DataType]) -> pl.Series:
    distinct = text.drop_nulls().unique()
    values = pl.Series([parse(each) for each in distinct], dtype=dtype)
    return text.replace_strict(distinct, values, default=None, return_dtype=dtype)


def _order(table: Table, texts: dict[str, tuple[pl.Series, pl.Series]], setting: str) -> bool | None:
    """Whether the day comes first, from a date that can be read in one way only."""
    unclear = None
    for column, (dates, _) in texts.items():
        for date in dates.drop_nulls().unique(maintain_order=True):
            day_first, month_first = day_number(date, True), day_number(date, False)
            if (day_first is None) != (month_first is None):
                return month_first is None
            if day_first != month_first and unclear is None:
                unclear = column, dates.index_of(date) or 0
    if unclear:
        column, row = unclear
        raise AmbiguousDateError(
            f"{table.locate(row)}: {column} is {shown(table.cells[column][row])}, which may have the day or "
            f"the month first; set {setting} to true or false"
        )
    return None
