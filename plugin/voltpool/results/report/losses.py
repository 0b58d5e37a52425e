"""Where on the map the taxis lose time."""

import polars as pl

from voltpool.results.report import charts
from voltpool.results.report.charts import Chart, Section, Trace, numbers, plain, written
from voltpool.travel.grid_names import ends

col = pl.col
MOST_POINTS, MOST_NAMED, WORST = 100_000, 300, 12
# Above each share of the worst street's loss: a colour and a width.
CLASSES = [(0.03, "#F0C566", 2), (0.15, charts.ORANGE, 3.5), (0.5, "#9C2F00", 5)]
NOTE = (
    "Time lost is measured by SUMO against the speed limit, so it includes what the schedule allowed for. "
    "It is summed over the taxis, and a mean over the seeds."
)


def losses(streets: pl.DataFrame, shapes: pl.DataFrame, units: dict[str, str]) -> Section:
    """`streets` are those driven, worst first. A grid has no `shapes`."""
    if streets.is_empty() or (most := streets["time_lost"][0]) <= 0:
        return Section([])
    shapes = shapes if len(shapes) else _of_grid(streets["edge"])
    placed = streets.join(shapes, "edge", maintain_order="left")
    traces = [_lines(shapes, "#D5DBE1", 1) | {"showlegend": False}]
    for (share, colour, width), upper in zip(CLASSES, [*(each[0] for each in CLASSES[1:]), 1], strict=True):
        if len(group := placed.filter(col("time_lost").is_between(share * most, upper * most, "right"))):
            name = f"{written(share * most, 2)} to {written(upper * most, 2)} {units['time']}"
            traces.append(_lines(group, colour, width) | {"name": name})
    traces.append(_names(placed.head(MOST_NAMED), units["time"]))
    hidden = {"visible": False}
    figure = charts.figure(traces, hidden, hidden | {"scaleanchor": "x"}, height=460, showlegend=True)
    return Section(
        [Chart("Time lost, by street", [figure]), _ranking(streets.head(WORST), units["time"])], note=NOTE
    )


def _of_grid(edges: pl.Series) -> pl.DataFrame:
    rows = [(edge, *map(list, zip(*ends(edge), strict=True))) for edge in edges]
    return pl.DataFrame(rows, ["edge", "x", "y"], orient="row")


def _lines(streets: pl.DataFrame, colour: str, width: float) -> Trace:
    """One line, with a gap after each street. Of a huge network, the first streets."""
    shown = streets.filter(col("x").list.len().cum_sum() <= MOST_POINTS)
    points = {
        axis: numbers([at for line in shown[axis].to_list() for at in (*line, None)], 1) for axis in "xy"
    }
    return {**points, "mode": "lines", "line": {"color": colour, "width": width}, "hoverinfo": "skip"}


def _names(streets: pl.DataFrame, unit: str) -> Trace:
    return {
        **{axis: numbers(streets[axis].list.mean(), 1) for axis in "xy"},
        "text": [
            plain(f"{edge}: {written(lost)} {unit}")
            for edge, lost in streets.select("edge", "time_lost").rows()
        ],
        "mode": "markers",
        "marker": {"opacity": 0},
        "hoverinfo": "text",
        "showlegend": False,
    }


def _ranking(streets: pl.DataFrame, unit: str) -> Chart:
    bars = [
        {"name": name, "x": numbers(streets[column]), "marker": {"color": colour}}
        for name, column, colour in [
            ("Lost", "time_lost", charts.ORANGE),
            ("Standing", "time_standing", charts.INK),
        ]
    ]
    names = streets["edge"].to_list()
    return Chart(
        "The worst streets", [charts.row_chart(names, bars, f"Time ({unit})", height=460, showlegend=True)]
    )
