"""What SUMO made of the plan: delays, and the promises that were broken."""

from typing import Any

import polars as pl

from voltpool.plurals import counted
from voltpool.results.report import charts, terms
from voltpool.results.report.amounts import Amounts
from voltpool.results.report.charts import Chart, Section, numbers, plain, spread
from voltpool.results.report.clock import Clock
from voltpool.results.report.facts import Facts, shifted
from voltpool.results.report.page import MOST_ROWS
from voltpool.results.report.table import Cell, Heading, Link, Table, cut, on_map, texts

col = pl.col
MOST_POINTS = 2000
STOP = ["vehicle", "action", "trip"]


def with_breaches(stops: pl.DataFrame, breaches: pl.DataFrame) -> pl.DataFrame:
    """Adds the `kind` of each stop's first breach, and all of them as the list `broke`."""
    found = (
        breaches.drop_nulls("action")
        .group_by(STOP)
        .agg(col("kind").first(), broke=pl.struct("kind", "amount"))
    )
    return stops.join(found, STOP, "left", nulls_equal=True, maintain_order="left")


def described(stop: dict[str, Any], amounts: Amounts) -> str:
    """A stop and what it broke, for a chart's tooltip."""
    action = terms.ACTIONS.get(stop["action"], stop["action"])
    broke = [terms.broken(each["kind"], each["amount"], amounts) for each in stop["broke"] or []]
    name = f"{stop['vehicle']}: {action}" + (f" of {stop['trip']}" if stop["trip"] else "")
    return "<br>".join(map(plain, [name, *broke]))


def delays(stops: pl.DataFrame, breaches: pl.DataFrame, clock: Clock, amounts: Amounts) -> Section:
    # In this order, a sample keeps the largest deviation.
    stops = stops.drop_nulls("delay").sort(col("delay").abs(), descending=True, maintain_order=True)
    if stops.is_empty():
        return Section([])
    delay = f"Later than planned by ({amounts.units['time']})"
    groups = (
        with_breaches(stops, breaches).sort("kind", maintain_order=True).partition_by("kind", as_dict=True)
    )
    traces = []
    for (kind,), group in groups.items():
        shown = group[spread(len(group), MOST_POINTS)]
        marker = {"color": charts.BLUE, "size": 5 if len(stops) > 100 else 9, "opacity": 0.6}
        if kind:
            marker = {"color": terms.mark(kind).colour, "symbol": terms.mark(kind).symbol, "size": 10}
        traces.append(
            {
                "name": f"{terms.rule(kind).label if kind else 'No rule broken'} ({len(group):,})",
                "x": clock.shown(shown["planned_time"]),
                "y": numbers(shown["delay"]),
                "text": [described(stop, amounts) for stop in shown.select(*STOP, "broke").rows(named=True)],
                "customdata": [address(stop) for stop in shown.select(*STOP, "time").rows(named=True)],
                "mode": "markers",
                "marker": marker,
            }
        )
    note = "A delay alone breaks no rule: the stop may still be inside its window. Click a point for the map."
    if any(len(group) > MOST_POINTS for group in groups.values()):
        note += f" A sample of at most {counted(MOST_POINTS, 'stop')} of each kind is drawn."
    # Without a least range, a hundredth of a time unit would look like a failure.
    delay_axis = charts.axis(delay, zeroline=True, autorangeoptions={"include": [-1, 1]})
    scatter = charts.figure(traces, f"Planned time ({clock.unit})", delay_axis, showlegend=True)
    resolution = 1 if (stops["delay"].abs() > 5).any() else 0.01
    histogram = charts.histogram(stops["delay"], resolution, delay, "Stops")
    count = f"{counted(len(stops), 'stop', 'was')} both planned and driven. Below zero, a stop came earlier."
    return Section([Chart("Delay at each stop", [scatter], note), Chart("Delays", [histogram], count)])


def address(stop: dict[str, Any]) -> str:
    whom = {"trip": stop["trip"]} if stop["trip"] else {"taxi": stop["vehicle"]}
    return on_map(**whom, time=stop["time"])


