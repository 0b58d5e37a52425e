"""A result's summary as one row of a table."""

from collections.abc import Sequence
from typing import Any

import polars as pl

from voltpool.results.result import HEADLINE

Row = dict[str, Any]


def figures(summary: dict[str, Any]) -> Row:
    """The summary's single values, the headline ones first, and the units that they are in."""
    scalars = {key: value for key, value in summary.items() if not isinstance(value, dict | list)}
    units = {f"{kind}_unit": unit for kind, unit in summary["units"].items()}
    return dict.fromkeys(HEADLINE) | scalars | units


def table_of(rows: Sequence[Row]) -> pl.DataFrame:
    """Rows may lack columns, and a column may mix whole numbers with fractions or text."""
    names = dict.fromkeys(name for row in rows for name in row)
    return pl.DataFrame([pl.Series(name, [row.get(name) for row in rows], strict=False) for name in names])
