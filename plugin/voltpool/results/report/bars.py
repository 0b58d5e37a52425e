"""A comparison's charts: a bar for each of its rows, always in the same colour."""

import polars as pl

from voltpool.results.report import charts
from voltpool.results.report.charts import Chart, Figure, Section, Trace, numbers, percent, plain, written
from voltpool.results.report.measures import Measure
from voltpool.results.report.riders import ACCEPTED_SHARE, GROUPINGS

BAR_PX, LABEL_PX = 16, 48


def bars(table: pl.DataFrame, measures: list[Measure]) -> Section:
    names = table["name"].to_list()
    return Section(
        [
            Chart(each.title, [_bars(names, each.of(table), each.margins(table), each.axis_title)])
            for each in measures
        ]
    )


def equity(tables: dict[str, pl.DataFrame]) -> Section:
    """Who pays for a gain. No charts unless all rows faced the same trips, and so have the same groups."""
    groups = [table.select("kind", "group", "trips") for table in tables.values()]
    if len(groups) < 2 or not all(each.equals(groups[0]) for each in groups):
        return Section([])
    return Section(
        [
            Chart(title, [_shares(tables, kind)], note)
            for kind, title, note in GROUPINGS
            if kind in groups[0]["kind"]
        ]
    )


def _colour(row: int) -> str:
    return charts.PALETTE[row % len(charts.PALETTE)]


def _bars(names: list[str], values: pl.Series, margins: pl.Series, label: str) -> Figure:
    trace: Trace = {
        "x": numbers(values, 6),
        "text": [written(value) for value in values],
        "hovertext": [plain(name) for name in names],
        "hoverinfo": "x+text",
        "marker": {"color": [_colour(row) for row in range(len(names))]},
    }
    if margins.count():
        trace |= {"error_x": {"array": numbers(margins, 6), "thickness": 1}, "insidetextanchor": "start"}
    return charts.row_chart(names, [trace], label)


def _shares(tables: dict[str, pl.DataFrame], kind: str) -> Figure:
    own = [table.filter(pl.col("kind") == kind) for table in tables.values()]
    traces = [
        {
            "name": plain(charts.shortened(name)),
            "x": numbers(100 * groups["share"]),
            "text": [percent(share) for share in groups["share"]],
            "textposition": "outside",
            "cliponaxis": False,
            "marker": {"color": _colour(row)},
            "hoverinfo": "name+text",
        }
        for row, (name, groups) in enumerate(zip(tables, own, strict=True))
    ]
    rows = next(iter(tables.values()))["kind"].unique_counts().sort()[-1]  # Both charts get one height.
    layout = {"height": 130 + BAR_PX * rows * len(tables), "margin": {"r": LABEL_PX}}
    return charts.row_chart(own[0]["group"].to_list(), traces, ACCEPTED_SHARE, **layout)
