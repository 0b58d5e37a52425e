"""A comparison's tables: a row per run, their means over the seeds, and those means over time."""

from collections.abc import Mapping, Sequence

import polars as pl

from voltpool.experiments.figures import Row, table_of
from voltpool.experiments.seeds import NO_EFFECT, NOT_FIGURES, are_alike, estimates, estimates_over_time
from voltpool.experiments.traffic import EFFECTS
from voltpool.inputs.messages import listed, notice

CHANGES = {
    "accepted_change": pl.col("accepted"),
    "vehicles_used_change": pl.col("vehicles_used"),
    "distance_change": pl.col("distance"),
    "distance_per_trip_change": pl.col("distance") / (pl.col("accepted") - pl.col("withdrawn")),
}


def runs_table(rounds: Sequence[Mapping[str, Row]], baseline: str | None) -> pl.DataFrame:
    """A round is every row under one seed. Changes are taken within it, so they compare like with like."""
    rows = [row for each in rounds for row in _with_changes(each, baseline).to_dicts()]
    return table_of(rows)


def means_table(runs: pl.DataFrame) -> pl.DataFrame:
    groups = {name: rows.to_dicts() for (name,), rows in runs.group_by("name", maintain_order=True)}
    if len(groups) == len(runs):
        return runs
    if alike := [str(name) for name, rows in groups.items() if are_alike(rows)]:
        notice(f"{listed(alike)}: {NO_EFFECT}")
    names = [each.name for each in runs if each.dtype.is_numeric() and each.name not in NOT_FIGURES]
    return table_of([_mean(rows, names) for rows in groups.values()])


def intervals_table(tables: Mapping[str, Sequence[pl.DataFrame]]) -> pl.DataFrame:
    return pl.concat(
        estimates_over_time(each, "").select(pl.lit(name).alias("name"), pl.all())
        for name, each in tables.items()
    )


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
