"""A table of power over time as a community's generation or load: plain tables and publishers' downloads."""

import numpy as np
import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.messages import counted, notice, shown
from voltpool.inputs.series.choice import value_column
from voltpool.inputs.series.clock import Timeline, read_timeline
from voltpool.inputs.series.context import Context
from voltpool.inputs.series.notes import only_data
from voltpool.inputs.series.rows import one_kind
from voltpool.inputs.series.steps import describe_gaps, in_run, read_steps
from voltpool.inputs.series.units import WATTS, names_a_unit, power_unit
from voltpool.inputs.series.zones import HOUR_S
from voltpool.inputs.tables.table import Table
from voltpool.model.generation import Generation
from voltpool.model.schema import SeriesSettings
from voltpool.model.settings import Settings

# Where a download has several powers: PVWatts' output after the inverter, and what EirGrid measured.
PREFERRED = "^(acsystemoutput|actual)"
PREFERRED_LOAD = "load(?!forecast)|demand|consum"
# Holding a value for longer would let the sun shine at night.
LONGEST_BRIDGED_GAP_S = HOUR_S


def is_load(key: str) -> bool:
    return key.endswith(".load")


def read_series(
    table: Table, series: SeriesSettings, settings: Settings, key: str, context: Context
) -> Generation:
    """Without its scale. `key` is what messages call the settings of this series."""
    preferred, nothing = (
        (PREFERRED_LOAD, "the load is 0") if is_load(key) else (PREFERRED, "nothing is generated")
    )

    def choose(table: Table, series: SeriesSettings) -> str:
        likely = [name for name in table.cells.columns if power_unit(table, name)]
        return value_column(table, series, key, noun="power", likely=likely, preferred=preferred)

    table, column = one_kind(only_data(table), series, key, choose)
    timed, timeline = read_timeline(table, column, series, settings, key, context.year)
    context.record(timed, column)
    times, values = read_steps(timed, column, timeline, settings)
    values = values * _rate_per_value(table, column, timeline, series, settings, key)

    begin = settings.begin or 0.0
    if times[0] > begin:
        notice(f"{table.name}: begins at time {times[0]:,.15g}; until then {nothing}")
    times, rates, gaps = _bridged(times, values, LONGEST_BRIDGED_GAP_S / settings.units.seconds)

    used = in_run(times, settings)
    times, rates, gaps = np.maximum(times[used], begin), rates[used], gaps[used]
    if missing := describe_gaps(times, gaps, settings):
        notice(
            f"{table.name}: {column} {missing}; the value before a gap holds for an hour, and then {nothing}"
        )
    if negative := int((rates < 0).sum()):
        notice(f"{table.name}: {counted(negative, 'negative value')} of {column} taken as 0")
    if not len(times) or times[0] > begin:
        times, rates = np.insert(times, 0, begin), np.insert(rates, 0, 0)
    return Generation(times, np.maximum(rates, 0))


def _rate_per_value(
    table: Table, column: str, timeline: Timeline, series: SeriesSettings, settings: Settings, key: str
) -> float:
    """Energy per time unit, in the scenario's units, for a value of 1."""
    units, in_header = settings.units, power_unit(table, column)
    if series.unit and series.unit.lower() not in WATTS:
        raise InputError(f"{key}.unit is {shown(series.unit)}, but a power is in W, kW or MW")
    unit = in_header.name if in_header else None
    if series.unit and unit and series.unit.lower() != unit:
        notice(f"{table.name}: {column} is read in {series.unit}, as {key}.unit says")
    if series.unit:
        watts = WATTS[series.unit.lower()]
    elif unit:
        watts = WATTS[unit]
    elif names_a_unit(table, column):
        raise InputError(f"{table.name}: the unit of {column} is not known; set {key}.unit to W, kW or MW")
    else:
        if column != "power":
            usual = "kW" if settings.network else "energy units per time unit"
            notice(f"{table.name}: {column} states no unit and is read in {usual}; {key}.unit changes that")
        return units.power
    if in_header and in_header.is_energy:
        if timeline.step is None:
            raise InputError(f"{table.name}: {column} is energy per row, which needs evenly spaced times")
        return watts / units.watt_hours / timeline.step
    return watts / units.watt_hours * units.seconds / HOUR_S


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
