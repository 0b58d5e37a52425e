"""A table of what a kWh costs or emits over time."""

import numpy as np
import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.messages import notice, shown
from voltpool.inputs.series.choice import value_column
from voltpool.inputs.series.clock import read_timeline
from voltpool.inputs.series.context import Context
from voltpool.inputs.series.notes import only_data
from voltpool.inputs.series.rows import one_kind
from voltpool.inputs.series.steps import describe_gaps, in_run, read_steps
from voltpool.inputs.series.units import (
    EMISSIONS,
    GRAMS,
    KILOWATT_HOURS,
    MONEY,
    PRICES,
    ValueUnit,
    value_unit,
)
from voltpool.inputs.tables.table import Table
from voltpool.model.generation import Generation
from voltpool.model.schema import SeriesSettings
from voltpool.model.settings import Settings


def read_values(
    table: Table, stated: SeriesSettings, settings: Settings, key: str, context: Context
) -> Generation:
    """Steps of a value per kWh, with its scale. They start at the begin, and may be negative.

    `key` is what messages call the settings of this series. One with co2 in it prefers a column of emissions.
    """
    preferred, amounts = (EMISSIONS, GRAMS) if "co2" in key else (PRICES, MONEY)

    def choose(table: Table, series: SeriesSettings) -> str:
        units = {name: value_unit(table, name, amounts) for name in table.cells.columns}
        likely = [name for name, unit in units.items() if unit and unit.kilowatt_hours]
        return value_column(table, series, key, noun="value", likely=likely, preferred=preferred)

    table, column = one_kind(only_data(table), stated, key, choose)
    if amounts is MONEY and "co2" in column and value_unit(table, column, GRAMS):
        notice(f"{table.name}: {column} is CO2, whose grams per kWh serve as {key}")
        amounts = GRAMS
    factor = _factor(table, column, value_unit(table, column, amounts), stated, key) * stated.scale
    table, timeline = read_timeline(table, column, stated, settings, key, context.year)
    context.record(table, column)
    times, values = read_steps(table, column, timeline, settings)

    begin = settings.begin or 0.0
    if times[0] > begin:
        times, values = np.insert(times, 0, begin), np.insert(values, 0, np.nan)
    held = pl.Series(values, nan_to_null=True).forward_fill().backward_fill().to_numpy()
    used = in_run(times, settings)
    times = np.maximum(times[used], begin)
    if gaps := describe_gaps(times, np.isnan(values[used]), settings):
        notice(
            f"{table.name}: {column} {gaps}; the last value before a gap holds, or else the first after it"
        )
    return Generation(times, held[used] * factor)


def _factor(table: Table, column: str, unit: ValueUnit | None, stated: SeriesSettings, key: str) -> float:
    if stated.unit is None and unit is None:
        examples = "g/kWh or kg/MWh" if "co2" in key else "EUR/MWh or ct/kWh"
        raise InputError(
            f"{table.name}: the unit of {column} is not known; give one such as {examples}, "
            f'or set {key}.unit to "per kWh" or "per MWh", and {key}.scale'
        )
    amount, kilowatt_hours = unit or (None, None)
    if stated.unit is not None:
        if not stated.unit.startswith("per"):
            raise InputError(
                f'{key}.unit is {shown(stated.unit)}, but this is no power; use "per kWh" or "per MWh"'
            )
        if kilowatt_hours not in (None, chosen := KILOWATT_HOURS[stated.unit[-3:].lower()]):
            notice(f"{table.name}: {column} is read {stated.unit}, as {key}.unit says")
        kilowatt_hours = chosen
    if kilowatt_hours is None and column != "value":
        notice(f"{table.name}: {column} names no energy and is read per kWh; {key}.unit changes that")
    return (amount or 1) / (kilowatt_hours or 1)
