"""Times that would pass for plain numbers, such as 08.05 or a Unix time, as clock times and dates."""

import re
from dataclasses import replace

import numpy as np
import polars as pl

from voltpool.inputs.messages import notice, shown
from voltpool.inputs.tables.moments import CLOCK, DAY_S, day_number
from voltpool.inputs.tables.table import Table
from voltpool.inputs.tables.units import SECONDS
from voltpool.model.schema import TimeFormat
from voltpool.model.settings import Settings

WORDS = {
    "hh.mm": "hours and minutes",
    "hhmm": "hours and minutes",
    "days": "a spreadsheet's count of days",
    "unix": "Unix time, which is on UTC",
}
PATTERNS = {"hh.mm": r"^([01]?\d|2[0-4])[.,][0-5]\d$", "hhmm": r"^([01]?\d|2[0-4])[0-5]\d$"}
# The years 2001 to 2036, which lie beyond any horizon.
UNIX_S = (1e9, 2.1e9)
# The years 2000 to 2050, as a spreadsheet counts them.
DAY_COUNTS = (36_500, 55_000)
MOST_DAYS = 732
# Seconds, milliseconds, and the microseconds and nanoseconds of data frames.
UNIX_SCALES = (1, 1e3, 1e6, 1e9)
UNSEPARATED = r"^(20\d\d)(0[1-9]|1[0-2])([0-3]\d)([0-2]\d)([0-5]\d)([0-5]\d)?$"
DATE_HEADER = re.compile(r"(^|_)(date|day|datum|tag|jour|fecha|data|giorno)(_|$)")
DAYS_BEFORE_1970 = 25_569


def spelt_out(
    table: Table, columns: list[str], stated: TimeFormat | None, settings: Settings, key: str
) -> Table:
    """A header's form or unit counts first, and then `stated`, which is the setting `key`."""
    forms: dict[TimeFormat | None, list[str]] = {}
    for column in filter(table.has, columns):
        forms.setdefault(_form_in_header(table, column) or stated, []).append(column)
    for form, names in forms.items():
        table = _spelt_out(table, names, form, settings, key)
    return table


def _form_in_header(table: Table, column: str) -> TimeFormat | None:
    unit = table.units.get(column)
    # Below 1, they are a spreadsheet's fractions of a day.
    if unit in ("hhmm", "hmm") and table.numbers_or_null(column).ge(1).any():
        has_point = table.text(column).str.contains(r"^\d\d?[.,]\d+$").any()
        return "hh.mm" if has_point or not table.numbers_or_null(column).gt(24).any() else "hhmm"
    if unit in ("unix", "epoch"):
        return "unix"
    # Unix time is in seconds too.
    return "number" if unit in SECONDS and not table.numbers_or_null(column).gt(UNIX_S[0]).any() else None


def _spelt_out(
    table: Table, columns: list[str], stated: TimeFormat | None, settings: Settings, key: str
) -> Table:
    """Unless a form is `stated`, one is taken only where the cells leave no doubt."""
    numbers = {column: table.numbers_or_null(column) for column in columns}
    if packed := [name for name, values in numbers.items() if values.gt(2e11).any() and stated is None]:
        table = replace(
            table, cells=table.cells.with_columns(_separated(table.text(name)) for name in packed)
        )
        numbers |= {name: table.numbers_or_null(name) for name in packed}
    numbers = {
        column: values.set(~values.is_finite().fill_null(True), None) for column, values in numbers.items()
    }
    numbers = {column: values for column, values in numbers.items() if values.count()}
    form = stated or (_guess(table, numbers, settings, key) if numbers else None)
    if form in (None, "number"):
        return table
    texts = [
        _as_text(table, values, str(form)).fill_null(table.text(name)) for name, values in numbers.items()
    ]
    return replace(table, cells=table.cells.with_columns(texts))


def _separated(texts: pl.Series) -> pl.Series:
    """202406211605 as 2024-06-21 16:05."""
    return texts.str.replace(UNSEPARATED, "${1}-${2}-${3} ${4}:${5}:${6}").str.strip_suffix(":")


def _date_column(table: Table) -> str | None:
    """`date`, or else the first whose name and first value say that it holds days."""
    if table.has("date"):
        return "date"
    for name in filter(DATE_HEADER.search, table.cells.columns):
        first = days_of(table.text(name).drop_nulls().head(1))
        if any(day_number(date, order) is not None for date in first for order in (True, False)):
            return name
    return None


def with_dates(table: Table, columns: list[str]) -> Table:
    """Clock times on the day that a column of dates gives."""
    if (column := _date_column(table)) is None:
        return table
    dates = days_of(table.text(column))
    distinct = dates.drop_nulls().unique(maintain_order=True)
    days = {day_number(date, order) for date in distinct.head(1) for order in (True, False)} - {None}
    if len(distinct) < 2 and len(days) != 1:
        return table  # One day throughout changes nothing, so it may be unclear which.
    if not days:
        return table
    clocks = {name: table.text(name).str.contains(f"^(?:{CLOCK})").fill_null(False) for name in columns}
    texts = [
        (dates + " " + table.text(name)).zip_with(bare & dates.is_not_null(), table.text(name)).alias(name)
        for name, bare in clocks.items()
        if bare.any()
    ]
    return replace(table.absorbing(column), cells=table.cells.with_columns(texts)) if texts else table


