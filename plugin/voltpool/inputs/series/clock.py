"""When each row of a generation series applies, in scenario time."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.messages import counted, listed, notice, shown
from voltpool.inputs.tables.moments import DAY_S, parse_moment, read_moments, spelt
from voltpool.inputs.tables.table import Table
from voltpool.inputs.tables.times import Calendar, check_alike, elapsed, wall_clock
from voltpool.model.settings import SeriesSettings, Settings

STAMPS = ["date_&_time", "timestamp", "time", "time_s", "local_time", "date"]
PARTS = ["year", "month", "day", "hour", "minute"]
TIME_COLUMNS = [*STAMPS, *PARTS]
HOUR_S = 3600
# PVWatts describes a typical year of 365 days.
TYPICAL_YEAR = 2001
TYPICAL_YEAR_S = 365 * DAY_S
FEWEST_MEASURED_ROWS = 12
CLOCK_CHANGE_MONTHS = (3, 4, 9, 10, 11)


@dataclass(frozen=True)
class Timeline:
    rows: np.ndarray
    """The table's rows in the order of time."""
    times: np.ndarray
    is_dated: bool = False
    period: float | None = None
    """After this the series starts again."""

    @property
    def step(self) -> float | None:
        """The time between rows, if most agree on one."""
        steps, counts = np.unique(np.diff(self.times).round(6), return_counts=True)
        return float(steps[counts.argmax()]) if len(steps) and counts.max() > 0.75 * counts.sum() else None

    @property
    def is_measured(self) -> bool:
        return self.is_dated and len(self.times) >= FEWEST_MEASURED_ROWS


def read_timeline(
    table: Table, power: str, series: SeriesSettings, settings: Settings, key: str
) -> tuple[Table, Timeline]:
    """The table without a row of totals, and the times of its rows."""
    totals = table.text(table.cells.columns[0]).str.contains("(?i)^totals?$").fill_null(False)
    if totals.any():
        notice(f"{table.locate(totals.arg_true()[0])}: the row of totals is left out")
        table = table.filter(~totals)
    if not len(table):
        raise InputError(f"{table.name}: has no rows")
    calendar = Calendar(series.start, series.day_first, key)
    is_typical = table.has("month", "day", "hour") and not table.has("year")
    table, column = _with_time_column(table, power, is_typical)
    table.refuse(table.cells[column].is_null(), column, "but every row needs a time")
    if table.numbers_or_null(column).count():
        return table, _ordered(table, column, power, _plain_times(table, column, calendar, settings))

    [moments] = read_moments(table, [column], series.day_first, f"{key}.day_first")
    table.refuse(pl.Series(np.isnan(wall_clock(moments))), column, "which is not a clock time or a date")
    check_alike(table, {column: moments})
    is_dated = moments["day"].count() > 0
    if is_typical and series.start:
        calendar = replace(calendar, start=_in_typical_year(series.start, calendar))
    if is_dated and not is_typical and not moments["offset"].count():
        moments = moments.with_columns(offset=_clock_changes(wall_clock(moments), table.name))
    times = (elapsed(moments) - calendar.zero(moments, settings, table.name)) / settings.units.seconds
    period = TYPICAL_YEAR_S / settings.units.seconds if is_typical else None
    timeline = replace(_ordered(table, column, power, times), is_dated=is_dated, period=period)
    if is_dated and series.start:
        walls, begin = wall_clock(moments), settings.begin or 0
        last_step = timeline.step or DAY_S / settings.units.seconds
        if times.min() >= settings.horizon or times.max() + last_step <= begin:
            raise InputError(
                f"{table.name}: {key}.start is {shown(series.start)}, but the series runs from "
                f"{spelt(walls.min())[5 * is_typical :]} to {spelt(walls.max())[5 * is_typical :]}"
            )
    return table, timeline


def _with_time_column(table: Table, power: str, is_typical: bool) -> tuple[Table, str]:
    """Where the time is spread over several columns, they are joined into one."""
    if table.has("month", "day", "hour"):
        year, month, day, hour, minute = (
            table.numbers(part, 0, 9999, whole=True).cast(pl.Int64).cast(pl.String).str.zfill(2)
            for part in PARTS
        )
        if is_typical:
            # A leap day has no place in the typical year, and is refused as a date.
            year = year.fill_null(str(TYPICAL_YEAR))
        time = year + "-" + month + "-" + day + " " + hour + ":" + minute.fill_null("00")
    elif table.has("date", "time"):
        time = _day(table.text("date")) + " " + table.text("time")
    elif table.has("date", "hour"):
        time = _day(table.text("date")) + " " + table.text("hour").str.replace(r"^(\d+)$", "${1}:00")
    else:
        return table, _time_column(table, power)
    return replace(table, cells=table.cells.with_columns(time=time)), "time"


