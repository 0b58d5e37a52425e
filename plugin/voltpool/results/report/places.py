"""Where riders waited and were refused, over the whole run. Every request counts, where it starts."""

import math
from dataclasses import dataclass
from typing import Any

import polars as pl

from voltpool.results.report import terms
from voltpool.results.report.amounts import Amounts
from voltpool.results.report.charts import numbers, percent, round_step, written
from voltpool.results.report.table import Cell, Heading, Link, Table, on_map, texts

col = pl.col
REQUESTS_PER_SQUARE, FEWEST_ACROSS, MOST_ACROSS = 3, 10, 40
WORST, FEWEST_RIDES = 8, 5
FIGURES: dict[str, pl.Expr] = {
    "requests": pl.len(),
    "refused": col("reason").count(),
    "reason": col("reason").drop_nulls().mode().min(),
    "rides": col("wait").count(),
    "wait": col("wait").mean(),
    "longest": col("wait").max(),
}


@dataclass(frozen=True)
class Places:
    squares: dict[str, Any]
    """For the map."""
    tables: list[tuple[str, Table]]


def places(trips: pl.DataFrame, amounts: Amounts) -> Places:
    """`trips` are journeys, with the `street` where each starts."""
    trips = trips.filter(col("from_x").is_finite(), col("from_y").is_finite())
    trips = trips.with_columns(wait=pl.when(col("alighted").is_not_null()).then("wait"))
    extent = trips.select(
        pl.max_horizontal(col("from_x", "from_y").max() - col("from_x", "from_y").min())
    ).item()
    across = min(max(math.sqrt(len(trips) / REQUESTS_PER_SQUARE), FEWEST_ACROSS), MOST_ACROSS)
    side = round_step((extent or 0) / across / 1.5)
    squares = (
        trips.group_by(column=col("from_x") // side, row=col("from_y") // side, maintain_order=True)
        .agg(
            **FIGURES,
            x=col("from_x").mean(),
            y=col("from_y").mean(),
            street=col("street").drop_nulls().mode().min(),
        )
        .with_row_index("square")
    )
    data = {
        "side": side,
        **{name: squares[name].to_list() for name in ("requests", "refused", "rides", "street")},
        **{name: numbers(squares[name], 1) for name in ("x", "y", "wait", "longest")},
        "reason": [code and terms.reason(code).label.lower() for code in squares["reason"]],
    }
    # Streets are what residents know, but only where they cover the town.
    has_names = trips["street"].count() > len(trips) / 2
    groups = trips.group_by("street", maintain_order=True).agg(**FIGURES) if has_names else squares
    tables = [("The longest waits", _waits(groups, amounts)), ("The most refusals", _refusals(groups))]
    return Places(data, [(title, table) for title, table in tables if table.rows])


def _place(group: dict[str, Any], view: str) -> Cell:
    if "square" in group:
        name = group["street"] or f"around ({group['x']:.0f}, {group['y']:.0f})"
        return Link(name, on_map(view=view, place=group["square"]))
    return (
        Link(group["street"], on_map(view=view, street=group["street"]))
        if group["street"]
        else "unnamed streets"
    )


def _waits(groups: pl.DataFrame, amounts: Amounts) -> Table:
    groups, note = groups.filter(col("wait") > 0), ""
    if len(busy := groups.filter(col("rides") >= FEWEST_RIDES)) in range(WORST, len(groups)):
        groups, note = busy, f"Of the places with at least {FEWEST_RIDES} rides."
    worst = groups.sort("wait", descending=True, maintain_order=True).head(WORST)
    rows: list[list[Cell]] = [
        [
            _place(each, "waits"),
            written(each["rides"]),
            amounts.time(each["wait"]),
            amounts.time(each["longest"]),
        ]
        for each in worst.rows(named=True)
    ]
    return Table([*texts("Place"), Heading("Rides"), Heading("Mean wait"), Heading("Longest")], rows, note)


def _refusals(groups: pl.DataFrame) -> Table:
    worst = (
        groups.filter(col("refused") > 0).sort("refused", descending=True, maintain_order=True).head(WORST)
    )
    rows: list[list[Cell]] = [
        [
            _place(each, "refusals"),
            f"{each['refused']:,} of {each['requests']:,}",
            percent(each["refused"] / each["requests"]),
            terms.reason(each["reason"]).label,
        ]
        for each in worst.rows(named=True)
    ]
    return Table([*texts("Place"), Heading("Refused"), Heading("Share"), *texts("Main reason")], rows)
