"""The pages that set several results side by side: a comparison and a sweep."""

from pathlib import Path
from urllib.parse import quote

import polars as pl

from voltpool.errors import InputError
from voltpool.results.report import bars
from voltpool.results.report.charts import written
from voltpool.results.report.curves import combination, curves
from voltpool.results.report.differences import differences, town_effects
from voltpool.results.report.measures import Measure, measures_of, numeric, worth_a_chart
from voltpool.results.report.over_time import rows_over_time
from voltpool.results.report.page import MOST_ROWS, REPORT, write_page
from voltpool.results.report.parents import link_children
from voltpool.results.report.settings_used import settings_used
from voltpool.results.report.sizing import sizing
from voltpool.results.report.winners import contests
from voltpool.results.result import read_csv
from voltpool.spreadsheet import unescape

COMPARISON, SWEEP, SWEEP_SUMMARY = "compare.csv", "sweep.csv", "sweep_summary.csv"
COMPARISON_RUNS, INTERVALS, TARGETS = "compare_runs.csv", "intervals.csv", "targets.csv"


def write_comparison_report(folder: Path) -> Path:
    """Write report.html into a folder that holds compare.csv."""
    table = _read(folder / COMPARISON, "name", "scenario", "simulated", "complete")
    if table.is_empty():
        raise InputError(f"{folder / COMPARISON}: has no rows")
    names, measures = table["name"], measures_of(table, table)
    seeds = int(numeric(table, "seeds")[0] or 1)
    first_seed = f"seed-{numeric(table, 'seed')[0]:.0f}" if seeds > 1 else ""
    folders = {name: folder / name.replace(":", "-") / first_seed for name in names}
    intervals = (
        _read(path, "name", "start", "end") if (path := folder / INTERVALS).is_file() else pl.DataFrame()
    )
    differing, shared = settings_used(folders)
    runs = (
        _read(path, "name", "seed") if seeds > 1 and (path := folder / COMPARISON_RUNS).is_file() else table
    )
    sized = sizing(table, _read(path, "target") if (path := folder / TARGETS).is_file() else None, measures)
    titles = [f"{name} (the answer)" if sized and name == sized.answer else name for name in names]
    equity = {name: read_csv(path) for name, own in folders.items() if (path := own / "equity.csv").is_file()}
    page = write_page(
        folder,
        "comparison.html",
        scenario=table["scenario"][0],
        simulated=(table["simulated"] == "true").any(),
        baseline=table["baseline"][0] if "baseline" in table else None,
        incomplete=names.filter(table["complete"] == "false").to_list(),
        flawed=names.filter(numeric(table, "rules_broken") > 0).to_list(),
        contests=[] if sized else contests(measures, runs),
        town=town_effects(table, measures),
        differences=differences(table, measures),
        links=[(name, _link(own, folder)) for name, own in folders.items()],
        rows=[["Measure", *titles], *([each.label, *_with_changes(each, table)] for each in measures)],
        seeds=seeds,
        over_time=rows_over_time(intervals, measures_of(intervals, table), table),
        has_intervals=any(each.margins(table).count() for each in measures),
        differing=differing,
        shared=shared,
        sizing=sized,
        section=bars.bars(table, worth_a_chart(measures, table)),
        equity=bars.equity(equity if seeds == 1 else {}),  # One seed's shares would pass for means.
    )
    link_children(folder, children(folder), "comparison")
    return page


def children(folder: Path) -> list[Path]:
    """The results of a comparison's rows."""
    rows = [folder / name.replace(":", "-") for name in _read(folder / COMPARISON, "name")["name"]]
    rows = [row for row in rows if row.parent == folder and row.name != ".."]
    return [each for row in rows for each in (row, *sorted(row.glob("seed-*")))]


def write_sweep_report(folder: Path) -> Path:
    """Write report.html into a folder that holds sweep.csv and sweep_summary.csv."""
    runs, means = _read(folder / SWEEP, "seed", "status", "error"), _read(folder / SWEEP_SUMMARY, "runs")
    settings, measures = means.columns[: means.columns.index("runs")], measures_of(means, runs, "_mean")
    shown, failed = means.head(MOST_ROWS), runs.filter(pl.col("status") != "ok")
    cells = [_with_margins(measure, shown) for measure in measures]
    failures = failed.head(MOST_ROWS)
    return write_page(
        folder,
        "sweep.html",
        runs=len(runs),
        count=len(means),
        simulated="true" in runs.get_column("simulated", default=[]),
        flawed=(numeric(runs, "rules_broken") > 0).sum(),
        contests=contests(measures, runs.with_columns(name=_named(runs, settings))),
        settings=settings,
        heading=[*settings, "Runs", *(f"{each.title} {each.unit}" for each in measures)],
        rows=list(zip(*shown.select(pl.nth(range(len(settings) + 1))), *cells, strict=True)),
        failed=len(failed),
        failures=list(zip(_named(failures, [*settings, "seed"]), failures["error"], strict=True)),
        section=curves(means, settings, worth_a_chart(measures, means)),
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


def _link(folder: Path, home: Path) -> str | None:
    steps = [quote(part, safe="") for part in folder.parts[len(home.parts) :]]
    return "/".join([".", *steps, REPORT]) if (folder / REPORT).is_file() else None


def _named(table: pl.DataFrame, settings: list[str]) -> pl.Series:
    names = [combination(settings, map(row.__getitem__, settings)) for row in table.iter_rows(named=True)]
    return pl.Series([name or "all runs" for name in names], dtype=pl.String)


def _with_changes(measure: Measure, table: pl.DataFrame) -> list[str]:
    changes, highs = (numeric(table, f"{measure.column}_change{end}") for end in ("", "_high"))
    return [
        cell
        + (
            f" ({change:+.1%}{'' if high is None else f' ± {max(high - change, 0.001):.1%}'})"
            if change
            else ""
        )
        for cell, change, high in zip(_with_margins(measure, table), changes, highs, strict=True)
    ]


def _with_margins(measure: Measure, means: pl.DataFrame) -> list[str]:
    return [
        written(mean) + (f" ± {written(max(margin, 0.0001), 2)}" if margin else "")
        for mean, margin in zip(measure.of(means), measure.margins(means), strict=True)
    ]
