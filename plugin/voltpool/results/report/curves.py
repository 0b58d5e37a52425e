"""A sweep's charts: one setting runs along the x axis, one has a line per value, a menu offers the rest."""

from collections.abc import Iterable
from dataclasses import dataclass

import polars as pl

from voltpool.plurals import counted
from voltpool.results.report import charts
from voltpool.results.report.charts import Chart, Figure, Section, Trace, numbers, plain
from voltpool.results.report.measures import Measure, numeric

MOST_CHOICES = 100
SYMBOLS = ["circle", "square", "diamond", "triangle-up", "x", "cross", "star", "triangle-down"]


@dataclass(frozen=True)
class _Layout:
    along: str
    names: list[str] | None
    """The values along x, where those are not numbers."""
    by: list[str]
    """The setting that has a line per value, if any."""
    lines: list[tuple]


def curves(means: pl.DataFrame, settings: list[str], measures: list[Measure]) -> Section:
    if means.is_empty():
        return Section([])
    is_number = {name: not numeric(means, name).has_nulls() for name in settings}
    varied = [name for name in settings if means[name].n_unique() > 1] or settings[:1]
    along = max(varied, key=lambda name: (is_number[name], means[name].n_unique()), default="runs")
    few = [name for name in varied if name != along and means[name].n_unique() <= len(SYMBOLS)]
    by = sorted(few, key=is_number.__getitem__)[:1]
    names = None if is_number.get(along) else means[along].unique(maintain_order=True).to_list()
    layout = _Layout(along, names, by, list(_split(means, by)))

    others = [name for name in varied if name not in (along, *by)]
    views = list(_split(means, others).items())
    note = f"The menu has {MOST_CHOICES} of {counted(len(views), 'choice')}." if views[MOST_CHOICES:] else ""
    views = views[:MOST_CHOICES]
    found = [Chart(each.title, [_figure(view, layout, each) for _, view in views]) for each in measures]
    return Section(found, "With", [combination(others, values) for values, _ in views], note)


def combination(settings: list[str], values: Iterable[str]) -> str:
    return ", ".join(f"{name} = {value}" for name, value in zip(settings, values, strict=True))


def _split(table: pl.DataFrame, settings: list[str]) -> dict[tuple, pl.DataFrame]:
    return table.partition_by(settings, as_dict=True) if settings else {(): table}


def _figure(view: pl.DataFrame, layout: _Layout, measure: Measure) -> Figure:
    traces = [_line(rows, line, layout, measure) for line, rows in _split(view, layout.by).items()]
    x = charts.axis(layout.along)
    if layout.names is not None:
        x = charts.named_axis(layout.names, layout.along, range=[-0.5, len(layout.names) - 0.5])
    legend = {"title": {"text": plain("".join(layout.by)), "side": "top", "font": {"size": 12}}}
    return charts.figure(traces, x, charts.axis(measure.label, rangemode="tozero"), legend=legend, height=340)


def _line(rows: pl.DataFrame, line: tuple, layout: _Layout, measure: Measure) -> Trace:
    """Means with their intervals."""
    number, count = layout.lines.index(line), len(layout.lines)
    if layout.names is None:
        x = numeric(rows, layout.along)
    else:  # Set a little apart, so that one interval does not hide another.
        aside = (number - (count - 1) / 2) * 0.5 / count
        x = pl.Series([layout.names.index(value) + aside for value in rows[layout.along]])
    rows, x = rows[x.arg_sort()], x.sort()
    mean, low, high = (measure.of(rows, suffix) for suffix in ("_mean", "_low", "_high"))
    return {
        "name": plain(charts.shortened("".join(line))),
        "x": numbers(x, 12),
        "y": numbers(mean, 6),
        "error_y": {"array": numbers(high - mean, 6), "arrayminus": numbers(mean - low, 6), "thickness": 1},
        "mode": "lines+markers" if layout.names is None else "markers",
        "marker": {"color": charts.PALETTE[number], "symbol": SYMBOLS[number], "size": 8},
        "hovertext": [plain(f"{layout.along} = {value}") for value in rows[layout.along]],
        "hoverinfo": "y+text+name" if line else "y+text",
    }
