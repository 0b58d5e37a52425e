"""The one notice on a table's columns that had no effect."""

import re
from collections.abc import Collection, Mapping
from itertools import accumulate

from voltpool.inputs.messages import listed, nearest, notice
from voltpool.inputs.tables.headers import Kind, without_unit
from voltpool.inputs.tables.table import Table

# A download may have hundreds of columns. Those that may be mistakes come first, and the last are counted.
LONGEST_LIST = 600
MOST_QUESTIONS = 3


def mention_unused(table: Table, used: Collection[str], kind: Kind, key: str = "", advice: str = "") -> None:
    """Every reader calls this once, with the columns that it has `used`. `key` is the setting for headers."""
    unused = [
        name
        for name in (*table.cells.columns, *table.unloaded)
        if name not in used
        and name not in table.absorbed
        and (name not in kind.columns or table.states(name))
    ]
    if not unused:
        return
    lacking = [column for column in kind.columns if key and not table.has(column)]
    meant = {name: _meant(name, lacking, kind.hints) for name in unused if name not in kind.columns}
    unused.sort(key=lambda name: not meant.get(name))
    fitting = sum(length <= LONGEST_LIST for length in accumulate(len(name) + 2 for name in unused))
    subject = (
        f"column {listed(unused)} has" if len(unused) == 1 else f"columns {listed(unused, fitting or 1)} have"
    )
    if wanted := list(dict.fromkeys(filter(None, meant.values())))[:MOST_QUESTIONS]:
        advice = f"is {' or '.join(wanted)} meant? Then set {key}.{wanted[0]}" + " and so on" * (
            len(wanted) > 1
        )
    notice(f"{table.name}: the {subject} no effect" + f"; {advice}" * bool(advice))


def _meant(header: str, lacking: list[str], hints: Mapping[str, str]) -> str | None:
    words = {column: column for column in lacking if column != "id"} | dict(hints)
    parts = "_" + re.sub(r"[\W_]+", "_", header) + "_"
    hinted = (column for word, column in words.items() if column in lacking and f"_{word}_" in parts)
    return nearest(without_unit(header).strip("_"), lacking, 0.85) or next(hinted, None)
