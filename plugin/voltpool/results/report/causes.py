"""Why stops were late: their delays in five parts."""

import polars as pl

from voltpool.plurals import counted
from voltpool.results.report import charts, terms
from voltpool.results.report.charts import Chart, Section, numbers
from voltpool.results.report.wording import CAUSES

NOTE = (
    "The five parts add up to the delay against the plan, and a negative one is time gained. Inherited delay "
    "arose on earlier legs, from the other four. Driving is moving slower than planned. Halts are pulling in "
    "and out, boarding and waiting."
)
ABOARD = {part: cause for part, cause in CAUSES.items() if part != "delay_inherited"}
STOP = ["vehicle", "action", "trip"]


def causes(stops: pl.DataFrame, breaches: pl.DataFrame, unit: str) -> Section:
    """Of all stops, and of those that broke each rule. Empty where no delay was traced, as with feedback."""
    stops = stops.drop_nulls(list(CAUSES))
    found = [_chart("Causes of delay", stops.select(*CAUSES), "stop", unit)] if len(stops) else []
    for (kind,), own in breaches.sort("kind").partition_by("kind", as_dict=True).items():
        title = f"{terms.rule(kind).label}: causes"
        if kind == "long_ride":
            if len(rides := lost_aboard(stops).join(own, "trip", "semi", maintain_order="left")):
                found.append(_chart(f"{title} with the rider aboard", rides.select(*ABOARD), "ride", unit))
        elif len(broke := stops.join(own, STOP, "semi", maintain_order="left")):
            found.append(_chart(title, broke.select(*CAUSES), "stop", unit))
    return Section(found, note=NOTE)


def lost_aboard(stops: pl.DataFrame) -> pl.DataFrame:
    """By trip, ABOARD from pick-up to drop-off. Earlier delay moves both, and makes no ride longer."""
    so_far = stops.with_columns(pl.col(*ABOARD).fill_null(0).cum_sum().over("vehicle"))
    return so_far.group_by("trip", maintain_order=True).agg(
        pl.col(*ABOARD).last() - pl.col(*ABOARD).first(),
        pickup_delay=pl.col("delay").first(),
        dropoff_delay=pl.col("delay").last(),
    )


def _chart(title: str, parts: pl.DataFrame, noun: str, unit: str) -> Chart:
    means = parts.mean().row(0)
    bars = {
        "x": numbers(means),
        "marker": {"color": [charts.VERMILION if mean > 0 else charts.BLUE for mean in means]},
        "hoverinfo": "none",
    }
    x = charts.axis(f"Mean per {noun} ({unit})", zeroline=True, autorangeoptions={"include": [-1, 1]})
    # Beside a negative bar on a narrow page, a value would lose its sign and first digits.
    names = [
        f"{CAUSES[part].capitalize()} {mean:+z,.1f}" for part, mean in zip(parts.columns, means, strict=True)
    ]
    note = f"{counted(len(parts), noun)}, {sum(means):+z,.1f} {unit} in sum."
    return Chart(title, [charts.row_chart(names, [bars], x)], note)
