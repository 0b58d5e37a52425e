"""The rows of delimited text and of workbooks, as frames of `line` and `fields`."""

import csv
import re
import zipfile
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import IO

import polars as pl

from voltpool.errors import InputError
from voltpool.model import limits

BATCH_CHARACTERS = 4 * 2**20
MOST_SHEET_CELLS = 100_000_000
# Excel keeps a time of day, and a duration, as a moment counted from this day.
EXCEL_DAY_ZERO = pl.datetime(1899, 12, 31)


def split_line(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return []


def text_rows(stream: IO[str], separator: str, first_line: int, path: Path) -> Iterator[pl.DataFrame]:
    """Batches of rows. `open` marks a last line that has no line end."""
    while lines := stream.readlines(BATCH_CHARACTERS):
        text = "".join(lines)
        if '"' in text or separator == " ":
            rows, count = _quoted_rows(lines, stream, separator, first_line, path)
        else:
            # Without quotes a line is a row, and polars splits it ten times as fast.
            fields = pl.Series("fields", lines).str.strip_suffix("\n").str.split(separator)
            rows, count = fields.to_frame().with_row_index("line", first_line), len(lines)
        first_line += count
        yield rows.with_columns(open=(pl.col("line") == first_line - 1) & (not text.endswith("\n")))


def _quoted_rows(
    lines: list[str], rest: Iterable[str], separator: str, first_line: int, path: Path
) -> tuple[pl.DataFrame, int]:
    """A quoted cell may hold line ends, so its row may run on past these lines."""
    # The csv module takes padding before an opening quote, but not after a closing one.
    padding = re.compile(rf'(?<=[^"{separator} ])" +(?=[{separator}]|$)')
    unpadded = (padding.sub('"', line) if '" ' in line else line for line in lines)
    source = chain(lines if separator == " " else unpadded, rest)
    reader = csv.reader(source, delimiter=separator, skipinitialspace=True, strict=True)
    numbers, rows = [], []
    try:
        while reader.line_num < len(lines):
            numbers.append(first_line + reader.line_num)
            rows.append("\0".join(next(reader)))
    except csv.Error as error:
        raise InputError(
            f"{path}, line {numbers[-1]}: a quote is not closed, or text follows it ({error})"
        ) from None
    fields = pl.Series(rows).str.split("\0")
    return pl.DataFrame({"line": pl.Series(numbers, dtype=pl.UInt32), "fields": fields}), reader.line_num


def sheet_rows(path: Path) -> dict[str, pl.DataFrame]:
    """The rows of each sheet that has any."""
    import fastexcel

    try:
        _check_unpacked_size(path)
        book = fastexcel.read_excel(path.read_bytes())
        sheets = {
            name: book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string").to_polars()
            for name in book.sheet_names
        }
    except InputError:
        raise
    except Exception as error:  # a damaged archive fails in many ways, in zipfile and in fastexcel
        reason = str(error).partition("\n")[0]
        raise InputError(
            f"{path}: is not a readable workbook ({reason}); unpack it if it is an archive"
        ) from None
    fields = pl.concat_list(_without_day_zero(pl.all()))
    return {
        name: sheet.select(fields=fields, open=False).with_row_index("line", 1)
        for name, sheet in sheets.items()
        if not sheet.is_empty()
    }


def _without_day_zero(cell: pl.Expr) -> pl.Expr:
    elapsed = cell.str.to_datetime("%Y-%m-%d %H:%M:%S%.f", strict=False) - EXCEL_DAY_ZERO
    clock = elapsed.dt.total_hours().cast(pl.String) + cell.str.slice(len("1899-12-31 00"))
    return pl.when(elapsed.dt.total_days() < limits.SIMULATED_DAYS).then(clock).otherwise(cell)


def _check_unpacked_size(path: Path) -> None:
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.TABLE_BYTES:
            raise InputError(f"{path}: unpacks to more than the limit of {limits.TABLE_BYTES:,} bytes")
        for name in (name for name in archive.namelist() if name.startswith("xl/worksheets/")):
            # One stray cell in a far corner would make the whole rectangle be held in memory.
            with archive.open(name) as sheet:
                corner = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', sheet.read(4096))
            if corner:
                columns = sum((code - ord("A") + 1) * 26**place for place, code in enumerate(corner[1][::-1]))
                if columns * int(corner[2]) > MOST_SHEET_CELLS:
                    cell = (corner[1] + corner[2]).decode()
                    raise InputError(
                        f"{path}: a sheet runs to {cell}, beyond the limit of {MOST_SHEET_CELLS:,} cells"
                    )
