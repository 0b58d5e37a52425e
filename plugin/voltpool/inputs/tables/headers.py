"""What a reader expects of its tables, and which of a user's headers mean which of its columns."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self
from unicodedata import normalize

from voltpool.errors import InputError

MOST_COLUMNS = 2_000
BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")


@dataclass(frozen=True)
class Kind:
    """What a reader expects of its tables."""

    columns: Sequence[str]
    """The names it knows. They show where the header is."""
    most_rows: int
    published: bool = False
    """Bulk records: other columns are not loaded, and a cut last line is left out instead of refused."""
    synonyms: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Other names of a column, best first. They show where the header is too."""
    unnamed: Sequence[str] = ()
    """The columns of a table that has no header, if such a table is clear."""
    hints: Mapping[str, str] = field(default_factory=dict)
    """Words in a header that suggest one of the columns, but too weakly to take it for that."""

    @cached_property
    def spellings(self) -> dict[str, str]:
        return {squashed(column): column for column in self.columns}

    @cached_property
    def _known(self) -> set[str]:
        return {
            *self.spellings,
            *(squashed(without_unit(name)) for names in self.synonyms.values() for name in names),
        }

    def name(self, header: str) -> str:
        normal = re.sub(r"[\s_]+", "_", normalize("NFKC", header).strip("\ufeff").strip().lower())
        return self.spellings.get(squashed(header), normal)

    def matches(self, fields: Iterable[str | None]) -> int:
        return len({squashed(without_unit(field or "")) for field in fields} & self._known)

    def knowing(self, mapping: Mapping[str, str]) -> Self:
        """With the headers that a user has named."""
        return replace(self, synonyms={**self.synonyms, "": [name for name in mapping.values() if name]})


def squashed(name: str) -> str:
    """What the spellings of one header share: `From X`, `from_x` and `FromX`."""
    return re.sub(r"[^\w$¢£€¥]+|_", "", normalize("NFKC", name).lower().replace("%", "percent"))


def without_unit(name: str) -> str:
    """`Time (UTC)` as `Time`. More after the brackets is no unit, but a line split at the wrong mark."""
    return re.sub(r"(?<=.)[(\[][^()\[\]]*[)\]]\s*$", "", name)


def find_columns(titles: list[str], kind: Kind, source: str) -> dict[str, int]:
    """The index of each column to load, by its normal name."""
    if len(titles) > MOST_COLUMNS:
        raise InputError(f"{source}: has {len(titles):,} columns, beyond the limit of {MOST_COLUMNS:,}")
    columns: dict[str, int] = {}
    for index, title in enumerate(titles):
        # polars would take a name between ^ and $ for a pattern, and a star for every column.
        name = kind.name(title).lstrip("^*") or f"column_{index + 1}"
        if name in columns and name in kind.columns:
            raise InputError(f"{source}: columns {columns[name] + 1} and {index + 1} are both called {name}")
        while name in columns:
            name += f"_{index + 1}"
        columns[name] = index
    wanted = {name: index for name, index in columns.items() if name in kind.columns}
    return wanted if kind.published and wanted else columns
