"""Where on the map the taxis lose time."""

from typing import Any

import polars as pl

from voltpool.results.report.amounts import Amounts
from voltpool.results.report.charts import numbers, written
from voltpool.results.report.replay import lines_of
from voltpool.results.report.table import Cell, Heading, Link, Table, on_map, texts
from voltpool.results.tables.geometry import STREET_SCHEMA
from voltpool.travel.grid_names import ends

col = pl.col
MOST_STREETS, WORST = 3000, 12
NOTE = (
    "Time lost is measured by SUMO against the speed limit, so it includes what the schedule allowed for. "
    "It is summed over the taxis, and a mean over the seeds."
)


def losses(streets: pl.DataFrame, shapes: pl.DataFrame, amounts: Amounts) -> tuple[dict[str, Any], Table]:
    """For the map, and its worst. `streets` are those driven, worst first. A grid has no `shapes`."""
    streets = streets.filter(col("time_lost") > 0).head(MOST_STREETS)
    placed = streets.join(shapes if len(shapes) else _of_grid(streets["edge"]), "edge", maintain_order="left")
    data = {
        "lines": lines_of(placed, 0),
        "names": placed["name"].fill_null(placed["edge"]).to_list(),
        "lost": numbers(placed["time_lost"], 2),
    }
    rows: list[list[Cell]] = [
        [
            Link(each["name"] or each["edge"], on_map(view="losses", place=number)),
            each["edge"] if each["name"] and len(shapes) else "",
            amounts.time(each["time_lost"]),
            amounts.time(each["time_standing"]),
            written(each["passes"]),
        ]
        for number, each in enumerate(placed.head(WORST).rows(named=True))
    ]
    headings = [*texts("Street", "SUMO's edge"), *map(Heading, ["Time lost", "Standing", "Taxis passing"])]
    return data, Table(headings, rows, NOTE)


def _of_grid(edges: pl.Series) -> pl.DataFrame:
    rows = [
        (edge, *map(list, zip(*ends(edge), strict=True)), " to ".join(map(str, ends(edge)))) for edge in edges
    ]
    return pl.DataFrame(rows, STREET_SCHEMA, orient="row")
