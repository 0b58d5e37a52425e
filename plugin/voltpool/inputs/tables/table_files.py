"""The one way in for every table: delimited text, workbooks and Parquet, told apart by their content."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import islice, takewhile
from pathlib import Path
from typing import Any

import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.files import first_text, open_text, read_head
from voltpool.inputs.messages import counted, notice, shown
from voltpool.inputs.tables.headers import MOST_COLUMNS, Kind, find_columns
from voltpool.inputs.tables.rows import sheet_rows, split_line, text_rows
from voltpool.inputs.tables.table import Table
from voltpool.inputs.tables.unit_row import VALUE, are_units, with_units
from voltpool.inputs.tables.units import bracketed
from voltpool.model import limits
from voltpool.spreadsheet import unescape

PARQUET = b"PAR1"
WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
SEPARATORS = ",;\t|"
HEADER_WITHIN_LINES = 200
# A spreadsheet may save all its empty rows.
SPARE_LINES = 2**20 + 1


def read_table(path: Path, kind: Kind) -> Table:
    head = read_head(path, limits.TABLE_BYTES)
    if head.startswith(PARQUET):
        return _read_parquet(path, kind)
    if head.startswith(WORKBOOKS):
        return _read_workbook(path, kind)
    if re.match(r'<[?!]|<\w+[\s>]|[\[{]\s*[{"]', first_text(head)):
        raise InputError(
            f"{path}: holds XML, HTML or JSON, not a table; save it as CSV, Parquet or a workbook"
        )
    return _read_delimited(path, kind)


def frame_table(source: str, frame: Any, kind: Kind) -> Table:
    """A Polars or pandas frame, read like a file."""
    if isinstance(frame, pl.LazyFrame):
        frame = frame.collect()
    if isinstance(frame, pl.DataFrame):
        titles, columns = frame.columns, frame.get_columns()
    elif hasattr(frame, "iloc") and hasattr(frame, "columns"):
        if named := [name for name in frame.index.names if name is not None and name not in frame.columns]:
            frame = frame.reset_index(named)
        titles, columns = list(map(str, frame.columns)), [_from_pandas(each) for _, each in frame.items()]
    else:
        raise InputError(
            f"{source}: is a {type(frame).__name__}, not a file's name or a Polars or pandas frame"
        )
    _check_rows(len(frame), source, kind)
    names = find_columns(titles, kind, source)
    cells = [_plain(columns[index].alias(name), source) for name, index in names.items()]
    return Table.of(source, pl.DataFrame(cells))


def _from_pandas(column: Any) -> pl.Series:
    """Value by value, since polars' own conversion needs pyarrow."""
    values = [None if gap else value for value, gap in zip(column.tolist(), column.isna(), strict=True)]
    if column.dtype.kind in "iufm":
        return pl.Series(values)
    # Whole numbers turn into floats in a column that has gaps.
    texts = (f"{value:.0f}" if isinstance(value, float) and value.is_integer() else value for value in values)
    return pl.Series([None if text is None else str(text) for text in texts], dtype=pl.String)


def _read_parquet(path: Path, kind: Kind) -> Table:
    with path.open("rb") as file:
        file.seek(-len(PARQUET), 2)
        if file.read() != PARQUET:
            raise InputError(
                f"{path}: is a Parquet file that is cut off: it begins with PAR1 but has no footer; "
                "download the whole file again"
            )
    try:
        scan = pl.scan_parquet(path, glob=False)
        _check_rows(scan.select(pl.len()).collect().item(), str(path), kind)
        titles = scan.collect_schema().names()
        names = find_columns(titles, kind, str(path))
        cells = scan.select(pl.nth(index).alias(name) for name, index in names.items()).collect()
        cells = pl.DataFrame([_plain(column, path) for column in cells])
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise InputError(f"{path}: is not a readable Parquet file ({str(error).splitlines()[0]})") from None
    return replace(Table.of(str(path), cells), unloaded=_unloaded(titles, names, kind))


def _plain(column: pl.Series, source: object) -> pl.Series:
    if column.dtype.is_float():
        return column.fill_nan(None)
    if column.dtype.is_numeric() or column.dtype == pl.Datetime:
        return column
    text = pl.lit(column).cast(pl.String)
    if column.dtype == pl.Duration:
        text = pl.format("0:00:{}", pl.lit(column).dt.total_seconds(fractional=True))
    try:
        return pl.select(_trimmed(text).alias(column.name)).to_series()
    except pl.exceptions.PolarsError:
        notice(f"{source}: the column {column.name} holds neither numbers nor text, and is read as empty")
        return pl.repeat(None, len(column), dtype=pl.String, eager=True).alias(column.name)


