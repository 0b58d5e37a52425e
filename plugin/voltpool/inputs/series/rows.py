"""The rows of one kind, in a table that has a row for each time and kind, as ENTSO-E's downloads do."""

import re
from collections.abc import Callable

import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.messages import listed, notice, shown, suggestion
from voltpool.inputs.series.choice import NUMBER, fitting
from voltpool.inputs.series.stamps import find_stamps, is_time_column
from voltpool.inputs.tables.table import Table
from voltpool.model.schema import SeriesSettings

# Where a market has two day-ahead auctions, the first is the one that Europe shares.
FIRST_AUCTION = re.compile(r"(?i)(sequence\s*)*1")
MOST_KINDS = 200


def one_kind(
    table: Table, series: SeriesSettings, key: str, choose: Callable[[Table, SeriesSettings], str]
) -> tuple[Table, str]:
    """Its rows, and the column of values, which `choose` finds."""
    for header, label in series.rows.items():
        columns = fitting(header, table.cells.columns)
        if len(columns) != 1:
            raise InputError(
                f"{table.name}: {key}.rows names {shown(header)}, "
                f"but must name one of: {listed(columns or table.cells.columns)}"
            )
        table = _labelled(table, columns[0], label, f"{key}.rows")
    # `column` names a kind in either layout: a column for each, or a row for each.
    if series.column and not fitting(series.column, table.cells.columns):
        for name in _label_columns(table, series):
            if not _is_numeric(table, name) and fitting(series.column, _labels(table, name)):
                table = _labelled(table, name, series.column, f"{key}.column")
                series = series.model_copy(update={"column": None})
                break
    value = choose(table, series)
    while column := _telling_apart(table, value, series, key):
        labels = _labels(table, column)
        advice = f'{key}.rows = {{ "{column}" = "{labels[-1]}" }}'
        first = next(filter(FIRST_AUCTION.fullmatch, labels), None)
        if first is None or "sequence" not in column:
            raise InputError(
                f"{table.name}: has a row for each time and {column}; choose one of "
                f"{listed(labels, 30)}, as in {advice}"
            )
        notice(
            f"{table.name}: only the rows whose {column} is {shown(first)} are read; {advice} changes that"
        )
        table = _labelled(table, column, first, f"{key}.rows")
    return table, value


def _labels(table: Table, column: str) -> list[str]:
    return table.text(column).drop_nulls().unique(maintain_order=True).to_list()


def _is_numeric(table: Table, column: str) -> bool:
    return table.text(column).str.contains(NUMBER).any()


def _label_columns(table: Table, series: SeriesSettings) -> list[str]:
    """Those of words first."""
    columns = [
        name
        for name in table.cells.columns
        if not is_time_column(name, series) and table.cells[name].n_unique() <= MOST_KINDS
    ]
    return sorted(columns, key=lambda name: _is_numeric(table, name))


def _labelled(table: Table, column: str, wanted: str, setting: str) -> Table:
    labels = _labels(table, column)
    found = [wanted] if wanted in labels else fitting(wanted, labels)
    if len(found) != 1:
        advice = f"it fits {listed(found)}" if found else suggestion(wanted, labels)
        raise InputError(
            f"{table.name}: {setting} asks for {shown(wanted)}, which is no one {column}; {advice}"
        )
    return table.filter(table.text(column).eq_missing(found[0])).absorbing(column)


def _telling_apart(table: Table, value: str, series: SeriesSettings, key: str) -> str | None:
    """Where most rows share their time with another, the column in which they differ."""
    stamps = find_stamps(table, value, series, key)
    times = stamps.table.cells[stamps.column]
    if times.is_duplicated().sum() <= len(times) / 2:
        return None
    return next(
        (
            name
            for name in _label_columns(table, series)
            if name != value
            and 1 < len(_labels(table, name)) < len(table)
            and pl.DataFrame({"time": times, "label": table.cells[name]}).n_unique() > times.n_unique()
        ),
        None,
    )
