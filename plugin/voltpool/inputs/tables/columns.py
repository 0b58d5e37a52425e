"""A user's columns under our names and in our units: by a mapping, by synonyms and by headers' units."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.messages import listed, shown, suggestion
from voltpool.inputs.tables.headers import BRACKETS, Kind, squashed
from voltpool.inputs.tables.table import Table
from voltpool.inputs.tables.units import Factors, bracketed, stated_unit

NEVER_RELEASED = -1


def mapped(
    table: Table, kind: Kind, mapping: Mapping[str, str], factors: Mapping[str, Factors], key: str
) -> Table:
    """With the columns that the setting `key` names. An empty name says that the table has no such column."""
    columns, used, units = [], set(), {}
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
        known = factors.get(column, {})
        units[column] = stated_unit(names[0], known) if known else None
        columns.append(_converted(table, names[0], column, units[column], known, key))
        used.add(names[0])
    displaced = {name: f"input_{name}" for name in mapping if table.has(name) and name not in used}
    rest = table.cells.drop(*used, *filter(table.has, displaced.values())).rename(displaced)
    return _with(table, pl.DataFrame([*columns, *rest]), units) if columns else table


def recognised(
    table: Table, synonyms: Mapping[str, Iterable[str]], factors: Mapping[str, Factors], key: str = ""
) -> Table:
    """With each column that the table lacks taken from a header such as `battery (kWh)` or `pax`."""
    for column in dict.fromkeys([*synonyms, *factors]):
        known = factors.get(column, {})
        if not table.has(column) and (found := _find(table, (column, *synonyms.get(column, ())), known)):
            header, unit = found
            values = _converted(table, header, column, unit, known, key).alias(header)
            table = _with(table, table.cells.with_columns(values).rename({header: column}), {column: unit})
    return table


def _find(table: Table, names: Iterable[str], known: Factors) -> tuple[str, str | None] | None:
    """The header with the best of these names, and its unit. One whose unit is unknown comes last."""
    stems = {
        header: squashed(BRACKETS.sub("", header) if known else header) for header in table.cells.columns
    }
    endings = {"": None} | {word + unit: unit for unit in known for word in ("", "in")}
    found = [
        (
            header,
            stated_unit(f"{header}_{endings[ending] or ''}", known) if bracketed(header) else endings[ending],
        )
        for name in map(squashed, names)
        for header, stem in stems.items()
        if stem.startswith(name) and (ending := stem[len(name) :]) in endings
    ]
    return min(found, key=lambda each: each[1] is not None and each[1] not in known, default=None)


def _with(table: Table, cells: pl.DataFrame, units: Mapping[str, str | None]) -> Table:
    stated = {column: unit for column, unit in units.items() if unit}
    return replace(table, cells=cells, units={**table.units, **stated})


def _converted(
    table: Table, header: str, column: str, unit: str | None, known: Factors, key: str
) -> pl.Series:
    if unit == "mmss":
        return (
            table.text(header)
            .str.replace(r"^\d:", "0${0}")
            .str.replace(r"^\d+:[\d.,]+$", "0:${0}")
            .alias(column)
        )
    # Above dates and clock times, brackets name their form or their zone.
    if unit and unit not in known and table.numbers_or_null(header).count():
        first_spellings = {factor: name for name, factor in reversed(list(known.items()))}
        advice = f', or set {key}.{column} = "" to leave the column out' if key else ""
        raise InputError(
            f"{table.name}: the unit of {header} is not known; "
            f"give it in one of {listed(name for name in known if name in first_spellings.values())}{advice}"
        )
    if (factor := known.get(unit or "", 1)) == 1:
        return table.cells[header].alias(column)
    stated = table.numbers_or_null(header)
    is_never = stated.eq_missing(NEVER_RELEASED) & (column == "release")
    numbers = stated.zip_with(is_never, (stated * factor).round_sig_figs(13))
    if not table.unread(stated).any():
        return numbers.alias(column)
    # Words and clock times stay. The exponent keeps a point from being taken for a mark of thousands.
    text = numbers.cast(pl.String).str.replace(r"^([\d.-]+)$", "${1}e0")
    return text.fill_null(table.text(header)).alias(column)
