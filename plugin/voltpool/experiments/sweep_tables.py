"""A sweep's tables: a row per run, and a row per combination of settings with its means over the seeds."""

import json
from collections.abc import Sequence

import polars as pl

from voltpool.experiments.figures import Row, table_of
from voltpool.experiments.seeds import NO_EFFECT, NOT_FIGURES, are_alike, estimates, estimates_over_time
from voltpool.experiments.sweep_file import Sweep
from voltpool.experiments.task import Outcome
from voltpool.inputs.messages import notice
from voltpool.plurals import counted


def sweep_tables(
    sweep: Sweep, outcomes: Sequence[Outcome]
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """The runs, their means, and those over time."""
    rows = []
    groups: dict[str, tuple[Row, list[Outcome]]] = {}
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
        succeeded += [] if outcome.error else [outcome]
    everything = table_of([outcome.figures for outcome in outcomes])
    names = [each.name for each in everything if each.dtype.is_numeric() and each.name not in NOT_FIGURES]
    seeded = [(settings, [run.figures for run in runs]) for settings, runs in groups.values()]
    if alike := sum(are_alike(runs) for _, runs in seeded):
        notice(f"In {alike:,} of {counted(len(groups), 'combination')} {NO_EFFECT}")
    heads = [settings | {"runs": len(runs)} for settings, runs in seeded]
    means = [head | estimates(runs, names, "_mean") for head, (_, runs) in zip(heads, seeded, strict=True)]
    return table_of(rows), table_of(means), _over_time(table_of(heads), [runs for _, runs in groups.values()])


def _cell(value: object) -> object:
    if isinstance(value, list | dict):
        return json.dumps(value, default=str)
    return value if isinstance(value, int | float | None) else str(value)


def _over_time(means: pl.DataFrame, groups: list[list[Outcome]]) -> pl.DataFrame:
    """`means` has the varied settings of each group."""
    tables = []
    for number, runs in enumerate(groups):
        if runs:
            own = [pl.DataFrame(run.intervals, dict.fromkeys(run.intervals, pl.Float64)) for run in runs]
            table = estimates_over_time(own, "_mean")
            tables.append(means[[number] * len(table)].hstack(table))
    return pl.concat(tables)