def _read_workbook(path: Path, kind: Kind) -> Table:
    sheets = sheet_rows(path)
    if not sheets:
        raise InputError(f"{path}: the workbook is empty")
    tops = {name: rows["fields"].head(HEADER_WITHIN_LINES).to_list() for name, rows in sheets.items()}
    headers = {name: _find_header(top, kind) for name, top in tops.items()}
    sheet = max(sheets, key=lambda name: headers[name][0][0])
    if len(sheets) > 1:
        notice(f"{path}: of its {counted(len(sheets), 'sheet')}, only {shown(sheet)} is read")
    source, top, row = f"{path}, sheet {sheet}", tops[sheet], headers[sheet][1]
    header, first = _header(top[row], row, kind, f"{source}, row {row + 1}")
    header, first = with_units(header, top, first, f"{source}, row")
    table = _assemble(source, header, [sheets[sheet][first:]], kind, "row", True)
    return replace(table, notes="\n".join(", ".join(filter(None, cells)) for cells in top[:row]))


def _read_delimited(path: Path, kind: Kind) -> Table:
    most_lines = max(kind.most_rows + 1, SPARE_LINES)
    with open_text(path, limits.TABLE_BYTES, most_lines) as stream:
        top = list(islice(stream, HEADER_WITHIN_LINES))
        if not "".join(top).strip():
            raise InputError(f"{path}: is empty; a table needs at least its header")
        separator, row = _find_separator(top, kind)
        header, first = _header(split_line(top[row], separator), row, kind, f"{path}, line {row + 1}")
        header, first = with_units(
            header, [split_line(line, separator) for line in top], first, f"{path}, line"
        )
        stream.seek(0)
        for _ in range(first):
            stream.readline()
        rows = text_rows(stream, separator, first + 1, path)
        table = _assemble(str(path), header, rows, kind, "line", separator == ",")
    table = replace(table, notes="".join(top[:row]))
    # Semicolons come with decimal commas. The other separators say nothing either way.
    return table if separator in ",;" else table.assuming_point()


def _find_separator(top: list[str], kind: Kind) -> tuple[str, int]:
    """The separator, and the index of the header's line."""
    found = {mark: _find_header([split_line(line, mark) for line in top], kind) for mark in SEPARATORS}
    # Where both fit as well, commas are decimal marks.
    separator = max(found, key=lambda mark: (found[mark][0], mark != ","))
    (known, agreeing), row = found[separator]
    if known:
        return separator, row
    # Headers and dates hold spaces too, so spaces separate only in a header that has no other mark.
    (known, _), spaced = _find_header([split_line(line, " ") for line in top], kind)
    is_bare = not set(top[spaced]) & set(SEPARATORS)
    has_decimal_commas = separator == "," and spaced < row and _has_values(top[row])
    return (
        (" ", spaced) if is_bare and (known > 1 or not agreeing or has_decimal_commas) else (separator, row)
    )


def _has_values(line: str) -> bool:
    return len(words := line.split()) > 1 and all(map(VALUE.fullmatch, words))


def _find_header(rows: Sequence[Sequence[str | None]], kind: Kind) -> tuple[tuple[int, int], int]:
    """The rank and index of the row with the most known names, or else the first as wide as most are."""
    widths = [sum(bool(field and field.strip()) for field in row) for row in rows]
    ranks = [(kind.matches(row) if width > 1 else 0, width) for row, width in zip(rows, widths, strict=True)]
    if max(ranks)[0]:
        return max(ranks), ranks.index(max(ranks))
    [(usual, agreeing)] = Counter(width for width in widths if width > 1).most_common(1) or [(max(widths), 0)]
    wide = [index for index, width in enumerate(widths) if width >= usual]
    # Group names may stand above the header, which is the last such row before any values.
    titles = list(
        takewhile(lambda index: not any(VALUE.fullmatch((cell or "").strip()) for cell in rows[index]), wide)
    )
    if (
        1 < len(titles) < len(wide)
        and are_units(rows[titles[-1]], rows[wide[len(titles)]])
        and not any(map(bracketed, filter(None, rows[titles[-1]])))
    ):
        titles.pop()
    return (0, agreeing), titles[-1] if 0 < len(titles) < len(wide) else wide[0]


