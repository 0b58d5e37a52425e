"""A user's columns under our names and in our units: by a mapping, by synonyms and by headers' units."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.messages import listed, shown, suggestion
from voltpool.inputs.tables.headers import Kind, squashed
from voltpool.inputs.tables.table import Table
from voltpool.model.units import Units

Factors = Mapping[str, float]
"""What a value is multiplied by, for each spelling of a unit without its punctuation."""

SECONDS = {
    **dict.fromkeys(["s", "sec", "secs", "seconds"], 1),
    **dict.fromkeys(["min", "mins", "minutes"], 60),
    **dict.fromkeys(["h", "hr", "hrs", "hours"], 3600),
}
WATT_HOURS = {"wh": 1, "kwh": 1e3, "mwh": 1e6}
METRES = {"m": 1, "km": 1e3, "100km": 1e5, "mi": 1609.344, "mile": 1609.344, "100mi": 160_934.4}
DEGREE_UNITS = dict.fromkeys(["deg", "degrees", "wgs84"], 1)
NEVER_RELEASED = -1


def time_factors(units: Units) -> Factors:
    clocks = dict.fromkeys(["hhmm", "hhmmss", "utc", "local", "localtime"], 1.0)
    return {unit: seconds / units.seconds for unit, seconds in SECONDS.items()} | clocks


def energy_factors(units: Units) -> Factors:
    return {unit: watt_hours / units.watt_hours for unit, watt_hours in WATT_HOURS.items()}


def power_factors(units: Units) -> Factors:
    return {
        unit[:-1]: per_hour * units.seconds / 3600 / units.power
        for unit, per_hour in energy_factors(units).items()
    }


def consumption_factors(units: Units) -> Factors:
    return {
        f"{energy}{per}{length}": factor / metres * units.metres / units.consumption
        for energy, factor in energy_factors(units).items()
        for length, metres in METRES.items()
        for per in ("", "per")
    }


def mapped(
    table: Table, kind: Kind, mapping: Mapping[str, str], factors: Mapping[str, Factors], key: str
) -> Table:
    """With the columns that the setting `key` names. An empty name says that the table has no such column."""
    columns, used = [], set()
    for column, header in mapping.items():
        if column not in kind.columns:
            raise InputError(f"unknown key {key}.{column}; {suggestion(column, kind.columns)}")
        if not header:
            columns.append(pl.repeat(None, len(table), dtype=pl.String, eager=True).alias(column))
            continue
        names = [name for name in table.cells.columns if name == kind.name(header)]
        names = names or [name for name in table.cells.columns if squashed(name) == squashed(header)]
        if not names:
            raise InputError(
                f"{table.name}: {key}.{column} is {shown(header)}, but there is no such column; "
                f"{suggestion(kind.name(header), table.cells.columns)}"
            )
        unit = _unit_of(names[0], factors.get(column, {}), table)
        columns.append(_converted(table, names[0], factors[column][unit] if unit else 1).alias(column))
        used.add(names[0])
    displaced = {name: f"input_{name}" for name in mapping if table.has(name) and name not in used}
    rest = table.cells.drop(*used, *filter(table.has, displaced.values())).rename(displaced)
    return replace(table, cells=pl.DataFrame([*columns, *rest])) if columns else table


def recognised(table: Table, synonyms: Mapping[str, Iterable[str]], factors: Mapping[str, Factors]) -> Table:
    """With each column that the table lacks taken from a header such as `battery (kWh)` or `pax`."""
    for column in dict.fromkeys([*synonyms, *factors]):
        if table.has(column):
            continue
        headers = {squashed(name): name for name in table.cells.columns}
        units = {"": 1.0} | {
            word + unit: by for unit, by in factors.get(column, {}).items() for word in ("", "in")
        }
        found = (
            (headers[name + unit], factor)
            for name in map(squashed, (column, *synonyms.get(column, ())))
            for unit, factor in units.items()
            if name + unit in headers
        )
        if header := next(found, None):
            cells = table.cells.with_columns(_converted(table, *header)).rename({header[0]: column})
            table = replace(table, cells=cells)
    return table


def _unit_of(header: str, factors: Factors, table: Table) -> str | None:
    if bracket := re.search(r"[(\[](.*)[)\]]$", header):
        unit = squashed(bracket[1])
        if factors and unit and unit not in factors and table.numbers_or_null(header).count():
            raise InputError(f"{table.name}: the unit of {header} is not known; known are: {listed(factors)}")
        return unit if unit in factors else None
    words = re.split(r"[\W_]+", header)
    endings = ("".join(words[first:]) for first in range(1, len(words)))
    return next((ending for ending in endings if ending in factors), None)


def _converted(table: Table, header: str, factor: float) -> pl.Series:
    if factor == 1:
        return table.cells[header]
    stated = table.numbers_or_null(header)
    numbers = stated.zip_with(stated.eq_missing(NEVER_RELEASED), (stated * factor).round_sig_figs(13))
    if not table.unread(stated).any():
        return numbers
    # Words and clock times stay. The exponent keeps a point from being taken for a mark of thousands.
    text = numbers.cast(pl.String).str.replace(r"^([\d.-]+)$", "${1}e0")
    return text.fill_null(table.text(header))
