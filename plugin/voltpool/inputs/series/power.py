"""A table of power over time as a community's generation: plain tables, PVWatts and EirGrid."""

import re

import numpy as np
import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.messages import counted, listed, notice, shown
from voltpool.inputs.series.clock import HOUR_S, TIME_COLUMNS, Timeline, read_timeline
from voltpool.inputs.tables.headers import Kind, squashed
from voltpool.inputs.tables.table import Table
from voltpool.model import limits
from voltpool.model.generation import Generation
from voltpool.model.settings import SeriesSettings, Settings

KIND = Kind([*TIME_COLUMNS, "power"], limits.LEDGER_ROWS)
WATTS = {"w": 1.0, "kw": 1e3, "mw": 1e6, "gw": 1e9}
# As in `Power (W)`, `pv_kwh`, `PowerMW`, `Power (K W)` and `megawatt hours`.
UNIT = re.compile(
    r"(?:^|[_(\[]|(?=[kmg]w))(?P<prefix>[kmg]_?|kilo_?|mega_?|giga_?|)w(?:atts?)?"
    r"(?P<hours>[_-]?h(?:ours?)?)?(?:$|[_)\]])"
)
NUMBER = r"^\W?\d[\d\s.,'eE+-]*$"
# Where a download has several powers: PVWatts' output after the inverter, and what EirGrid measured.
PREFERRED = ("acsystemoutput", "actual")
# Holding a value for longer would let the sun shine at night.
LONGEST_BRIDGED_GAP_S = HOUR_S


def read_series(table: Table, series: SeriesSettings, settings: Settings, key: str) -> Generation:
    """Without its scale. `key` is what messages call the settings of this series."""
    column = _power_column(table, series, key)
    table, timeline = read_timeline(table, column, series, settings, key)
    values = table.numbers(column).to_numpy()[timeline.rows]
    if np.isnan(values).all():
        raise InputError(f"{table.name}: the column {column} has no values")
    values = values * _rate_per_value(table, column, timeline, series, settings, key)

    begin, horizon = settings.begin or 0.0, settings.horizon
    times, values = _with_missing_rows(timeline, values)
    if timeline.period:
        times, values = _repeated(times, values, timeline.period, begin, horizon, table)
    if times[0] > begin:
        notice(f"{table.name}: begins at time {times[0]:,.15g}; until then nothing is generated")
    times, rates, gaps = _bridged(times, values, LONGEST_BRIDGED_GAP_S / settings.units.seconds)

    first = max(int(np.searchsorted(times, begin, "right")) - 1, 0)
    used = slice(first, max(int(np.searchsorted(times, horizon, "right")), first))
    times, rates, gaps = np.maximum(times[used], begin), rates[used], gaps[used]
    if (missing := np.diff(times, append=horizon)[gaps].sum()) > 0:
        notice(
            f"{table.name}: {column} is missing for {missing:,.0f} {settings.units.time} of the run, "
            f"first at time {times[gaps][0]:,.15g}; the value before a gap holds for an hour, "
            "and then nothing is generated"
        )
    if negative := int((rates < 0).sum()):
        notice(f"{table.name}: {counted(negative, 'negative value')} of {column} taken as 0")
    if not len(times) or times[0] > begin:
        times, rates = np.insert(times, 0, begin), np.insert(rates, 0, 0)
    return Generation(times, np.maximum(rates, 0))


def _power_column(table: Table, series: SeriesSettings, key: str) -> str:
    columns = [name for name in table.cells.columns if name not in TIME_COLUMNS]
    numeric = [name for name in columns if UNIT.search(name) or table.text(name).str.contains(NUMBER).any()]
    if series.column is not None:
        wanted = squashed(series.column)
        choices = [name for name in columns if squashed(name) == wanted]
        choices = choices or [name for name in numeric if wanted in squashed(name)]
        if len(choices) != 1:
            raise InputError(
                f"{table.name}: {key}.column is {shown(series.column)}, which fits "
                f"{counted(len(choices), 'column')}; the choices are: {listed(choices or numeric)}"
            )
        return choices[0]
    if table.has("power"):
        return "power"
    choices = [name for name in numeric if UNIT.search(name)] or numeric or columns
    preferred = [name for name in choices if squashed(name).startswith(PREFERRED)]
    if len(preferred) == 1 and len(choices) > 1:
        others = listed(name for name in choices if name not in preferred)
        notice(f"{table.name}: uses {preferred[0]}, not {others}; {key}.column changes that")
        return preferred[0]
    if not choices:
        raise InputError(
            f"{table.name}: has no column of power; its columns are: {listed(table.cells.columns)}"
        )
    if len(choices) > 1:
        raise InputError(
            f"{table.name}: several columns may be the power; set {key}.column to one of: {listed(choices)}"
        )
    return choices[0]


def _rate_per_value(
    table: Table, column: str, timeline: Timeline, series: SeriesSettings, settings: Settings, key: str
) -> float:
    """Energy per time unit, in the scenario's units, for a value of 1."""
    units, in_header = settings.units, UNIT.search(column)
    unit = f"{in_header['prefix'][:1]}w" if in_header else None
    if series.unit and unit and series.unit.lower() != unit:
        notice(f"{table.name}: {column} is read in {series.unit}, as {key}.unit says")
    if series.unit:
        watts = WATTS[series.unit.lower()]
    elif unit:
        watts = WATTS[unit]
    elif re.search(r"[(\[]", column):
        raise InputError(f"{table.name}: the unit of {column} is not known; set {key}.unit to W, kW or MW")
    else:
        return units.power
    if in_header and in_header["hours"]:
        if timeline.step is None:
            raise InputError(f"{table.name}: {column} is energy per row, which needs evenly spaced times")
        return watts / units.watt_hours / timeline.step
    return watts / units.watt_hours * units.seconds / HOUR_S


def _with_missing_rows(timeline: Timeline, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """In a measured series a row lasts one step, so what lies beyond, after the last row too, is a gap."""
    times, step = timeline.times, timeline.step
    if step is None or not timeline.is_measured:
        return times, values
    end = times[0] + timeline.period if timeline.period else np.inf
    before = np.flatnonzero(np.diff(times, append=end) > 1.5 * step)
    return np.insert(times, before + 1, times[before] + step), np.insert(values, before + 1, np.nan)


def _repeated(
    times: np.ndarray, values: np.ndarray, period: float, begin: float, horizon: float, table: Table
) -> tuple[np.ndarray, np.ndarray]:
    rounds = np.arange((begin - times[0]) // period, (horizon - times[0]) // period + 1)
    if len(rounds) * len(times) > KIND.most_rows:
        raise InputError(
            f"{table.name}: repeated up to the horizon, it is beyond the limit of {KIND.most_rows:,} rows"
        )
    return np.add.outer(rounds * period, times).ravel(), np.tile(values, len(rounds))


def _bridged(
    times: np.ndarray, values: np.ndarray, longest: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Times, values without gaps, and where the gaps were."""
    gaps = np.isnan(values)
    kept = ~(gaps & np.insert(gaps[:-1], 0, False))
    times, values, gaps = times[kept], values[kept], gaps[kept]
    values = pl.Series(values, nan_to_null=True).forward_fill().fill_null(0).to_numpy()
    long = np.flatnonzero(gaps & (np.diff(times, append=np.inf) > longest))
    after = long + 1
    return (
        np.insert(times, after, times[long] + longest),
        np.insert(values, after, 0),
        np.insert(gaps, after, True),
    )
