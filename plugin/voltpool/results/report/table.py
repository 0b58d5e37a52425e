"""A table for the page, whose cells may lead to the map."""

from dataclasses import dataclass
from typing import NamedTuple
from urllib.parse import quote, urlencode


class Link(NamedTuple):
    text: str
    target: str


class Heading(NamedTuple):
    title: str
    unit: str = ""
    is_text: bool = False


Cell = str | Link


@dataclass(frozen=True)
class Table:
    headings: list[Heading]
    rows: list[list[Cell]]
    note: str = ""

    @property
    def columns(self) -> list[int]:
        """Those with something in them."""
        return [number for number in range(len(self.headings)) if any(row[number] for row in self.rows)]


def texts(*titles: str) -> list[Heading]:
    return [Heading(title, is_text=True) for title in titles]


def on_map(**wanted: str | float | None) -> str:
    """The map's address for a `trip`, `taxi`, `street` or `place`, at a `time` or in a `view`."""
    given = {key: round(each, 2) if isinstance(each, float) else each for key, each in wanted.items()}
    return "#" + urlencode({key: each for key, each in given.items() if each is not None}, quote_via=quote)


def cut(shown: int, count: int, what: str, file: str) -> str:
    return f"Showing {shown:,} of {count:,} {what}; {file} has them all." if shown < count else ""
