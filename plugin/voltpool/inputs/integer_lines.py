"""Text files that hold a few whole numbers on each line."""

import re
from pathlib import Path
from typing import NoReturn

import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.files import open_text
from voltpool.inputs.messages import counted, shown
from voltpool.model import limits

MOST_LINES = 2 * limits.TRIPS + 2**20
INTEGER = r"[+-]?[0-9]{1,15}(?:\.0*)?"
FIELD = r'[^\s,;"]+'


def starts_with_integers(text: str) -> bool:
    first = re.search(r"(?m)^[^\S\n]*[^\s#].*", text)
    fields = re.findall(FIELD, first.group()) if first else []
    return len(fields) > 1 and all(re.fullmatch(INTEGER, field) for field in fields[:2])


class IntegerLines:
    """A cursor over the lines that are not empty. Spaces, tabs, commas and semicolons all separate."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with open_text(path, limits.TABLE_BYTES, MOST_LINES) as stream:
            lines = pl.Series("text", [stream.read()]).str.split("\n").explode().to_frame()
        fields = pl.col("text").str.replace("#.*", "").str.extract_all(FIELD)
        self._rows = (
            lines.select(fields=fields).with_row_index("line", 1).filter(pl.col("fields").list.len() > 0)
        )
        self._next = 0

    def widths(self, count: int) -> list[int]:
        """How many numbers each of the next lines holds."""
        return self._rows["fields"].slice(self._next, count).list.len().to_list()

    def peek(self) -> list[str]:
        return self._rows["fields"][self._next].to_list() if self.widths(1) else []

    def one(self, what: str, *names: str) -> dict[str, int]:
        return self.take(1, what, names)[0].row(0, named=True)

    def count(self, what: str, limit: int) -> int:
        row = self.one(f"the number of {what}", "count")
        self.check(row, "count", 0, limit, f"the number of {what}")
        return row["count"]

    def take(self, count: int, what: str, *layouts: tuple[str, ...]) -> list[pl.DataFrame]:
        """`count` records of a line per layout, as a frame per layout with the column `line`.

        A name that ends in a question mark is optional.
        """
        wanted = count * len(layouts)
        rows = self._rows.slice(self._next, wanted)
        self._next += wanted
        frames = [
            self._parse(rows.gather_every(len(layouts), offset), what, names)
            for offset, names in enumerate(layouts)
        ]
        if rows.height < wanted:
            found = (
                f"after {rows.height // len(layouts):,} of {count:,} {what}"
                if count > 1
                else f"before {what}"
            )
            raise InputError(f"{self.path}: ends {found}")
        return frames

    def finish(self, what: str) -> None:
        if self.widths(1):
            self.fail(self._rows["line"][self._next], f"the file goes on after the {what} that it announces")

    def check(self, row: dict[str, int], name: str, low: int, high: int, label: str = "") -> None:
        if not low <= row[name] <= high:
            bound = f"but must be at least {low}" if row[name] < low else f"beyond the limit of {high:,}"
            self.fail(row["line"], f"{label or name} is {row[name]}, {bound}")

    def refuse(self, rows: pl.DataFrame, wrong: pl.Expr, name: str, cause: str) -> None:
        for row in rows.filter(wrong).head(1).iter_rows(named=True):
            self.fail(row["line"], f"{name} is {row[name]}, {cause}")

    def fail(self, line: int, problem: str) -> NoReturn:
        raise InputError(f"{self.path}, line {line}: {problem}")

    def _parse(self, rows: pl.DataFrame, what: str, names: tuple[str, ...]) -> pl.DataFrame:
        fields = pl.col("fields")
        required = sum(not name.endswith("?") for name in names)
        for line, found in (
            rows.filter(~fields.list.len().is_between(required, len(names))).head(1).iter_rows()
        ):
            layout = " ".join(f"[{name[:-1]}]" if name.endswith("?") else name for name in names)
            self.fail(line, f"expected {what} as `{layout}`, but found {counted(len(found), 'value')}")
        text = rows.select(
            "line",
            *(
                fields.list.get(index, null_on_oob=True).alias(name.rstrip("?"))
                for index, name in enumerate(names)
            ),
        )
        for name in text.columns[1:]:
            for line, value in (
                text.filter(~pl.col(name).str.contains(f"^{INTEGER}$"))
                .select("line", name)
                .head(1)
                .iter_rows()
            ):
                self.fail(line, f"{name} is {shown(value)}, but must be a whole number of at most 15 digits")
        return text.cast(pl.Float64).cast(pl.Int64)
