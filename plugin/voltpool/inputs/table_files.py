"""The one way in for every table."""

from collections.abc import Iterable
from pathlib import Path

import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.files import read_text
from voltpool.inputs.table import Table, normal_name
from voltpool.model import limits
from voltpool.spreadsheet import unescape


def read_table(path: Path, known: Iterable[str], most_rows: int = limits.TRIPS) -> Table:
    try:
        if path.suffix == ".parquet":
            return Table.of(str(path), pl.read_parquet(path).rename(normal_name))
        cells = pl.read_csv(read_text(path, limits.TABLE_BYTES).encode(), infer_schema=False)
    except pl.exceptions.PolarsError as error:
        raise InputError(f"{path}: {error}") from None
    cells = cells.select(unescape(pl.all().str.strip_chars().replace("", None))).rename(normal_name)
    return Table(str(path), cells, pl.int_range(2, cells.height + 2, eager=True))