def _header(
    fields: Sequence[str | None], row: int, kind: Kind, where: str
) -> tuple[Sequence[str | None], int]:
    """The titles, and the index of the first row of values."""
    cells = [cell.strip() for cell in fields if cell and cell.strip()]
    are_values = [VALUE.fullmatch(cell) is not None for cell in cells]
    # The columns of a series may be called by their years, but its first is not.
    if kind.matches(cells) or sum(are_values) <= len(cells) / 2 or (kind.unnamed and not are_values[0]):
        return fields, row + 1
    if len(cells) != len(kind.unnamed):
        raise InputError(
            f"{where}: holds values, but needs a header above it that names columns such as "
            f"{', '.join(kind.columns[:3])}"
        )
    notice(f"{where}: is no header, so the columns are taken to be the time and the value")
    names = iter(kind.unnamed)
    return [next(names) if cell and cell.strip() else None for cell in fields], row


def _assemble(
    source: str,
    header: Sequence[str | None],
    batches: Iterable[pl.DataFrame],
    kind: Kind,
    line_word: str,
    usual_point: bool,
) -> Table:
    titles = (
        pl.select(unescape(pl.lit(pl.Series(header, dtype=pl.String)).str.strip_chars()))
        .to_series()
        .fill_null("")
    )
    width = max((index + 1 for index, title in enumerate(titles) if title), default=0)
    # Cells under an empty title at the end are notes if the header runs that far, and a fault if not.
    names = find_columns(titles.to_list()[: max(width, min(len(titles), MOST_COLUMNS))], kind, source)
    fields = pl.col("fields")
    cells = [
        unescape(_trimmed(fields.list.get(index, null_on_oob=True))).alias(name)
        for name, index in names.items()
    ]
    parts, shapes, count = [pl.DataFrame(schema=dict.fromkeys(names, pl.String))], [], 0
    for batch in batches:
        rows = batch.filter(_has_text(fields))
        for line, found in (
            rows.filter(_has_text(fields.list.slice(len(titles)))).head(1).select("line", "fields").rows()
        ):
            raise InputError(
                f"{source}, {line_word} {line}: has {counted(len(found), 'field')} "
                f"under a header of {len(titles)}; "
                "put quotes around a value that holds the separator"
            )
        count += rows.height
        _check_rows(count, source, kind)
        parts.append(rows.select(cells))
        shapes.append(rows.select("line", "open", width=fields.list.len()))
    shape = pl.concat(shapes) if shapes else pl.DataFrame(schema={"line": pl.UInt32})
    frame = pl.concat(parts)
    empty = [name for name, index in names.items() if not titles[index] and frame[name].null_count() == count]
    table = Table(
        source,
        frame.drop(empty),
        shape["line"],
        line_word,
        usual_point,
        unloaded=_unloaded(titles, names, kind),
    )
    return _without_cut_line(table, shape, width, kind) if count else table


def _without_cut_line(table: Table, shape: pl.DataFrame, width: int, kind: Kind) -> Table:
    line, is_open, found = shape.row(-1)
    # People who type a table leave out empty cells at the end, but then not in the last row alone.
    others_are_full = len(table) > 1 and (shape["width"][:-1] >= width).all()
    if found >= width or not (kind.published or (is_open and others_are_full)):
        return table
    problem = f"{table.name}, line {line}: is cut off after {counted(found, 'field')} of {width}"
    if not kind.published:
        raise InputError(f"{problem}; complete it or remove it")
    notice(f"{problem}, and is left out")
    return table.filter(table.lines != line)


def _unloaded(titles: Iterable[str], names: Mapping[str, int], kind: Kind) -> list[str]:
    loaded = set(names.values())
    return [kind.name(title) for index, title in enumerate(titles) if title and index not in loaded]


def _check_rows(count: int, source: str, kind: Kind) -> None:
    if count > kind.most_rows:
        raise InputError(f"{source}: has more rows than the limit of {kind.most_rows:,}")


def _trimmed(text: pl.Expr) -> pl.Expr:
    text = text.str.strip_chars()
    return pl.when(text != "").then(text)


def _has_text(fields: pl.Expr) -> pl.Expr:
    return fields.list.join("").str.contains(r"[^\s\x1a]")
