"""Text files that hold a few whole numbers on each line."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import IO, NoReturn

import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.files import open_text
from voltpool.inputs.messages import counted, shown
from voltpool.model import limits

MOST_LINES = 2 * limits.TRIPS + 2**20
INTEGER = r"[+-]?[0-9]{1,15}(?:\.0*)?"
FIELD = re.compile(r'[^\s,;"\x1a\ufeff]+')


def starts_with_integers(text: str) -> bool:
    first = next((line for line in map(_uncommented, text.splitlines()) if FIELD.search(line)), "")
    fields = FIELD.findall(first)
    return bool(fields) and "=" not in first and re.fullmatch(INTEGER, fields[0]) is not None


@contextmanager
def integer_lines(path: Path) -> Iterator["IntegerLines"]:
    with open_text(path, limits.TABLE_BYTES, MOST_LINES) as stream:
        yield IntegerLines(path, stream)


class IntegerLines:
    """A cursor over the lines that are not empty. Spaces, tabs, commas and semicolons all separate."""

    def __init__(self, path: Path, stream: IO[str]) -> None:
        self.path = path
        self._lines = (line for line in enumerate(map(_uncommented, stream), 1) if FIELD.search(line[1]))
        self._ahead: list[tuple[int, str]] = []

    def peek(self, count: int) -> list[list[str]]:
        """The fields of the next lines, which stay unread."""
        self._ahead += islice(self._lines, max(count - len(self._ahead), 0))
        return [FIELD.findall(text) for _, text in self._ahead[:count]]

    def one(self, what: str, ranges: dict[str, tuple[int, int]]) -> dict[str, int]:
        [rows] = self.take(1, what, tuple(ranges))
        for name, (low, high) in ranges.items():
            self.check_range(rows, name, low, high)
        return rows.row(0, named=True)

    def count(self, what: str, limit: int) -> int:
        name = f"number of {what}"
        return self.one(f"the {name}", {name: (0, limit)})[name]

    def take(self, count: int, what: str, *layouts: tuple[str, ...]) -> list[pl.DataFrame]:
        """`count` records of one line per layout, as a frame per layout with the column `line`.

        A name in square brackets is optional.
        """
        wanted = count * len(layouts)
        ahead, self._ahead = self._ahead[:wanted], self._ahead[wanted:]
        lines = list(islice(chain(ahead, self._lines), wanted))
        frames = [
            self._parse(lines[index :: len(layouts)], what, names) for index, names in enumerate(layouts)
        ]
        if len(lines) < wanted:
            found = f"after {len(lines) // len(layouts):,} of {count:,}" if count > 1 else "before"
            raise InputError(f"{self.path}: ends {found} {what}")
        return frames

    def finish(self, what: str) -> None:
        if self.peek(1):
            self.fail(self._ahead[0][0], f"the file goes on after the {what} that it announces")

    def check_range(self, rows: pl.DataFrame, name: str, low: int, high: int) -> None:
        self.refuse(rows, pl.col(name) < low, name, f"but must be at least {low}")
        self.refuse(rows, pl.col(name) > high, name, f"beyond the limit of {high:,}")

    def check_places(self, rows: pl.DataFrame, names: list[str], width: int, height: int) -> None:
        for name in names:
            last = (width if name.endswith("x") else height) - 1
            outside = ~pl.col(name).is_between(0, last)
            self.refuse(rows, outside, name, f"off the grid, whose {name[-1]} runs from 0 to {last}")

    def check_window(self, rows: pl.DataFrame, opens: str, closes: str) -> None:
        self.refuse(rows, pl.col(closes) < pl.col(opens), closes, "so the window closes before it opens")

    def refuse(self, rows: pl.DataFrame, wrong: pl.Expr, name: str, cause: str) -> None:
        for row in rows.filter(wrong).head(1).iter_rows(named=True):
            self.fail(row["line"], f"{name} is {shown(row[name])}, {cause}")

    def fail(self, line: int, problem: str) -> NoReturn:
        raise InputError(f"{self.path}, line {line}: {problem}")

    def _parse(self, lines: list[tuple[int, str]], what: str, layout: tuple[str, ...]) -> pl.DataFrame:
        numbers, texts = ([line[part] for line in lines] for part in (0, 1))
        rows = pl.DataFrame({"line": numbers, "text": texts}, {"line": pl.Int64, "text": pl.String})
        rows = rows.select("line", fields=pl.col("text").str.extract_all(FIELD.pattern))
        fields = pl.col("fields")
        required = sum(not name.startswith("[") for name in layout)
        for line, found in rows.filter(~fields.list.len().is_between(required, len(layout))).head(1).rows():
            self.fail(
                line, f"expected {what} ({', '.join(layout)}), but found {counted(len(found), 'value')}"
            )
        names = [name.strip("[]") for name in layout]
        rows = rows.select(
            "line",
            *(fields.list.get(index, null_on_oob=True).alias(name) for index, name in enumerate(names)),
        )
        for name in names:
            wrong = ~pl.col(name).str.contains(f"^{INTEGER}$")
            self.refuse(rows, wrong, name, "but must be a whole number of at most 15 digits")
        return rows.cast(pl.Float64).cast(pl.Int64)


def _uncommented(line: str) -> str:
    return line.partition("#")[0]
