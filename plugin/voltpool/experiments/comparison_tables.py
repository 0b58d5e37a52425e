"""A comparison's tables: a row per run, their means over the seeds, and those means over time."""

from collections.abc import Mapping, Sequence

import polars as pl

from voltpool.experiments.figures import Row, table_of
from voltpool.experiments.seeds import (
    NO_EFFECT,
    NOT_FIGURES,
    are_alike,
    difference,
    estimates,
    estimates_over_time,
)
from voltpool.experiments.traffic import EFFECTS
from voltpool.experiments.winners import wins
from voltpool.inputs.messages import listed, notice

CHANGES = {
    "accepted_change": pl.col("accepted"),
    "vehicles_used_change": pl.col("vehicles_used"),
    "distance_change": pl.col("distance"),
    "distance_per_trip_change": pl.col("distance") / (pl.col("accepted") - pl.col("withdrawn")),
}
UNCOMPARED = {"rules_broken", "warm_up"}


def runs_table(rounds: Sequence[Mapping[str, Row]], baseline: str | None) -> pl.DataFrame:
    """A round is every row under one seed. Changes are taken within it, so they compare like with like."""
    runs = table_of([row for each in rounds for row in _with_changes(each, baseline).to_dicts()])
    return _with_differences(runs, baseline) if baseline else runs


def means_table(runs: pl.DataFrame) -> pl.DataFrame:
    groups = _by_name(runs)
    if len(groups) > 1 and "baseline" in runs:
        won = {name: " ".join(wins(name, groups)) or None for name in groups}
        runs = runs.with_columns(wins=pl.col("name").replace_strict(won, return_dtype=pl.String))
        groups = _by_name(runs)
    if len(groups) == len(runs):
        return runs
    if alike := [name for name, rows in groups.items() if are_alike(rows)]:
        notice(f"{listed(alike)}: {NO_EFFECT}")
    return table_of([_mean(rows, _figure_names(runs)) for rows in groups.values()])


def intervals_table(tables: Mapping[str, Sequence[pl.DataFrame]]) -> pl.DataFrame:
    return pl.concat(
        estimates_over_time(each, "").select(pl.lit(name).alias("name"), pl.all())
        for name, each in tables.items()
    )


def _by_name(runs: pl.DataFrame) -> dict[str, list[Row]]:
    return {str(name): rows.to_dicts() for (name,), rows in runs.group_by("name", maintain_order=True)}


def _figure_names(runs: pl.DataFrame) -> list[str]:
    return [each.name for each in runs if each.dtype.is_numeric() and each.name not in NOT_FIGURES]


def _with_differences(runs: pl.DataFrame, baseline: str) -> pl.DataFrame:
    """What a seed does to all rows alike drops out of a difference, whose interval is then the narrower."""
    names = [name for name in _figure_names(runs) if not name.endswith(("_change", "_difference"))]
    bases = {run["seed"]: run for run in _by_name(runs)[baseline]}
    rows = runs.to_dicts()
    for row in rows:
        for name in (name for name in names if name not in UNCOMPARED):
            pair = row[name], bases[row["seed"]][name]
            row[f"{name}_difference"] = None if None in pair else difference(*pair)
    return table_of(rows)


def _mean(runs: list[Row], names: list[str]) -> Row:
    """A run that failed in a way must not vanish in a mean."""
    row = runs[0] | {"seeds": len(runs)} | estimates(runs, names, "")
    for key in row.keys() & {"complete", "plan_held"}:
        row[key] = min((run[key] for run in runs if run[key] is not None), default=None)
    broken = [run["rules_broken"] for run in runs if run["rules_broken"] is not None]
    row["rules_broken"] = sum(broken) if broken else None
    return {key: value for key, value in row.items() if key not in ("rules_broken_low", "rules_broken_high")}


def _with_changes(rows: Mapping[str, Row], baseline: str | None) -> pl.DataFrame:
    table = table_of([{"name": name, "policy": None} | row for name, row in rows.items()])
    if baseline is None:
        return table
    measures = CHANGES | {f"{name}_change": pl.col(name) for name in EFFECTS if name in table}
    changes = {name: each / each.get(list(rows).index(baseline)) - 1 for name, each in measures.items()}
    return table.with_columns(
        baseline=pl.lit(baseline),
        **{name: pl.when(each.is_finite()).then(each.round(12) + 0.0) for name, each in changes.items()},
    )
