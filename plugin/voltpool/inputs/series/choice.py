"""Which of a series' columns holds its values."""

import re
from collections.abc import Sequence

from voltpool.errors import InputError
from voltpool.inputs.messages import counted, listed, shown
from voltpool.inputs.series.stamps import is_time_column
from voltpool.inputs.tables.headers import squashed
from voltpool.inputs.tables.table import Table
from voltpool.model.schema import SeriesSettings

NUMBER = r"^\W?\d[\d\s.,'eE+-]*$"
# ENTSO-E lists what each kind of plant consumes beside what it generates.
CONSUMED = "actualconsumption"


def fitting(wanted: str, names: Sequence[str]) -> list[str]:
    """Those that are spelt so, or else those that hold it."""
    same = [name for name in names if squashed(name) == squashed(wanted)]
    return same or [name for name in names if squashed(wanted) in squashed(name)]


def value_column(
    table: Table, series: SeriesSettings, key: str, *, noun: str, likely: list[str], preferred: str
) -> str:
    """`likely` are the columns whose unit fits. The pattern `preferred` settles a choice among several."""
    columns = [name for name in table.cells.columns if not is_time_column(name, series)]
    numeric = [name for name in columns if table.text(name).str.contains(NUMBER).any()]
    likely = [name for name in columns if name in likely]
    if series.column is not None:
        choices = [name for name in columns if squashed(name) == squashed(series.column)]
        choices = choices or fitting(series.column, numeric) or fitting(series.column, likely)
        choices = [name for name in choices if CONSUMED not in squashed(name)] or choices
        if len(choices) != 1:
            raise InputError(
                f"{table.name}: {key}.column is {shown(series.column)}, which fits "
                f"{counted(len(choices), 'column')}; the choices are: {listed(choices or numeric)}"
            )
        return choices[0]
    if table.has(noun):
        return noun
    choices = [name for name in likely if name in numeric] or likely or numeric or columns
    choices = [name for name in choices if CONSUMED not in squashed(name)] or choices
    best = [name for name in choices if re.search(preferred, squashed(name))]
    if len(best) == 1 and len(choices) > 1:
        return best[0]
    if not choices:
        raise InputError(
            f"{table.name}: has no column of {noun}; its columns are: {listed(table.cells.columns)}"
        )
    if len(choices) > 1:
        raise InputError(
            f"{table.name}: several columns may be the {noun}; set {key}.column to one of: {listed(choices)}"
        )
    return choices[0]
