"""When each row of a series applies, in scenario time."""

import re
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.messages import counted, notice, shown
from voltpool.inputs.series.stamps import TYPICAL_YEAR, Stamps, find_stamps
from voltpool.inputs.series.zones import (
    HOUR_S,
    clock_changes,
    offsets_at,
    offsets_of,
    standard_time,
    zone_label,
)
from voltpool.inputs.tables.headers import squashed, without_unit
from voltpool.inputs.tables.moments import (
    DAY_S,
    MOMENT_SCHEMA,
    day_number,
    first_year,
    parse_moment,
    read_moments,
    spelt,
)
from voltpool.inputs.tables.table import Table
from voltpool.inputs.tables.time_forms import spelt_out
from voltpool.inputs.tables.times import Calendar, check_alike, elapsed, wall_clock
from voltpool.inputs.tables.units import SECONDS, stated_unit, time_factors
from voltpool.model.schema import SeriesSettings
from voltpool.model.settings import Settings

TYPICAL_YEAR_S = 365 * DAY_S
FEWEST_MEASURED_ROWS = 12
NAMED_BY_UNIT = SECONDS | {"hourending": HOUR_S}
# The year whose summer time a typical year takes where the scenario has none.
USUAL_YEAR = 2025
MARKS = {"start": "the start of", "end": "the end of", "within": "a moment within"}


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
    table: Table, value: str, series: SeriesSettings, settings: Settings, key: str, year: int | None
) -> tuple[Table, Timeline]:
    """The table's rows that have a place in time, and their times. `year` is the scenario's."""
    stamps = find_stamps(table, value, series, key)
    if series.day_first is None and stamps.column.startswith("mtu"):  # ENTSO-E's market time unit
        series = series.model_copy(update={"day_first": True})
    calendar, year = Calendar(series.start, series.day_first, key), first_year(series.start) or year
    table, column, marks = stamps.table, stamps.column, series.stamp or stamps.marks
    table.refuse(table.cells[column].is_null(), column, "but every row needs a time")
    unit = _unit_of(table, column, settings)
    table = replace(table, units={column: unit} if unit else {})
    if series.time_format or squashed(without_unit(column)) not in NAMED_BY_UNIT:
        table = spelt_out(table, [column], series.time_format, settings, f"{key}.time_format")
    moments = None if table.numbers_or_null(column).count() else _moments(table, column, series, key)
    is_dated = moments is not None and moments["day"].count() > 0
    if not is_dated and (series.time_zone or series.local_zone):
        raise InputError(f"{table.name}: has no dates, so no time zone applies; {key}.start can shift it")
    if not is_dated and marks != "start" and series.stamp is None:
        notice(f"{table.name}: {column} names {MARKS[marks]} each row's period; {key}.stamp changes that")
    if moments is None:
        table = table.absorbing("minute") if column == "hour" else table
        times = _plain_times(table, column, calendar, settings)
        return table, _from_starts(_ordered(table, column, value, times), marks, times)

    if stamps.is_typical and series.local_zone and not stamps.zone:
        stamps = replace(
            stamps, zone=standard_time(series.local_zone, year or USUAL_YEAR, f"{key}.local_zone")
        )
    if is_dated:
        _announce_clock(stamps, moments, marks, series, key)
        table, moments = _with_offsets(replace(stamps, table=table), moments, value, series, key, year)
    clocks = wall_clock(moments) / settings.units.seconds
    if series.local_zone:
        lead = _lead(moments, stamps, year)
        moments = _on_local_clock(moments, lead, series.local_zone, f"{key}.local_zone")
        if stamps.is_typical and year is None and moments["offset"].n_unique() > 1:
            notice(f"{table.name}: takes the summer time of {USUAL_YEAR}; a year in {key}.start changes that")
    if stamps.is_typical and series.start:
        calendar = replace(calendar, start=_in_typical_year(series.start, calendar))
    times = (elapsed(moments) - calendar.zero(moments, settings, table.name)) / settings.units.seconds
    period = TYPICAL_YEAR_S / settings.units.seconds if stamps.is_typical else None
    timeline = _from_starts(_ordered(table, column, value, times), marks, clocks)
    if is_dated and series.start:
        walls, last_step = wall_clock(moments), timeline.step or DAY_S / settings.units.seconds
        if timeline.times[0] >= settings.horizon or timeline.times[-1] + last_step <= (settings.begin or 0):
            first, last = (spelt(wall)[5 * stamps.is_typical :] for wall in (walls.min(), walls.max()))
            raise InputError(
                f"{table.name}: {key}.start is {shown(series.start)}, "
                f"but the series runs from {first} to {last}"
            )
    return table, replace(timeline, is_dated=is_dated, period=period)


def _moments(table: Table, column: str, series: SeriesSettings, key: str) -> pl.DataFrame:
    [moments] = read_moments(table, [column], series.day_first, f"{key}.day_first")
    table.refuse(pl.Series(np.isnan(wall_clock(moments))), column, "which is not a clock time or a date")
    check_alike(table, {column: moments})
    return moments


