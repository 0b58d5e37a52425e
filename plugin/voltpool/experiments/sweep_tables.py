"""A sweep's tables: a row per run, and a row per combination of settings with its means over the seeds."""

import json
from collections.abc import Sequence

import numpy as np
import polars as pl
from scipy.special import stdtrit

from voltpool.experiments.figures import Row, table_of
from voltpool.experiments.sweep_file import Sweep
from voltpool.experiments.task import Outcome

CONFIDENCE = 0.95
NOT_FIGURES = {"seed", "format"}


def sweep_tables(sweep: Sweep, outcomes: Sequence[Outcome]) -> tuple[pl.DataFrame, pl.DataFrame]:
    rows = []
    groups: dict[str, tuple[Row, list[Row]]] = {}
    for run, outcome in zip(sweep, outcomes, strict=True):
        settings = {key: _cell(value) for key, value in run.items() if key != "seed"}
        seed = outcome.figures.get("seed", _cell((sweep.fixed | run).get("seed")))
        head = settings | {
            "seed": seed,
            "status": "failed" if outcome.error else "ok",
            "error": outcome.error,
        }
        # A setting such as `vehicles` shares its name with a figure, and keeps the column.
        rows.append(head | outcome.figures | head)
        _, succeeded = groups.setdefault(json.dumps(settings), (settings, []))
        succeeded += [] if outcome.error else [outcome.figures]
    everything = table_of([outcome.figures for outcome in outcomes])
    names = [each.name for each in everything if each.dtype.is_numeric() and each.name not in NOT_FIGURES]
    return table_of(rows), table_of([settings | _means(runs, names) for settings, runs in groups.values()])


def _cell(value: object) -> object:
    if isinstance(value, list | dict):
        return json.dumps(value, default=str)
    return value if isinstance(value, int | float | None) else str(value)


def _means(runs: list[Row], names: list[str]) -> Row:
    row: Row = {"runs": len(runs)}
    for name in names:
        values = [run[name] for run in runs if run.get(name) is not None]
        row |= dict(zip([f"{name}_mean", f"{name}_low", f"{name}_high"], _interval(values), strict=True))
    return row


def _interval(values: list[float]) -> tuple[float | None, float | None, float | None]:
    """The mean and the ends of Student's interval around it."""
    if len(values) < 2:
        return float(values[0]) if values else None, None, None
    mean, error = np.mean(values), np.std(values, ddof=1) / np.sqrt(len(values))
    margin = stdtrit(len(values) - 1, (1 + CONFIDENCE) / 2) * error
    return float(mean), float(mean - margin), float(mean + margin)
