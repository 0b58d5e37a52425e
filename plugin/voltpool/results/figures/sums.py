"""What the modules of figures share."""

from typing import Any

import polars as pl

Figures = dict[str, Any]


def share(part: float, whole: float) -> float | None:
    return part / whole if whole else None


def total(table: pl.DataFrame, expression: str | pl.Expr) -> float:
    return table.select(expression).to_series().sum()  # type: ignore[return-value]
