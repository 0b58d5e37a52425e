"""The pages that set several results side by side: a comparison and a sweep."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

import polars as pl

from voltpool.errors import InputError
from voltpool.results.report import charts
from voltpool.results.report.charts import Chart, Figure, Section, numbers, plain, written
from voltpool.results.report.page import MOST_ROWS, REPORT, write_page
from voltpool.spreadsheet import unescape

COMPARISON, SWEEP, SWEEP_SUMMARY = "compare.csv", "sweep.csv", "sweep_summary.csv"
MOST_CHOICES = 200

# A column, its title, and its unit or the kind of unit that the scenario names.
MEASURES = [
    ("accepted", "Accepted", "trips"),
    ("on_time", "On time", "trips"),
    ("accepted_share", "Share accepted", "%"),
    ("vehicles_used", "Taxis used", "taxis"),
    ("distance", "Distance driven", "distance"),
    ("energy_used", "Energy used", "energy"),
    ("wait_mean", "Mean wait", "time"),
    ("detour", "Ride over direct distance", "ratio"),
    ("occupancy", "Mean occupancy", "passengers"),
    ("empty_share", "Driven empty", "%"),
    ("renewable_share", "Renewable energy", "%"),
    ("dispatch_cpu_s", "Dispatching", "CPU seconds"),
]


@dataclass(frozen=True)
class Measure:
    column: str
    title: str
    unit: str

    @property
    def label(self) -> str:
        return f"{self.title} ({self.unit})"

    def of(self, table: pl.DataFrame, suffix: str = "") -> pl.Series:
        values = _numeric(table.get_column(self.column + suffix, default=pl.Series([None] * len(table))))
        return values * (100 if self.unit == "%" else 1)


def write_comparison_report(folder: Path) -> Path:
    """Write report.html into a folder that holds compare.csv."""
    table = _read(folder / COMPARISON, "name", "trips")
    shown = table.head(MOST_ROWS)
    names, measures = shown["name"].to_list(), _measures(table, table)
    measures = [Measure("trips", "Requested", "trips"), *measures]
    cells = [[written(value) for value in measure.of(shown)] for measure in measures]
    return write_page(
        folder,
        "comparison.html",
        count=len(table),
        leaders=_leaders(table, table["name"], measures),
        measures=measures,
        rows=[(name, _link(folder, name), row) for name, *row in zip(names, *cells, strict=True)],
        incomplete=names
        and "complete" in table
        and table.filter(pl.col("complete") == "false")["name"].to_list(),
        section=Section([Chart(each.title, [_bars(names, each, shown)]) for each in measures[1:]]),
    )


def write_sweep_report(folder: Path) -> Path:
    """Write report.html into a folder that holds sweep.csv and sweep_summary.csv."""
    runs, means = _read(folder / SWEEP, "seed", "status", "error"), _read(folder / SWEEP_SUMMARY, "runs")
    settings, measures = means.columns[: means.columns.index("runs")], _measures(means, runs, "_mean")
    shown, failed = means.head(MOST_ROWS), runs.filter(pl.col("status") != "ok")
    cells = [_with_margins(measure, shown) for measure in measures]
    section, choices = _sweep_section(means, settings, measures)
    return write_page(
        folder,
        "sweep.html",
        runs=len(runs),
        count=len(means),
        choices=choices,
        leaders=_leaders(means, _named(means, settings), measures, "_mean"),
        settings=settings,
        measures=measures,
        rows=list(zip(shown.select(*settings, "runs").rows(), *cells, strict=True)),
        failed=len(failed),
        failures=list(
            zip(_named(failed.head(MOST_ROWS), [*settings, "seed"]), failed["error"], strict=False)
        ),
        section=section,
    )


def _read(path: Path, *needed: str) -> pl.DataFrame:
    """Every cell as text, since a setting's values may be anything."""
    try:
        table = pl.read_csv(path.read_bytes(), infer_schema=False)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except pl.exceptions.PolarsError as error:
        raise InputError(f"{path}: not readable as CSV: {str(error).splitlines()[0]}") from None
    if missing := [name for name in needed if name not in table]:
        raise InputError(f"{path}: has no column {missing[0]}")
    return table.select(unescape(pl.all()).name.keep()).fill_null("")


def _numeric(column: pl.Series) -> pl.Series:
    return column.cast(pl.Float64, strict=False).fill_nan(None)


def _measures(table: pl.DataFrame, runs: pl.DataFrame, suffix: str = "") -> list[Measure]:
    """Those for which the table has a value."""

    def unit(kind: str) -> str:
        if kind not in ("time", "distance", "energy"):
            return kind
        stated = set(runs.get_column(f"{kind}_unit", default=[])) - {""}
        return " or ".join(sorted(stated)) or f"the scenario's {kind} unit"

    measures = [Measure(column, title, unit(kind)) for column, title, kind in MEASURES]
    return [measure for measure in measures if measure.of(table, suffix).count()]


