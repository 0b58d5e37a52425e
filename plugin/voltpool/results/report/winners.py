"""Which row is the best in a figure, where the seeds can tell."""

import numpy as np
import polars as pl

from voltpool.plurals import counted
from voltpool.results.figures.uncertainty import mean_interval
from voltpool.results.report.amounts import with_unit
from voltpool.results.report.charts import shortened, written
from voltpool.results.report.measures import Measure, numeric
from voltpool.results.report.tiles import Tile

# A figure, its contest, and whether more is better.
GOALS = [
    ("accepted", "Most accepted", 1),
    ("on_time", "Most on time", 1),
    ("wait_mean", "Shortest mean wait", -1),
    ("distance", "Least distance", -1),
    ("kwh_per_passenger_km", "Least energy per passenger", -1),
    ("renewable_share", "Most renewable", 1),
    ("cost_per_ride", "Lowest cost per ride", -1),
]
NOISE = 1e-9


def contests(measures: list[Measure], runs: pl.DataFrame) -> list[Tile]:
    """`runs` has a row per `name` and `seed`. A winner is ahead of every other row beyond doubt."""
    known = {each.column: each for each in measures}
    served = _by_seed(runs, numeric(runs, "accepted"))
    accepted = {name: np.mean(list(values.values())) for name, values in served.items()}
    # Among rows that serve different numbers of trips, the least distance would go to the laziest.
    known.pop("distance" if len(set(accepted.values())) != 1 else "kwh_per_passenger_km", None)
    found = []
    for column, label, sign in GOALS:
        if column in known and len(rows := _by_seed(runs, known[column].of(runs, ""))) > 1:
            found.append(_contest(label, sign, known[column].unit, rows, accepted if sign < 0 else {}))
    return found


def _by_seed(runs: pl.DataFrame, values: pl.Series) -> dict[str, dict[float, float]]:
    rows: dict[str, dict[float, float]] = {}
    for name, seed, value in zip(runs["name"], numeric(runs, "seed"), values, strict=True):
        if value is not None:
            rows.setdefault(name, {})[seed] = value
    return rows


def _contest(label: str, sign: int, unit: str, rows: dict[str, dict[float, float]], accepted: dict) -> Tile:
    means = {name: float(np.mean(list(values.values()))) for name, values in rows.items()}
    best, *rivals = sorted(means, key=lambda name: -sign * means[name])
    leads = {rival: _lead(rows[best], rows[rival], sign) for rival in rivals}
    close = [rival for rival, (lead, margin) in leads.items() if margin is None or lead <= margin]
    rival = (close or rivals)[0]
    lead, margin = leads[rival]
    figures = [f"{name}: {with_unit(means[name], unit)}" for name in (best, rival)]
    if not close:
        details = [*figures, f"ahead by {written(lead)} ± {written(margin, 2)}"]
        if accepted.get(best, np.inf) < max(accepted.values(), default=0):
            details.append("but another accepts more trips")
        return Tile(label, shortened(best), "", details)
    if close[1:]:
        figures.append(f"and {counted(len(close) - 1, 'other')} not shown to be behind")
    if margin is not None:
        return Tile(
            label,
            "No clear winner",
            "",
            [*figures, f"the lead of {written(lead)} is within ± {written(margin, 2)}"],
        )
    if abs(lead) <= NOISE * abs(means[best]):
        return Tile(label, "A tie", "", figures)
    return Tile(label, "No clear winner", "", [*figures, "the lead has no interval"])


def _lead(best: dict[float, float], rival: dict[float, float], sign: int) -> tuple[float, float | None]:
    """The mean gain on the seeds that both have, and half its 95% interval if the gain varies."""
    gains = np.array([sign * (value - rival[seed]) for seed, value in best.items() if seed in rival])
    if len(gains) < 2 or np.ptp(gains) <= NOISE * np.abs(gains).max():
        return float(gains.mean()) if len(gains) else np.nan, None
    low, high = mean_interval(gains)
    return float(gains.mean()), (high - low) / 2