def _day(dates: pl.Series) -> pl.Series:
    """A workbook gives a date its midnight."""
    return dates.str.replace(r" 00:00:00(\.0+)?$", "")


def _time_column(table: Table, power: str) -> str:
    others = [name for name in table.cells.columns if name != power]
    known = [name for name in (*STAMPS, "hour", "minute") if name in others]
    likely = known or [name for name in others if table.text(name).str.contains(r"\d:\d\d").any()]
    if not likely or (not known and len(likely) > 1):
        raise InputError(
            f"{table.name}: needs a column time, or month, day and hour as in PVWatts' hourly results; "
            f"its columns are: {listed(table.cells.columns)}"
        )
    return likely[0]


def _plain_times(table: Table, column: str, calendar: Calendar, settings: Settings) -> np.ndarray:
    """Numbers are scenario time, unless the header names a unit."""
    seconds = {"hour": HOUR_S, "minute": 60, "time_s": 1}.get(column, settings.units.seconds)
    numbers = table.numbers(column)
    table.refuse(numbers.is_null(), column, "but every row needs a time")
    if column == "hour" and table.has("minute"):
        numbers += table.numbers("minute", 0, 60).fill_null(0) / 60
    factor = seconds / settings.units.seconds
    times = numbers.to_numpy() * factor
    if calendar.start is None:
        if times.min() >= settings.horizon and times.min() > 0:
            table.fail(
                int(times.argmin()),
                f"{column} begins at {shown(numbers.min())}, after the horizon; set {calendar.key}.start",
            )
        return times
    if calendar.start.replace(".", "", 1).isdecimal():
        start = float(calendar.start) * factor
    else:
        day, clock, _ = parse_moment(calendar.start, False, f"{calendar.key}.start", TYPICAL_YEAR)
        if day is not None:
            raise InputError(
                f"{table.name}: {calendar.key}.start is {shown(calendar.start)}, but the series has no dates"
            )
        start = clock / settings.units.seconds
    return times - start + (settings.begin or 0)


def _in_typical_year(start: str, calendar: Calendar) -> str:
    day, clock, _ = parse_moment(start, calendar.day_first, f"{calendar.key}.start", 2000)
    date = "01-01" if day is None else spelt(day * DAY_S)[5:10]
    if date == "02-29":
        raise InputError(f"{calendar.key}.start is {shown(start)}, but a typical year has no 29 February")
    return f"{TYPICAL_YEAR}-{date} 0:00:{clock:.3f}"


def _clock_changes(walls: np.ndarray, source: str) -> np.ndarray:
    """How far each row's clock is ahead of the first's, in a series that states no time zone.

    In the small hours of a Sunday in spring or autumn, an hour that comes twice or not at all is a change.
    """
    offsets = np.zeros(len(walls), int)
    distinct, counts = np.unique(walls, return_counts=True)
    step = Timeline(distinct, distinct).step
    if step is None or step > HOUR_S:
        return offsets
    stamps = pl.from_epoch(pl.Series(distinct.astype(np.int64)))
    possible = (
        (stamps.dt.weekday() == 7) & (stamps.dt.hour() <= 4) & stamps.dt.month().is_in(CLOCK_CHANGE_MONTHS)
    ).to_numpy()
    for after in distinct[possible & (np.diff(distinct, prepend=distinct[0]) == step + HOUR_S)]:
        offsets[walls >= after] += HOUR_S
        notice(f"{source}: the clocks go forward to {spelt(after)}, so that day has 23 hours")
    twice = distinct[possible & (counts == 2)]
    # Some files list the latest row first.
    rows = pl.Series(walls)
    is_second = ~(rows.is_first_distinct() if walls[0] <= walls[-1] else rows.is_last_distinct()).to_numpy()
    for day in np.unique(twice // DAY_S):
        hour = twice[twice // DAY_S == day]
        if len(hour) * step == HOUR_S and np.ptp(hour) < HOUR_S:
            offsets[(walls > hour[-1]) | (is_second & np.isin(walls, hour))] -= HOUR_S
            notice(f"{source}: the clocks go back to {spelt(hour[0])}, so that day has 25 hours")
    return offsets


def _ordered(table: Table, column: str, power: str, times: np.ndarray) -> Timeline:
    rows = np.argsort(times, kind="stable")
    again = np.insert(np.diff(times[rows]) == 0, 0, False)
    values = table.numbers(power).fill_null(np.inf).to_numpy()[rows]
    for index in np.flatnonzero(again & (values != np.roll(values, 1)))[:1]:
        row, earlier = int(rows[index]), table.lines[int(rows[index - 1])]
        time = shown(table.cells[column][row])
        table.fail(
            row,
            f"{column} is {time}, as on {table.line_word} {earlier}, but {power} differs",
        )
    if again.any():
        notice(f"{table.name}: {counted(int(again.sum()), 'repeated row')} left out")
    return Timeline(rows[~again], times[rows[~again]])