def yardsticks(stops: pl.DataFrame, facts: Facts) -> Section:
    """The drive against what no later plan can move: the first answer, and the empty streets."""
    overdue = (stops["time"] - stops["promised_time"]).drop_nulls()
    found = [_against_promises(overdue, facts.amounts)] if len(overdue) else []
    totals = col("driving_time", "free_flow_time")
    legs = (
        stops.drop_nulls(["driving_time", "free_flow_time"])
        .select((totals.cum_max() - totals.cum_max().shift(fill_value=0)).over("vehicle"))
        .filter(pl.any_horizontal(totals > 0))
    )
    if len(legs):
        found.append(_against_empty_streets(legs, facts))
    return Section(found)


def _against_promises(overdue: pl.Series, amounts: Amounts) -> Chart:
    resolution = 1 if (overdue.abs() > 5).any() else 0.01
    figure = charts.histogram(
        overdue, resolution, f"Later than first announced by ({amounts.units['time']})", "Stops"
    )
    mean = shifted(float(overdue.to_numpy().mean()), amounts)
    note = f"On average, stops came {mean} first announced. Detours for later riders count."
    return Chart("Against the times first announced", [figure], note)


def _against_empty_streets(legs: pl.DataFrame, facts: Facts) -> Chart:
    shown, unit = legs[spread(len(legs), MOST_POINTS)], facts.amounts.units["time"]
    ends = numbers([0, shown["free_flow_time"].to_numpy().max()])
    traces: list[charts.Trace] = [
        {"x": ends, "y": ends, "mode": "lines", "line": {"color": charts.GREY, "dash": "dash"}},
        {
            "x": numbers(shown["free_flow_time"]),
            "y": numbers(shown["driving_time"]),
            "mode": "markers",
            "marker": {"color": charts.BLUE, "size": 5, "opacity": 0.6},
        },
    ]
    axes = f"Estimated ({unit})", f"Driven ({unit})"
    note = (
        f"From stop to stop. In all, driving {facts.driving()}." if facts.driving() else "From stop to stop."
    )
    if len(shown) < len(legs):
        note += f" A sample of {counted(len(shown), 'leg')} is drawn."
    return Chart("Against empty streets", [charts.figure(traces, *axes, showlegend=False)], note)


def tally(breaches: pl.DataFrame, amounts: Amounts) -> str:
    return "".join(f"{clause}. " for clause in terms.tally(breaches, amounts)).rstrip()


def incidents(breaches: pl.DataFrame, amounts: Amounts, taxis: set[str] | None) -> Table:
    """The worst of each kind, so that a common kind does not crowd out a rare one.

    `taxis` are those on the map, if there is one.
    """
    kinds = sorted(breaches["kind"].value_counts().rows(), key=lambda row: (row[1], row[0]))
    rows: list[list[Cell]] = []
    for number, (kind, _) in enumerate(kinds):
        worst = breaches.filter(kind=kind).sort("amount", descending=True, maintain_order=True)
        for each in worst.head((MOST_ROWS - len(rows)) // (len(kinds) - number)).rows(named=True):
            trip, taxi, time = each["trip"] or "", each["vehicle"] or "", each["time"]
            rows.append(
                [
                    terms.rule(kind).label,
                    terms.excess(kind, each["amount"], amounts),
                    Link(trip, on_map(trip=trip, time=time)) if trip and taxis is not None else trip,
                    Link(taxi, on_map(taxi=taxi, time=time)) if taxi in (taxis or ()) else taxi,
                    "" if time is None else amounts.moment(time),
                    each["street"] or "",
                ]
            )
    headings = [
        *texts("What happened"),
        Heading("By"),
        *texts("Trip", "Taxi"),
        Heading("When"),
        *texts("Where"),
    ]
    return Table(
        headings, rows, cut(len(rows), len(breaches), "cases, the worst of each kind", "incidents.csv")
    )
