"""Runs that differ only in their seed, as means with 95% intervals."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from voltpool.experiments.figures import Row
from voltpool.results.figures.uncertainty import mean_interval, student_factor

NOT_FIGURES = {"seed", "format"}
NO_EFFECT = (
    "the seeds changed nothing, so no confidence interval is given; "
    "demand.redraw = true draws the demand anew for each seed"
)
# Values that agree this closely differ by rounding alone.
NOISE = 1e-9


def are_alike(runs: Sequence[Row]) -> bool:
    """Whether several runs agree in all but their seeds and the CPU's moods."""
    outcomes = [
        {key: value for key, value in run.items() if key != "seed" and "_cpu_s" not in key} for run in runs
    ]
    return len(runs) > 1 and all(outcome == outcomes[0] for outcome in outcomes)


def difference(value: float, baseline: float) -> float:
    """Zero where rounding alone parts them, or many seeds would find a winner in the last digit."""
    return value - baseline if abs(value - baseline) > NOISE * abs(baseline) else 0


def estimates(runs: Sequence[Row], names: Sequence[str], mean_suffix: str) -> Row:
    """Each figure's mean, `_low` and `_high`. One that did not vary gets no interval, rather than ± 0."""
    row: Row = {}
    is_one_run = are_alike(runs)
    for name in names:
        values = np.array([run[name] for run in runs if run.get(name) is not None], float)
        varies = len(values) > 1 and not is_one_run and np.ptp(values) > NOISE * np.abs(values).max()
        low, high = mean_interval(values) if varies else (None, None)
        mean = float(values.mean()) if len(values) else None
        row |= {name + mean_suffix: mean, f"{name}_low": low, f"{name}_high": high}
    return row


def estimates_over_time(tables: Sequence[pl.DataFrame], mean_suffix: str) -> pl.DataFrame:
    """The same for each row of the runs' intervals.csv. A seed counts where it has a value."""
    runs = pl.concat(table.cast(pl.Float64) for table in tables)
    columns = []
    for name in runs.drop("start", "end").columns:
        each = pl.col(name)
        factor = pl.lit(pl.Series(student_factor(np.arange(len(tables) + 1)))).gather(each.list.len())
        half = pl.when(each.list.max() - each.list.min() > NOISE * each.list.mean().abs()).then(
            factor * each.list.std() / each.list.len().sqrt()
        )
        mean = each.list.mean()
        columns += [
            mean.alias(name + mean_suffix),
            (mean - half).alias(f"{name}_low"),
            (mean + half).alias(f"{name}_high"),
        ]
    gathered = runs.group_by("start", maintain_order=True).agg(pl.max("end"), pl.exclude("end").drop_nulls())
    return gathered.select("start", "end", *columns)
