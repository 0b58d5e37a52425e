"""Times in a table, as scenario time."""

import math

import polars as pl

from voltpool.inputs.table import Table
from voltpool.model.settings import Settings


def read_times(table: Table, columns: list[str], settings: Settings, never: str) -> dict[str, pl.Series]:
    times = {}
    for column in columns:
        is_never = (
            table.text(column).str.to_lowercase().is_in(["never", "inf"]) & (column == never)
        ).fill_null(False)
        values = table.numbers_or_null(column)
        table.refuse(values.is_null() & ~table.blank(column) & ~is_never, column, "which is not a time")
        times[column] = values.set(is_never, math.inf)
    return times
