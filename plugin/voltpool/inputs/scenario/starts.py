"""Where the vehicles start that do not start at their community."""

from typing import TYPE_CHECKING

import polars as pl

from voltpool.inputs.scenario import places
from voltpool.inputs.scenario.matrix import known_places
from voltpool.inputs.tables.table import Table
from voltpool.model.scenario import PLACE_SCHEMA
from voltpool.model.settings import Settings
from voltpool.travel.given import Matrix

if TYPE_CHECKING:
    from voltpool.travel.roads import Roads

PREFIX = "start_"


def read_starts(
    table: Table, settings: Settings, roads: "Roads | None", matrix: Matrix | None
) -> pl.DataFrame:
    """PLACE_SCHEMA under the prefix, with nulls where a vehicle states no place."""
    if matrix:
        found = known_places(table, f"{PREFIX}place", matrix).to_frame("place")
    elif roads:
        found = _on_roads(table, roads, settings.demand.max_walk)
    else:
        assert settings.grid
        _check_pairs(table, ("x", "y"))
        found = places.on_grid(table, PREFIX, settings.grid)
    found = pl.concat([PLACE_SCHEMA.to_frame(), found], how="diagonal")
    return found.select(pl.col(PLACE_SCHEMA.names()).name.prefix(PREFIX))


def _check_pairs(table: Table, *pairs: tuple[str, str]) -> None:
    for pair in pairs:
        for one, other in pair, pair[::-1]:
            is_half = table.numbers(PREFIX + one).is_null() & table.numbers(PREFIX + other).is_not_null()
            table.refuse(is_half, PREFIX + one, f"but {PREFIX}{other} needs it")


def _on_roads(table: Table, roads: "Roads", max_walk: float) -> pl.DataFrame:
    _check_pairs(table, ("x", "y"), ("lon", "lat"))
    stated = places.stated_in(table, PREFIX)
    found = places.place(stated, roads, max_walk)
    lost = found["edge"].is_null()
    table.refuse(
        stated["edge"].is_not_null() & found["walk"].is_null(),
        f"{PREFIX}edge",
        f"which {roads.file.name} does not have",
    )
    for part in "edge", "lon", "x":
        table.refuse(
            lost & stated[part].is_not_null(),
            PREFIX + part,
            f"which is more than {max_walk:g} m (demand.max_walk) from a street that taxis can use",
        )
    return found.drop("walk")