def _announce_clock(
    stamps: Stamps, moments: pl.DataFrame, marks: str, series: SeriesSettings, key: str
) -> None:
    """A wrong clock moves the sun by hours, and nothing in a result would show it."""
    name, zone = stamps.table.name, series.time_zone or stamps.zone
    if moments["offset"].count():
        if series.time_zone:
            notice(f"{name}: {key}.time_zone has no effect, since each time states its own offset")
        zone = stamps.zone or ("the clock of its own offsets" if moments["offset"].abs().sum() else "UTC")
    if series.local_zone and not zone:
        raise InputError(f"{name}: names no time zone, so {key}.local_zone needs {key}.time_zone too")
    if not (series.stamp and (series.time_zone or series.local_zone)):
        scenario = f"the scenario on {series.local_zone}" if series.local_zone else "so is the scenario"
        notice(
            f"{name}: {stamps.column} is taken to be on {zone or 'local time'}, and {scenario}; it names "
            f"{MARKS[marks]} each row's period; {key}.time_zone, local_zone and stamp change that"
        )


def _with_offsets(
    stamps: Stamps, moments: pl.DataFrame, value: str, series: SeriesSettings, key: str, year: int | None
) -> tuple[Table, pl.DataFrame]:
    table, walls, zone = stamps.table, wall_clock(moments), series.time_zone or stamps.zone
    if moments["offset"].count() or (stamps.is_typical and not zone):
        return table, moments
    if not zone:
        distinct = np.unique(walls)
        return table, moments.with_columns(
            offset=clock_changes(walls, Timeline(distinct, distinct).step, table.name)
        )
    setting = f"{key}.time_zone" if series.time_zone else f"{table.name}: the zone of {stamps.column}"
    offsets = pl.Series(offsets_of(walls + _lead(moments, stamps, year), zone, setting), nan_to_null=True)
    skipped = offsets.is_null()
    # ENTSO-E keeps empty rows for the hour that is skipped in spring.
    table.refuse(
        skipped & (table.numbers(value).is_not_null() | skipped.all()),
        stamps.column,
        f"which the clocks skip in {zone}; for a clock without summer time, "
        f'set {key}.time_zone to an offset such as "+01:00"',
    )
    if skipped.any():
        notice(
            f"{table.locate(skipped.arg_true()[0])}: {counted(int(skipped.sum()), 'empty row')} left out, "
            "for a time that the clocks skip"
        )
    return table.filter(~skipped), moments.with_columns(offset=offsets).filter(~skipped)


def _lead(moments: pl.DataFrame, stamps: Stamps, year: int | None) -> np.ndarray:
    """The seconds from each row of a typical year to the same date in the year whose summer time counts."""
    if not stamps.is_typical:
        return np.zeros(len(moments))
    (january, march), theirs = (
        np.array([day_number(f"{each}-{month}-1", None) for month in (1, 3)])
        for each in (TYPICAL_YEAR, year or USUAL_YEAR)
    )
    return DAY_S * np.where(moments["day"].to_numpy() < march, theirs[0] - january, theirs[1] - march)


def _on_local_clock(moments: pl.DataFrame, lead: np.ndarray, zone: str, setting: str) -> pl.DataFrame:
    offsets = offsets_at(elapsed(moments) + lead, zone, setting)
    day, clock = np.divmod(elapsed(moments) + offsets, DAY_S)
    return pl.DataFrame({"day": day, "clock": clock, "offset": offsets}).cast(MOMENT_SCHEMA)


def _from_starts(timeline: Timeline, marks: str, clocks: np.ndarray) -> Timeline:
    """With each row's time at the start of its period. `clocks` are the times as the table has them."""
    times, step = timeline.times, timeline.step
    if marks == "start" or len(times) < 2:
        return timeline
    if marks == "within":
        return (
            replace(timeline, times=(times - clocks[timeline.rows[0]] % step).round(6)) if step else timeline
        )
    return replace(
        timeline, times=times - step if step else np.insert(times[:-1], 0, 2 * times[0] - times[1])
    )


def _unit_of(table: Table, column: str, settings: Settings) -> str | None:
    """What the header of the times states. Above anything but numbers, it may be a form or a zone."""
    known = time_factors(settings.units)
    unit = stated_unit(re.sub("^time(?!stamp)", "time_", column), known)
    if unit is None or unit in known:
        return unit
    if table.numbers_or_null(column).count() and not zone_label(column):
        raise InputError(f"{table.name}: the unit of {column} is not known; give it in s, min or h")
    return None


def _plain_times(table: Table, column: str, calendar: Calendar, settings: Settings) -> np.ndarray:
    """Numbers are scenario time, unless the header names a unit."""
    named = NAMED_BY_UNIT.get(squashed(without_unit(column)))
    seconds = SECONDS.get(table.units.get(column, "")) or named or settings.units.seconds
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


def _ordered(table: Table, column: str, value: str, times: np.ndarray) -> Timeline:
    rows = np.argsort(times, kind="stable")
    again = np.insert(np.diff(times[rows]) == 0, 0, False)
    values = table.numbers(value).fill_null(np.inf).to_numpy()[rows]
    for index in np.flatnonzero(again & (values != np.roll(values, 1)))[:1]:
        row, earlier = int(rows[index]), table.lines[int(rows[index - 1])]
        time = shown(table.cells[column][row])
        table.fail(
            row,
            f"{column} is {time}, as on {table.line_word} {earlier}, but {value} differs",
        )
    if again.any():
        notice(f"{table.name}: {counted(int(again.sum()), 'repeated row')} left out")
    return Timeline(rows[~again], times[rows[~again]])
