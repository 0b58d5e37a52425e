"""A user's table, whose cells are read as text or numbers with errors that name the line."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NoReturn, Self

import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.messages import counted, listed, nearest, notice, shown

LARGEST_NUMBER = 10**15
NO_VALUE = ["-", "--", "na", "n/a", "n/e", "#n/a", "nan", "null", "none", "\\n"]
TOTALS = ("total", "totals", "grand total", "sum")
TRUTHS = dict.fromkeys(["true", "yes", "y", "1", "1.0"], True) | dict.fromkeys(
    ["false", "no", "n", "0", "0.0"], False
)
UNCLEAR = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"


@dataclass(frozen=True)
class Table:
    name: str
    cells: pl.DataFrame
    """Text without padding, or the types that the file states. An empty cell is null."""
    lines: pl.Series
    """Where each row is in the file."""
    line_word: str = "line"
    usual_point: bool = True
    """Whether the file's kind makes a decimal point likelier than a decimal comma."""
    notes: str = ""
    """The file's text outside the table."""
    unloaded: Sequence[str] = ()
    """The columns of bulk records that no reader needs."""
    absorbed: frozenset[str] = frozenset()
    """Columns that have had their effect on others, as a date has on clock times."""
    units: Mapping[str, str] = field(default_factory=dict)
    """What a column's header stated, before its numbers were converted."""

    @classmethod
    def of(cls, name: str, cells: pl.DataFrame) -> Self:
        return cls(name, cells, pl.int_range(1, cells.height + 1, dtype=pl.UInt32, eager=True), "row")

    def __len__(self) -> int:
        return len(self.lines)

    def has(self, *columns: str) -> bool:
        return all(column in self.cells.columns for column in columns)

    def states(self, column: str) -> bool:
        """Whether any row has something in this column."""
        return self.has(column) and self.cells[column].count() > 0

    def absorbing(self, *columns: str) -> Self:
        return replace(self, absorbed=self.absorbed.union(columns))

    def filter(self, keep: pl.Series) -> Self:
        return replace(self, cells=self.cells.filter(keep), lines=self.lines.filter(keep))

    def require(self, *columns: str, key: str | None = None) -> None:
        """`key` is the setting that maps the user's headers to our columns."""
        for column in columns:
            if not self.has(column):
                others = [name for name in self.cells.columns if name not in columns]
                holding = (name for name in others if column in name.split("_"))
                like = nearest(column, others) or next(holding, None)
                hint = f"is {like} meant?" if like else f"its columns are: {listed(self.cells.columns)}"
                advice = f" ({key}.{column} can name another header)" if key else ""
                raise InputError(f"{self.name}: has no column {column}; {hint}{advice}")

    def text(self, column: str) -> pl.Series:
        """A column that the table lacks is empty throughout."""
        if not self.has(column):
            return pl.repeat(None, len(self), dtype=pl.String, eager=True).alias(column)
        cells = self.cells[column]
        if cells.dtype.is_float():
            return cells.cast(pl.String).str.strip_suffix(".0")
        return cells.cast(pl.String)

    def names(self, column: str) -> pl.Series:
        """An accent may be saved as part of its letter or after it, and the names must still match."""
        return self.text(column).str.normalize("NFC")

    def words(self, column: str) -> pl.Series:
        """Several names in a cell, with one space between them. `none` and the like are null."""
        text = self.names(column).str.replace_all(r"[\s,;|]+", " ").str.strip_chars()
        return text.set(text.str.to_lowercase().is_in(["", *NO_VALUE]).fill_null(False), None)

    def truths(self, column: str) -> pl.Series:
        text = self.text(column).str.to_lowercase()
        values = text.replace_strict(TRUTHS, default=None, return_dtype=pl.Boolean)
        self.refuse(self.unread(values), column, "but must be true or false")
        return values

    def counts(self, column: str, most: int) -> pl.Series:
        """Whole numbers from 0, where a yes is 1."""
        text = self.text(column)
        digits = text.str.to_lowercase().replace_strict(
            {word: str(int(is_true)) for word, is_true in TRUTHS.items()}, default=text
        )
        table = replace(self, cells=self.cells.with_columns(digits))
        return table.numbers(column, 0, most, whole=True).cast(pl.Int64)

    def numbered(self, prefix: str = "") -> Self:
        """With ids that count the rows from 1, if it states none."""
        if self.states("id"):
            return self
        ids = prefix + pl.int_range(1, len(self) + 1, eager=True).cast(pl.String)
        return replace(self, cells=pl.DataFrame([ids.alias("id"), *self.cells.drop("id", strict=False)]))

    def ids(self) -> pl.Series:
        ids = self.text("id")
        self.refuse(ids.is_null(), "id", "but every row needs one")
        if len(ids) > 1 and ids[-1].lower().rstrip(":") in TOTALS:
            self.fail(len(ids) - 1, "looks like a row of totals; remove it, or give it another id")
        if ids.n_unique() < len(ids):
            again = ~ids.is_first_distinct()
            first = self.lines.filter(ids == ids.filter(again)[0])[0]
            self.refuse(again, "id", f"which is repeated from {self.line_word} {first}")
        return ids

    def numbers(
        self, column: str, low: float = -LARGEST_NUMBER, high: float = LARGEST_NUMBER, *, whole: bool = False
    ) -> pl.Series:
        values = self.numbers_or_null(column, small=max(-low, high) < 1000)
        self.refuse(self.unread(values), column, "which is not a number")
        self.refuse(values < low, column, f"but must be at least {low:,}")
        self.refuse(values > high, column, f"beyond the limit of {high:,}")
        if whole:
            self.refuse(values != values.floor(), column, "but must be a whole number")
        return values

    def shares(self, column: str) -> pl.Series:
        """From 0 to 1. A spreadsheet saves them as it shows them, as in 90%."""
        cells = self.cells.with_columns(self.text(column).str.replace(r"(\d)\s*%$", "${1}e-2"))
        return replace(self, cells=cells).numbers(column, 0, 1)

    def numbers_or_null(self, column: str, *, small: bool = False) -> pl.Series:
        """`small` numbers, such as degrees, have no thousands."""
        if not self.has(column) or self.cells[column].dtype == pl.Datetime:
            return pl.repeat(None, len(self), dtype=pl.Float64, eager=True).alias(column)
        cells = self.cells[column]
        values = cells.cast(pl.Float64, strict=False)
        if cells.dtype == pl.String and (not self.usual_point or values.null_count() > cells.null_count()):
            values = self._with_decimal_point(cells, small).cast(pl.Float64, strict=False)
        return values.fill_nan(None)

    def unread(self, values: pl.Series) -> pl.Series:
        """Where a column gave no value, though its cell is not empty and not a usual mark for none."""
        missing = values.is_null()
        if not self.has(values.name) or values.null_count() == self.cells[values.name].null_count():
            return missing & False
        return missing & ~self.text(values.name).str.to_lowercase().is_in(NO_VALUE).fill_null(True)

    def refuse(self, wrong: pl.Series, column: str, cause: str) -> None:
        """Stop at the first wrong row, if there is one."""
        if wrong.any():
            row = wrong.arg_true()[0]
            value = self.cells[column][row] if self.has(column) else None
            self.fail(row, f"{column} is {shown(value)}, {cause}", int(wrong.sum()) - 1)

    def fail(self, row: int, problem: str, others: int = 0) -> NoReturn:
        name = self.text("id")[row]
        named = f" (id {shown(name)})" if name and not problem.startswith("id is") else ""
        more = f" ({counted(others, 'more row')} like it)" if others else ""
        raise InputError(f"{self.locate(row)}{named}: {problem}{more}")

    def locate(self, row: int) -> str:
        return f"{self.name}, {self.line_word} {self.lines[row]}"

    def assuming_point(self) -> Self:
        """With 2.000 read as two, and a notice, if nothing in the table speaks for or against that."""
        columns = self._numeric_texts()
        unclear = [
            text
            for column in columns
            for text in column.filter(column.str.contains(UNCLEAR)).unique(maintain_order=True)
        ]
        if not unclear or any("," in text for text in unclear) or any(map(_decimal_marks, columns)):
            return self
        notice(
            f"{self.name}: the point in {unclear[0]} is read as a decimal point; write thousands without one"
        )
        return replace(self, usual_point=True)

    def _numeric_texts(self) -> pl.DataFrame:
        return self.cells.select(
            pl.selectors.string() - pl.selectors.matches("(id|edge|community|place|^from|^to)$")
        )

    def _with_decimal_point(self, text: pl.Series, small: bool) -> pl.Series:
        """Without marks between thousands."""
        text = (
            text.str.normalize("NFKC")
            .str.replace("\u2212", "-")
            .str.replace_all(r"(\d)[\s'\u2019](\d{3})", "${1}${2}")
        )
        if small:
            return text.str.replace(",", ".", literal=True)
        unclear = text.str.contains(UNCLEAR).fill_null(False)
        mark = self._decimal_mark(text) if unclear.any() else "."
        if mark is None:
            self.refuse(
                unclear, text.name, "which may be thousands or a fraction; write it as 1234 or as 1.2340"
            )
        for group, other in ".,", ",.":
            grouped = text.str.contains(rf"^[+-]?[1-9]\d{{0,2}}([{group}]\d{{3}})+([{other}]\d*)?$")
            grouped = (grouped & ~unclear if group == mark else grouped).fill_null(False)
            text = text.str.replace_all(group, "", literal=True).zip_with(grouped, text)
        return text.str.replace(",", ".", literal=True)

    def _decimal_mark(self, text: pl.Series) -> str | None:
        """What the column's other numbers show, or else the table's."""
        marks = _decimal_marks(text)
        if not marks and not (self.usual_point and text.str.contains(".", literal=True).any()):
            marks = set().union(*map(_decimal_marks, self._numeric_texts()))
        if not marks and self.usual_point:
            return "."
        return marks.pop() if len(marks) == 1 else None


def _decimal_marks(text: pl.Series) -> set[str]:
    clear = text.filter(~text.str.contains(UNCLEAR))
    return {
        mark
        for mark, group in (".,", ",.")
        if clear.str.contains(rf"^[+-]?([\d{group}]*[{mark}]\d+|\d+([{group}]\d{{3}}){{2,}})$").any()
    }
