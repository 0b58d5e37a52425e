"""Why stops were late: their delays in five parts."""

import polars as pl

from voltpool.results.report import charts
from voltpool.results.report.charts import Chart, Section, numbers
from voltpool.results.report.wording import CAUSES

NOTE = (
    "The five parts add up to the delay against the plan, and a negative one is time gained. Inherited delay "
    "arose on earlier legs, from the other four. Driving is moving slower than planned. Halts are pulling in "
    "and out, boarding and waiting."
)


def causes(stops: pl.DataFrame, late: pl.DataFrame, unit: str) -> Section:
    """Empty where no delay was traced, as with feedback."""
    groups = [("Causes of delay", stops), ("Causes where stops miss their window", late)]
    found = [
        _chart(title, known, unit) for title, group in groups if len(known := group.drop_nulls(list(CAUSES)))
    ]
    return Section(found, note=NOTE)


def _chart(title: str, stops: pl.DataFrame, unit: str) -> Chart:
    means = stops.select(*CAUSES).mean().row(0)
    bars = {
        "x": numbers(means),
        "marker": {"color": [charts.VERMILION if mean > 0 else charts.BLUE for mean in means]},
        "hoverinfo": "none",
    }
    x = charts.axis(f"Mean per stop ({unit})", zeroline=True, autorangeoptions={"include": [-1, 1]})
    # Beside a negative bar on a narrow page, a value would lose its sign and first digits.
    names = [
        f"{cause.capitalize()} {mean:+z,.1f}" for cause, mean in zip(CAUSES.values(), means, strict=True)
    ]
    figure = charts.row_chart(names, [bars], x)
    return Chart(title, [figure], f"{charts.counted(len(stops), 'stop')}, {sum(means):+z,.1f} {unit} in all.")
