"""A series' rows as steps over the run, with its gaps marked."""

import numpy as np

from voltpool.errors import InputError
from voltpool.inputs.series.clock import Timeline
from voltpool.inputs.tables.table import Table
from voltpool.model import limits
from voltpool.model.settings import Settings


def read_steps(
    table: Table, column: str, timeline: Timeline, settings: Settings
) -> tuple[np.ndarray, np.ndarray]:
    """The times and the values from then on. A gap is not a number."""
    values = table.numbers(column).to_numpy()[timeline.rows]
    if np.isnan(values).all():
        raise InputError(f"{table.name}: the column {column} has no values")
    times, values = _with_missing_rows(timeline, values)
    if timeline.period:
        return _repeated(times, values, timeline.period, settings, table)
    return times, values


def in_run(times: np.ndarray, settings: Settings) -> slice:
    """The steps that hold at some time between the begin and the horizon."""
    first = max(int(np.searchsorted(times, settings.begin or 0, "right")) - 1, 0)
    return slice(first, max(int(np.searchsorted(times, settings.horizon, "right")), first))


def describe_gaps(times: np.ndarray, gaps: np.ndarray, settings: Settings) -> str | None:
    missing = np.diff(times, append=settings.horizon)[gaps].sum()
    if not missing > 0:
        return None
    first = times[gaps][0]
    return f"is missing for {missing:,.0f} {settings.units.time} of the run, first at time {first:,.15g}"


def _with_missing_rows(timeline: Timeline, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """In a measured series a row lasts one step, so what lies beyond, after the last row too, is a gap."""
    times, step = timeline.times, timeline.step
    if step is None or not timeline.is_measured:
        return times, values
    end = times[0] + timeline.period if timeline.period else np.inf
    before = np.flatnonzero(np.diff(times, append=end) > 1.5 * step)
    return np.insert(times, before + 1, times[before] + step), np.insert(values, before + 1, np.nan)


def _repeated(
    times: np.ndarray, values: np.ndarray, period: float, settings: Settings, table: Table
) -> tuple[np.ndarray, np.ndarray]:
    rounds = np.arange(
        ((settings.begin or 0) - times[0]) // period, (settings.horizon - times[0]) // period + 1
    )
    if len(rounds) * len(times) > limits.LEDGER_ROWS:
        raise InputError(
            f"{table.name}: repeated up to the horizon, it is beyond the limit of {limits.LEDGER_ROWS:,} rows"
        )
    return np.add.outer(rounds * period, times).ravel(), np.tile(values, len(rounds))
