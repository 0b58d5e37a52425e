"""A sizing's tables: the designs that were planned, and how the cost rises with the target."""

import numpy as np
import polars as pl

from voltpool.experiments.designs.design import Trial
from voltpool.experiments.designs.search import ROUNDING, Search
from voltpool.experiments.figures import Row, figures, table_of

BEST, TARGETS = "best", "targets.csv"
USUAL_TARGETS = (0.5, 0.7, 0.8, 0.9, 0.95, 0.99)


def design_row(trial: Trial, search: Search) -> Row:
    site, (generation, storage) = search.site, trial.design.plant
    parts = {
        "vehicles": site.taxis(trial.design.vehicles).tolist(),
        "generation": generation,
        "storage": storage,
        "chargers": site.chargers(*trial.design[:2]).tolist(),
    }
    names = [each.id for each in site.scenario.communities]
    return figures(trial.result.summary) | {
        **{part: round(sum(amounts), 9) for part, amounts in parts.items()},
        **{
            f"{part}[{name}]": amount
            for part in parts
            for name, amount in zip(names, parts[part], strict=True)
        },
        "served_share": trial.served,
        "renewable_reached": trial.renewable if trial in search.trials else None,
        "is_cyclic": trial.is_cyclic,
        "target_share": search.brief.serve,
        "target_renewable": search.brief.renewable,
        "is_best": trial is search.best,
    }


def targets_table(search: Search, best: Trial) -> pl.DataFrame:
    """Estimates for the answer's taxis and chargers. A cell is empty where the target is out of reach."""
    program, rows = search.as_planned(best), []
    for target in sorted({*USUAL_TARGETS, search.brief.renewable}):
        found, bound = search.proposal(program, best, target), search.bound(*best.design[:2], target)
        row: dict[str, float | None] = {
            "cost_total": found.cost,
            "generation": sum(found.plant.generation),
            "storage": sum(found.plant.storage),
        }
        row = row if found.renewable >= target - ROUNDING else dict.fromkeys(row)
        rows.append({"target": target, **row, "cost_bound": bound.cost if np.isfinite(bound.cost) else None})
    return table_of(rows).cast(pl.Float64)
