"""Each taxi's day as scheduled and as driven: its stops, and its battery."""

import polars as pl

from voltpool.plurals import counted
from voltpool.results.report import charts, terms
from voltpool.results.report.amounts import Amounts
from voltpool.results.report.charts import Chart, Figure, Section, numbers, percent
from voltpool.results.report.promises import address, described, with_breaches
from voltpool.results.result import Result

col = pl.col
MOST_TAXIS, MOST_STOPS = 500, 20_000
NOT_MADE = "not_made"


def journeys(drive: Result, breaches: pl.DataFrame, taxis: pl.DataFrame) -> Section:
    """`taxis` are the validation's. Those in most trouble come first."""
    units, amounts = drive.summary["units"], Amounts.of(drive.summary)
    stops = with_breaches(drive.stops, breaches).with_columns(
        kind=pl.when(col("time").is_null()).then(pl.lit(NOT_MADE)).otherwise("kind")
    )
    counts = stops.group_by("vehicle").agg(stops=pl.len(), missed=col("kind").count())
    taxis = taxis.join(counts, "vehicle", maintain_order="left").filter(
        (col("trips") > 0) | (col("planned_distance") > 0)
    )
    ranked = taxis.sort("empty_risk", "missed", descending=True, maintain_order=True).head(MOST_TAXIS)
    shown = ranked.filter(col("stops").cum_sum() - col("stops") < MOST_STOPS).rows(named=True)
    if not shown:
        return Section([])
    by_taxi = stops.partition_by("vehicle", as_dict=True)
    days = [by_taxi[(taxi["vehicle"],)].head(MOST_STOPS) for taxi in shown]
    batteries = [_battery(day, taxi["battery"], units) for day, taxi in zip(days, shown, strict=True)]
    note = f"Seed {drive.summary['seed']}, which had the fewest trips on time."
    if len(shown) < len(taxis):
        note += f" The menu has the {counted(len(shown), 'taxi')} in most trouble, of {len(taxis):,}."
    return Section(
        [
            Chart(
                "Planned against driven",
                [_timeline(day, amounts) for day in days],
                "A line joins a stop's two times. Click one for the map.",
            ),
            Chart("Battery", batteries, "At each stop."),
        ],
        "Taxi",
        [_choice(taxi, breaches, amounts) for taxi in shown],
        note,
    )


def _choice(taxi: dict, breaches: pl.DataFrame, amounts: Amounts) -> str:
    troubles = terms.tally(breaches.filter(vehicle=taxi["vehicle"]), amounts)
    if taxi["empty_risk"]:
        troubles.append(f"runs empty in {percent(taxi['empty_risk'])} of seeds")
    return f"{charts.shortened(taxi['vehicle'])}: {'; '.join(troubles) or 'no rule broken'}"


def _timeline(stops: pl.DataFrame, amounts: Amounts) -> Figure:
    traces = []
    for (kind,), group in stops.sort("kind", maintain_order=True).partition_by("kind", as_dict=True).items():
        rows = group.rows(named=True)
        colour, symbol = (
            (terms.mark(kind).colour, terms.mark(kind).symbol) if kind else (charts.BLUE, "circle")
        )
        traces.append(
            {
                "name": terms.rule(kind).label if kind else "No rule broken",
                "x": numbers([time for row in rows for time in (row["planned_time"], row["time"], None)], 1),
                "y": [0, 1, None] * len(rows),
                "text": [text for row in rows for text in [described(row, amounts)] * 2 + [""]],
                "customdata": [text for row in rows for text in [address(row)] * 2 + [""]],
                "mode": "lines+markers",
                "line": {"color": colour, "width": 2 if kind else 1},
                "marker": {"symbol": symbol, "size": 10 if kind else 6},
                "hoverinfo": "x+text",
            }
        )
    rows_axis = charts.named_axis(["Planned", "Driven"], range=[1.3, -0.3], fixedrange=True)
    return charts.figure(traces, f"Time ({amounts.units['time']})", rows_axis, showlegend=True)


def _battery(stops: pl.DataFrame, capacity: float, units: dict[str, str]) -> Figure:
    traces = [
        {
            "name": name,
            "x": numbers(known[f"{prefix}time"], 1),
            "y": numbers(known[f"{prefix}energy"]),
            "mode": "lines+markers",
            "line": line,
            "marker": {"size": 4},
        }
        for name, prefix, line in (
            ("Planned", "planned_", {"color": charts.GREY, "dash": "dash"}),
            ("Driven", "", {"color": charts.GREEN}),
        )
        if len(known := stops.drop_nulls(f"{prefix}time").sort(f"{prefix}time", maintain_order=True))
    ]
    charge = charts.axis(f"Charge ({units['energy']})", autorangeoptions={"include": numbers([0, capacity])})
    return charts.figure(traces, f"Time ({units['time']})", charge, showlegend=True)
