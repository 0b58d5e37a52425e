"""A row of units between a table's header and its values."""

import re
from collections.abc import Sequence
from itertools import chain, repeat

from voltpool.inputs.messages import notice
from voltpool.inputs.tables.headers import squashed
from voltpool.inputs.tables.table import NO_VALUE
from voltpool.inputs.tables.units import CLOCKS, bracketed, looks_like_unit

VALUE = re.compile(r"[+-]?[\d.,]+|\d+[./-]\d+[./-]\d+|.*\d:\d\d.*")


def with_units(
    header: Sequence[str | None], rows: Sequence[Sequence[str | None]], first: int, where: str
) -> tuple[Sequence[str | None], int]:
    """The titles with the units of row `first`, if it holds some, and where the values begin."""
    if len(rows) < first + 2 or not are_units(rows[first], rows[first + 1]):
        return header, first
    notice(f"{where} {first + 1}: is read as the columns' units")
    units = [next(iter(bracketed(cell or "")), (cell or "").strip()) for cell in rows[first]]
    titles = zip(header, chain(units, repeat("")), strict=False)
    return [f"{title} ({unit})" if title and squashed(unit) else title for title, unit in titles], first + 1


def are_units(row: Sequence[str | None], below: Sequence[str | None]) -> bool:
    """No values, some unit above a value, and above text nothing that could be an id."""
    texts = [((cell or "").strip(), (value or "").strip()) for cell, value in zip(row, below, strict=False)]
    cells = [(cell, VALUE.fullmatch(value) is not None) for cell, value in texts if squashed(cell)]
    if not cells:
        return any(cell == "-" for cell, _ in texts)
    return all(
        not VALUE.fullmatch(cell) and (is_above_value or cell[0] in "([") for cell, is_above_value in cells
    ) and any(
        cell.lower() not in NO_VALUE
        and (looks_like_unit(cell.lower()) or squashed(cell) in {*CLOCKS, *"$¢£€¥"})
        for cell, _ in cells
    )