def days_of(dates: pl.Series) -> pl.Series:
    """A workbook gives a date its midnight, and shows its count of days if it has lost the format."""
    counts = dates.cast(pl.Float64, strict=False)
    is_count = counts.is_between(*DAY_COUNTS).fill_null(False)
    if is_count.any():
        dates = _stamps((counts.set(~is_count, None) - DAYS_BEFORE_1970) * DAY_S).fill_null(dates)
    return dates.str.replace(r"[ T]00:00(:00(\.0+)?)?$", "")


def _guess(table: Table, numbers: dict[str, pl.Series], settings: Settings, key: str) -> str | None:
    values = pl.concat(each.drop_nulls() for each in numbers.values()).to_numpy()
    form, is_sure = _by_size(values, settings)
    if form is None and values.max() <= 2400:
        texts = pl.concat(table.text(name).filter(each.is_not_null()) for name, each in numbers.items())
        form, is_sure = _by_digits(texts, settings)
    # The fleet and schedules follow the demand's setting where their numbers look like it.
    shared = settings.demand.time_format if key.startswith("demand.") else None
    if form is None or shared == "number":
        return None
    name, first = next(iter(numbers.items()))
    example = f"{table.name}: {name}, such as {shown(table.text(name).filter(first.is_not_null())[0])},"
    if is_sure or form == shared:
        notice(f'{example} is read as {WORDS[form]}; {key} = "number" reads it as scenario time')
        return form
    notice(
        f'{example} is read as scenario time, but looks like {WORDS[form]}; if it is, set {key} = "{form}"'
    )
    return None


def _by_size(values: np.ndarray, settings: Settings) -> tuple[str | None, bool]:
    """The form that the numbers suggest, and whether it is sure."""
    low, high = values.min(), values.max()
    if any(UNIX_S[0] * scale < low and high < UNIX_S[1] * scale for scale in UNIX_SCALES):
        return "unix", True
    is_day = 0 <= low <= high < 1 and high > 0 and settings.horizon * settings.units.seconds > 3600
    is_date = DAY_COUNTS[0] < low and high < min(DAY_COUNTS[1], low + MOST_DAYS)
    if not (is_day or is_date):
        return None, False
    # Hardly any other number has so many digits and is a whole second of a day, or comes many to a unit.
    seconds, steps = values * DAY_S, np.diff(np.unique(values))
    is_fine = (values.round(3) != values).any()
    is_crowded = is_date and len(steps) > 1 and np.median(steps) < 1
    if (is_fine or is_crowded) and (abs(seconds - seconds.round()) < 0.05).all():
        return "days", True
    return "days" if is_day or (is_fine and high - low < 31) else None, False


def _by_digits(texts: pl.Series, settings: Settings) -> tuple[str | None, bool]:
    for form, pattern in PATTERNS.items():
        if texts.str.contains(pattern).all():
            latest = int(texts.str.replace("[.,]", "").cast(pl.Int64).to_numpy().max())
            fits = (
                latest // 100 * 3600 + latest % 100 * 60 <= settings.horizon * settings.units.seconds
                or settings.demand.start
            )
            if texts.str.contains(r"^0\d").any():
                return form, bool(fits and latest >= 100 and settings.network)
            if fits and settings.network and not texts.str.ends_with("00").all():
                return form, False
    return None, False


def _as_text(table: Table, values: pl.Series, form: str) -> pl.Series:
    if form in PATTERNS:
        digits = values * 100 if form == "hh.mm" else values
        wrong = (
            (values < 0)
            | (digits > 1e6)
            | ((digits - digits.round()).abs() > 1e-6)
            | (digits.round() % 100 >= 60)
        )
        table.refuse(wrong, values.name, f"which is no time in the form {form}")
        whole = digits.round().cast(pl.Int64)
        return (whole // 100).cast(pl.String) + ":" + (whole % 100).cast(pl.String).str.zfill(2)
    if form == "unix":
        seconds = values
        for _ in UNIX_SCALES[1:]:
            seconds = seconds.zip_with(seconds < 1e11, seconds / 1000)
    else:
        seconds = (values - DAYS_BEFORE_1970) * DAY_S
    table.refuse((values < 0) | (seconds > 1e11), values.name, f"which cannot be {WORDS[form]}")
    if form == "unix":
        return _stamps(seconds) + "Z"
    # A spreadsheet keeps a time of day, and a duration, as a small number of days.
    clocks = "0:00:" + (values * DAY_S).round().cast(pl.Int64).cast(pl.String)
    return clocks.zip_with(values < DAY_COUNTS[0] / 10, _stamps(seconds.round())).alias(values.name)


def _stamps(seconds: pl.Series) -> pl.Series:
    return (
        (seconds * 1000).round().cast(pl.Int64).cast(pl.Datetime("ms")).dt.to_string("%Y-%m-%d %H:%M:%S%.f")
    )
