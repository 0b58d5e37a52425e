"""Times in a table as scenario time, be they numbers, clock times or dates."""

import math
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.messages import notice
from voltpool.inputs.tables.moments import DAY_S, parse_moment, read_moments, spelt
from voltpool.inputs.tables.table import Table
from voltpool.inputs.tables.units import SECONDS
from voltpool.model import limits
from voltpool.model.settings import Settings

NEVER = ["never", "inf", "infinity"]
LARGEST_TIME = 1e13


@dataclass(frozen=True)
class Calendar:
    """How a table's dates and clock times lie on the scenario's time."""

    start: str | None
    """The moment that falls on the begin. None: the first day's midnight is time 0."""
    day_first: bool | None
    key: str
    """The section that holds these two settings."""

    def zero(
        self, moments: pl.DataFrame, settings: Settings, source: str, near: np.ndarray | None = None
    ) -> float:
        """The moment that falls on time 0, on the scale of `elapsed`.

        `near` is about when each moment is due. It tells the first day, if the table may begin after it.
        """
        walls, offsets = wall_clock(moments), moments["offset"].fill_null(0).to_numpy()
        is_dated = moments["day"].is_not_null().any()
        first_day = int(np.nanmin(walls) // DAY_S) if is_dated else 0
        day, clock, offset = self._start_among(walls if is_dated else np.zeros(1))
        wall = (first_day if day is None or not is_dated else day) * DAY_S + clock
        lead = (settings.begin or 0) * settings.units.seconds * (self.start is not None)
        if is_dated and day is None and near is not None:
            apart = walls - (wall - lead) - near * settings.units.seconds
            wall += DAY_S * round(np.nanmedian(apart) / DAY_S) if np.isfinite(apart).any() else 0
        if is_dated and self.start is None:
            notice(f"{source}: time 0 is taken to be {spelt(wall)}; {self.key}.start changes that")
        if offset is None or moments["offset"].is_null().all():
            offset = offsets[np.nanargmin(abs(walls - wall))]
        return wall - offset - lead

    def _start_among(self, walls: np.ndarray) -> tuple[int | None, float, int | None]:
        """A start without a year is in the first year in which the table has that day."""
        first, last = np.nanmin(walls), np.nanmax(walls)
        year = int(spelt(first)[:4])
        parse = partial(parse_moment, self.start or "0:00", self.day_first, f"{self.key}.start")
        # A run may begin shortly before the first row.
        for later in year, year + 1:
            with suppress(InputError):  # Not every year has a 29 February.
                if first // DAY_S - 1 <= (parse(later)[0] or 0) <= last // DAY_S:
                    return parse(later)
        return parse(year)


def wall_clock(moments: pl.DataFrame) -> np.ndarray:
    """Seconds since 1970, or since midnight, as the clock shows them. Not a number where there are none."""
    day, clock = (moments[part].cast(pl.Float64).to_numpy() for part in ("day", "clock"))
    return np.where(
        np.isnan(day) & np.isnan(clock), np.nan, np.nan_to_num(day) * DAY_S + np.nan_to_num(clock)
    )


def elapsed(moments: pl.DataFrame) -> np.ndarray:
    """Like `wall_clock`, but in UTC where a zone is stated."""
    return wall_clock(moments) - moments["offset"].fill_null(0).to_numpy()


def read_times(
    table: Table,
    columns: list[str],
    settings: Settings,
    never: Collection[str] = (),
    near: pl.Series | None = None,
) -> dict[str, pl.Series]:
    """A number is scenario time as it stands. The columns in `never` may say so."""
    times, spelt_out = {}, {}
    for column in columns:
        times[column] = table.numbers_or_null(column)
        if column in never:
            times[column] = times[column].set(
                table.text(column).str.to_lowercase().is_in(NEVER).fill_null(False), math.inf
            )
        is_never = (times[column] == math.inf) & (column in never)
        table.refuse(
            (times[column].abs() > LARGEST_TIME) & ~is_never,
            column,
            f"beyond the limit of {LARGEST_TIME:,.0f}",
        )
        if (rest := table.unread(times[column])).any():
            spelt_out[column] = rest
    if not spelt_out:
        return times

    calendar = Calendar(settings.demand.start, settings.demand.day_first, "demand")
    found = read_moments(table, list(spelt_out), calendar.day_first, "demand.day_first")
    found = [
        moments.select(pl.when(rest).then(pl.all()))
        for moments, rest in zip(found, spelt_out.values(), strict=True)
    ]
    for (column, rest), moments in zip(spelt_out.items(), found, strict=True):
        table.refuse(
            rest & pl.Series(np.isnan(wall_clock(moments))),
            column,
            "which is not a number, a clock time or a date",
        )
    if "utc" in map(table.units.get, spelt_out):
        on_utc = pl.when(pl.col("clock").is_not_null()).then(pl.col("offset").fill_null(0))
        found = [moments.with_columns(offset=on_utc) for moments in found]
    check_alike(table, dict(zip(spelt_out, found, strict=True)))
    due = None if near is None else np.tile(near.to_numpy(), len(found))
    zero = calendar.zero(pl.concat(found), settings, table.name, due)
    for column, moments in zip(spelt_out, found, strict=True):
        values = (elapsed(moments) - zero) / settings.units.seconds
        values = np.floor(values + 0.5) if settings.grid else values.round(3)
        times[column] = times[column].fill_null(pl.Series(values, nan_to_null=True))
    return times


def read_durations(table: Table, column: str, settings: Settings) -> pl.Series:
    """A number is in the scenario's unit. 7:30 may be minutes or hours, so only a header can tell."""
    rest = table.unread(table.numbers_or_null(column))
    if not rest.any():
        return table.numbers(column, 0, limits.HORIZON)
    texts, unit = table.text(column), table.units.get(column, "")
    is_short = texts.str.contains(r"^\d+:\d\d$").fill_null(False)
    if SECONDS.get(unit) == 60:
        texts = ("0:" + texts.str.zfill(5)).zip_with(is_short, texts)
    elif not unit.startswith("h"):
        table.refuse(is_short, column, "which may be hours or minutes; write it as 0:07:30")
    spans = replace(table, cells=texts.to_frame(column))
    [moments] = read_moments(spans, [column], True, "")
    is_span = rest & moments["day"].is_null() & moments["clock"].is_not_null()
    spelt_out = (moments["clock"] / settings.units.seconds).set(~is_span, None)
    others = replace(table, cells=table.cells.with_columns(table.text(column).set(is_span, None)))
    return others.numbers(column, 0, limits.HORIZON).fill_null(spelt_out)


def check_alike(table: Table, found: dict[str, pl.DataFrame]) -> None:
    """A time without a date or a zone among times that have one could be anywhere."""
    for part, word in ("day", "date"), ("offset", "time zone"):
        if any(moments[part].is_not_null().any() for moments in found.values()):
            for column, moments in found.items():
                lacking = moments[part].is_null() & moments["clock"].is_not_null()
                table.refuse(lacking, column, f"which has no {word}, though other times have one")
