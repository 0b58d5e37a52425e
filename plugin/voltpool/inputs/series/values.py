"""A table of what a kWh costs or emits over time."""

import re
from unicodedata import normalize

import numpy as np
import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.messages import notice, shown
from voltpool.inputs.series.choice import value_column
from voltpool.inputs.series.clock import read_timeline
from voltpool.inputs.series.notes import noted_unit, only_data
from voltpool.inputs.series.stamps import TIME_COLUMNS
from voltpool.inputs.series.steps import describe_gaps, in_run, read_steps
from voltpool.inputs.tables.headers import Kind
from voltpool.inputs.tables.table import Table
from voltpool.model import limits
from voltpool.model.generation import Generation
from voltpool.model.schema import SeriesSettings
from voltpool.model.settings import Settings

KIND = Kind([*TIME_COLUMNS, "value", "price"], limits.LEDGER_ROWS, unnamed=["time", "column_2"])
KILOWATT_HOURS = {"kwh": 1, "mwh": 1e3, "gwh": 1e6}
PER = re.compile(r"(.*?)[\W_]*(?:per_?)?([kmg]wh)(?![a-z])")
# In whole currency units and in grams. Any other amount, such as EUR or g, counts as 1.
AMOUNTS = {
    **dict.fromkeys(["c", "ct", "cent", "cents", "p", "pence", "rp", "øre", "öre"], 0.01),
    **dict.fromkeys(["t", "tonnes"], 1e6),
    **dict.fromkeys(["lb", "lbs"], 453.59237),
    "kg": 1e3,
}
EMISSIONS, PRICES = "co2|carbon|emission|intensity", "price|cost|tariff|preis"


def read_values(table: Table, stated: SeriesSettings, settings: Settings, key: str) -> Generation:
    """Steps of a value per kWh, with its scale. They start at the begin, and may be negative.

    `key` is what messages call the settings of this series. One with co2 in it prefers a column of emissions.
    """
    table = only_data(table)
    likely = [name for name in table.cells.columns if _per_kwh(noted_unit(table, name) or name)]
    preferred = EMISSIONS if "co2" in key else PRICES
    column = value_column(table, stated, key, noun="value", likely=likely, preferred=preferred)
    factor = _factor(table, column, stated, key) * stated.scale
    table, timeline = read_timeline(table, column, stated, settings, key)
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


def _factor(table: Table, column: str, stated: SeriesSettings, key: str) -> float:
    if stated.unit is not None:
        if not stated.unit.startswith("per"):
            raise InputError(
                f'{key}.unit is {shown(stated.unit)}, but this is no power; use "per kWh" or "per MWh"'
            )
        return 1 / KILOWATT_HOURS[stated.unit[-3:].lower()]
    if factor := _per_kwh(noted_unit(table, column) or column):
        return factor
    if column != "value":
        notice(f"{table.name}: {column} states no unit and is read per kWh; {key}.unit changes that")
    return 1


def _per_kwh(header: str) -> float | None:
    """The factor for a unit such as `EUR/MWh`, `ct/kWh` or `kg CO2eq per MWh`."""
    if not (found := PER.match(normalize("NFKC", header).lower())):
        return None
    words = re.findall(r"[^\W\d_]+", re.sub(r"co2[_-]?(eq?(?![a-z]))?", " ", found[1]))
    return AMOUNTS.get(words[-1] if words else "", 1) / KILOWATT_HOURS[found[2]]
