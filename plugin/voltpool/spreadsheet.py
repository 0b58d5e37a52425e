"""CSV files that a spreadsheet opens without running any cell as a formula."""

import re
from pathlib import Path

import polars as pl

# Apostrophes count too, or the reader could not tell ours from those that belong to the text.
_FORMULA = r"'*[=+\-@\t\r]"
_NUMBER = r"^[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?$"
# SUMO names the opposite edge so. Other programs must find it as it is, in the columns that hold edges.
_EDGE = r"^-+[0-9A-Za-z_#.\[\]]+$"
_EDGE_COLUMN = re.compile(r"(^|[_.])edge$")
_LARGEST_EXACT_FLOAT = 2**53


def write_csv(frame: pl.DataFrame, path: Path) -> None:
    """Write formulas with a leading apostrophe, and columns of whole numbers without decimals."""
    names = pl.select(_escape(pl.lit(pl.Series(frame.columns, dtype=pl.String)))).to_series()
    columns = [_writable(column).alias(name) for column, name in zip(frame, names, strict=True)]
    with path.open("wb") as file:
        pl.DataFrame(columns).write_csv(file)


def unescape(text: pl.Expr) -> pl.Expr:
    """Take off the apostrophe that `write_csv` adds."""
    return pl.when(text.str.contains(f"^'{_FORMULA}")).then(text.str.slice(1)).otherwise(text)


def _escape(text: pl.Expr, harmless: str = _NUMBER) -> pl.Expr:
    is_formula = text.str.contains(f"^{_FORMULA}") & ~text.str.contains(harmless)
    return pl.when(is_formula).then("'" + text).otherwise(text)


def _writable(column: pl.Series) -> pl.Series:
    if column.dtype in (pl.String, pl.Categorical, pl.Enum):
        harmless = f"{_NUMBER}|{_EDGE}" if _EDGE_COLUMN.search(column.name) else _NUMBER
        return column.to_frame("text").select(_escape(pl.col("text").cast(pl.String), harmless)).to_series()
    if column.dtype.is_float() and ((column == column.floor()) & (column.abs() < _LARGEST_EXACT_FLOAT)).all():
        return column.cast(pl.Int64)
    return column
