"""A comparison's rows against its baseline, paired seed by seed."""

import polars as pl

from voltpool.plurals import counted
from voltpool.results.report.amounts import Amounts
from voltpool.results.report.charts import written
from voltpool.results.report.measures import Measure, numeric
from voltpool.results.report.story import Banner

UNSURE = "could be chance"
TOWN = {
    "town_km": ("cars and fleet together drive", "km", "more", "less"),
    "town_co2_kg": ("they emit", "kg of CO2", "more", "less"),
    "town_time_s": ("a journey from door to door takes", "s", "longer", "less"),
}


def differences(table: pl.DataFrame, measures: list[Measure]) -> list[list[str]]:
    """A heading, and a row for each figure in which some row differs from the baseline."""
    if "baseline" not in table:
        return []
    others = table.filter(pl.col("name") != pl.col("baseline"))
    rows = [
        [
            each.label.replace("(%)", "(percentage points)"),
            *map(_cell, values, each.margins(others, "_difference")),
        ]
        for each in measures
        if (values := each.of(others, "_difference")).abs().sum()
    ]
    return [["Measure", *others["name"]], *rows] if rows else []


def _cell(difference: float | None, margin: float | None) -> str:
    text = ("+" if (difference or 0) > 0 else "") + written(difference)
    if difference is None or not margin:
        return text
    return f"{text} ± {written(max(margin, 0.0001), 2)}" + f", {UNSURE}" * (abs(difference) <= margin)


def town_effects(table: pl.DataFrame, measures: list[Measure]) -> list[Banner]:
    """The whole town with each fleet, against the town without one."""
    known = [each for column in TOWN for each in measures if each.column == column]
    if not known or "baseline" not in table:
        return []
    is_baseline = pl.col("name") == pl.col("baseline")
    return [_town(row, table.filter(is_baseline), known) for row in table.filter(~is_baseline).iter_slices(1)]


def _town(row: pl.DataFrame, alone: pl.DataFrame, measures: list[Measure]) -> Banner:
    def figure(name: str, of: pl.DataFrame = row) -> float:
        return numeric(of, name)[0] or 0

    effects = "; ".join(_effect(each, row) for each in measures)
    said = [
        f"{effects}. The fleet accepts {written(figure('accepted'))} of {counted(figure('trips'), 'request')}"
    ]
    if replaced := figure("cars_replaced"):
        said[0] += f", and replaces {counted(replaced, 'car trip')}"
    if cost := figure("cost_per_ride"):
        currency = row["currency"][0] if "currency" in row else None
        said.append(f"A ride costs {Amounts({}, currency).money(cost)}")
    is_jammed = False
    for kind in ("unfinished", "teleported"):
        if any(counts := [figure(f"town_{kind}", of) for of in (row, alone)]):
            is_jammed = True
            said.append(f"Journeys {kind}: {written(counts[0])} with the fleet, {written(counts[1])} without")
    headline = f"The town with the fleet under {row['name'][0]}:"
    return Banner("warning" if is_jammed else "neutral", headline, ". ".join(said) + ".")


def _effect(measure: Measure, row: pl.DataFrame) -> str:
    subject, unit, more, less = TOWN[measure.column]
    difference, margin = measure.of(row, "_difference")[0] or 0, measure.margins(row, "_difference")[0]
    text = f"{subject} {written(abs(difference))} {unit} {more if difference > 0 else less}"
    if not margin:
        return f"{text} (no interval)"
    return f"{text} (± {written(margin, 2)}{f', so it {UNSURE}' * (abs(difference) <= margin)})"