def _leaders(
    table: pl.DataFrame, names: pl.Series, measures: list[Measure], suffix: str = ""
) -> list[tuple[Measure, str, float, list[str]]]:
    """For the main measures: which end is best, the best value, and the rows that reach it."""
    ends = {"accepted": "most", "on_time": "most", "distance": "least", "wait_mean": "least"}
    leaders = []
    for measure in (each for each in measures if each.column in ends):
        values, end = measure.of(table, suffix), ends[measure.column]
        best = values.drop_nulls().sort(descending=end == "most")[0]
        leaders.append((measure, end, best, names.filter(values == best).to_list()))
    return leaders


def _link(folder: Path, name: str) -> str | None:
    own = name.replace(":", "-")
    return f"./{quote(own, safe='')}/{REPORT}" if (folder / own / REPORT).is_file() else None


def _bars(names: list[str], measure: Measure, table: pl.DataFrame) -> Figure:
    values = measure.of(table)
    bars = {
        "x": numbers(values, 6),
        "text": [written(value) for value in values],
        "hovertext": [plain(name) for name in names],
        "hoverinfo": "x+text",
        "marker": {"color": [charts.PALETTE[row % len(charts.PALETTE)] for row in range(len(names))]},
    }
    return charts.row_chart(names, [bars], measure.label)


def _named(table: pl.DataFrame, settings: list[str]) -> pl.Series:
    present = [name for name in settings if name in table]
    rows = table.select(present).rows() if present else [()] * len(table)
    return pl.Series([_combination(present, row) or "all runs" for row in rows], dtype=pl.String)


def _combination(settings: list[str], values: Iterable[str]) -> str:
    return ", ".join(f"{name} = {value}" for name, value in zip(settings, values, strict=True))


def _with_margins(measure: Measure, means: pl.DataFrame) -> list[str]:
    margins = (measure.of(means, "_high") - measure.of(means, "_low")) / 2
    return [
        written(mean) + ("" if margin is None else f" ± {written(margin)}")
        for mean, margin in zip(measure.of(means, "_mean"), margins, strict=True)
    ]


def _sweep_section(means: pl.DataFrame, settings: list[str], measures: list[Measure]) -> tuple[Section, int]:
    """One setting runs along the x axis, one has a line per value, and a menu offers the rest.

    Also returns how many choices the menu would have if it had no limit.
    """
    if means.is_empty():
        return Section([]), 0
    is_number = {name: not _numeric(means[name]).has_nulls() for name in settings}
    varied = [name for name in settings if means[name].n_unique() > 1] or settings[:1]
    along = max(varied, key=lambda name: (is_number[name], means[name].n_unique()), default="runs")
    few = [name for name in varied if name != along and means[name].n_unique() <= len(charts.PALETTE)]
    lines = sorted(few, key=is_number.__getitem__)[:1]
    others = [name for name in varied if name not in (along, *lines)]
    views = _split(means, others)
    shown, colours = (
        list(views.values())[:MOST_CHOICES],
        dict(zip(_split(means, lines), charts.PALETTE, strict=False)),
    )
    names = None if is_number.get(along) else means[along].unique(maintain_order=True).to_list()
    figures = {
        measure: [_curves(_split(view, lines), colours, along, names, measure) for view in shown]
        for measure in measures
    }
    section = Section(
        [Chart(each.title, figures[each]) for each in measures], "With", list(views)[:MOST_CHOICES]
    )
    return section, len(views)


def _split(table: pl.DataFrame, settings: list[str]) -> dict[str, pl.DataFrame]:
    parts = table.partition_by(settings, as_dict=True) if settings else {(): table}
    return {_combination(settings, values): part for values, part in parts.items()}


def _curves(
    lines: dict[str, pl.DataFrame],
    colours: dict[str, str],
    along: str,
    names: list[str] | None,
    measure: Measure,
) -> Figure:
    """Means with their intervals. `names` are the values along x where those are not numbers."""
    symbols = ["circle", "square", "diamond", "triangle-up", "x", "cross", "star", "triangle-down"]
    traces = []
    for name, line in lines.items():
        number = list(colours).index(name)
        if names is None:
            x = _numeric(line[along])
        else:  # Set a little apart, so that one interval does not hide another.
            aside = (number - (len(colours) - 1) / 2) * 0.5 / len(colours)
            x = pl.Series([names.index(value) + aside for value in line[along]])
        line, x = line[x.arg_sort()], x.sort()
        mean, low, high = (measure.of(line, suffix) for suffix in ("_mean", "_low", "_high"))
        traces.append(
            {
                "name": plain(name),
                "x": numbers(x, 12),
                "y": numbers(mean, 6),
                "error_y": {
                    "array": numbers(high - mean, 6),
                    "arrayminus": numbers(mean - low, 6),
                    "thickness": 1,
                },
                "mode": "lines+markers" if names is None else "markers",
                "marker": {"color": colours[name], "symbol": symbols[number], "size": 8},
                "hovertext": [plain(f"{along} = {value}") for value in line[along]],
                "hoverinfo": "y+text+name",
            }
        )
    x_axis = along if names is None else charts.named_axis(names, along, range=[-0.5, len(names) - 0.5])
    return charts.figure(traces, x_axis, charts.axis(measure.label, rangemode="tozero"), height=330)
