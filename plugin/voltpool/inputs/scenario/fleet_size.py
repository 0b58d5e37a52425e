"""`fleet.size`: the same mix of taxis, in another number."""

from dataclasses import replace
from itertools import count

import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.tables.table import Table
from voltpool.model.settings import Settings

col = pl.col


def resized(fleet: Table, size: int, settings: Settings) -> Table:
    """Communities keep their shares, and a larger fleet holds every taxi of a smaller one."""
    ids, owners = fleet.ids(), fleet.names("community")
    if size == len(ids):
        return fleet
    if ids.is_empty():
        raise InputError(f"{fleet.name}: fleet.size is {size:,}, but there is no vehicle to copy")
    turn = ((pl.int_range(pl.len()) + 0.5) / pl.len()).over("owner")
    order = pl.DataFrame({"owner": owners}).with_row_index().sort(turn, "index")["index"]
    rounds, rest = divmod(size, len(ids))
    rows = [*range(len(ids))] * rounds + sorted(order[:rest])
    names, taken, numbers = ids.gather(rows).to_list(), set(ids), count(len(ids) + 1)
    for copy in range(len(ids), size):
        names[copy] = next(name for number in numbers if (name := f"{names[copy]}+{number}") not in taken)
    cells = _without_derived_releases(fleet.cells, owners, settings)[rows]
    return replace(
        fleet, cells=cells.with_columns(id=pl.Series(names, dtype=pl.String)), lines=fleet.lines.gather(rows)
    )


def _without_derived_releases(cells: pl.DataFrame, owners: pl.Series, settings: Settings) -> pl.DataFrame:
    """A result's fleet file spells out what `ready` gave. Copying that would release taxis on no energy."""
    sizes = dict(owners.value_counts().rows())
    counted = [c.id for c in settings.community if c.ready is not None and c.vehicles == sizes.get(c.id)]
    if "release" not in cells:
        return cells
    return cells.with_columns(release=pl.when(~owners.is_in(counted)).then("release"))
