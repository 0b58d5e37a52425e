"""Each taxi's day as scheduled and as driven: its stops, and its battery."""

import polars as pl

from voltpool.results.report import charts
from voltpool.results.report.charts import Chart, Figure, Section, numbers, percent, plain
from voltpool.results.result import Result

col = pl.col
MOST_TAXIS, MOST_STOPS = 500, 20_000


def journeys(drive: Result, taxis: pl.DataFrame) -> Section:
    """`taxis` are the validation's. Those in most trouble come first."""
    units = drive.summary["units"]
    stops = drive.stops.with_columns(is_missed=(col("late_by") > 0).fill_null(True))
    counts = stops.group_by("vehicle").agg(stops=pl.len(), missed=col("is_missed").sum())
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
        note += f" The menu has the {len(shown):,} taxis in most trouble, of {len(taxis):,}."
    return Section(
        [
            Chart(
                "Planned against driven", [_timeline(day, units) for day in days], "A line joins each stop."
            ),
            Chart("Battery", batteries, "At each stop."),
        ],
        "Taxi",
        [_choice(taxi) for taxi in shown],
        note,
    )


def _choice(taxi: dict) -> str:
    risk = f", runs empty in {percent(taxi['empty_risk'])} of seeds" if taxi["empty_risk"] else ""
    name = charts.shortened(taxi["vehicle"])
    return f"{name}: {taxi['missed']} of {taxi['stops']} stops late or not made{risk}"


def _timeline(stops: pl.DataFrame, units: dict[str, str]) -> Figure:
    traces = []
    for name, is_missed, colour in (
        ("Not late", False, charts.BLUE),
        ("Late or not made", True, charts.VERMILION),
    ):
        if len(group := stops.filter(is_missed=is_missed)):
            rows = group.select("planned_time", "time", "action", "trip").rows()
            traces.append(
                {
                    "name": name,
                    "x": numbers([time for row in rows for time in (*row[:2], None)], 1),
                    "y": [0, 1, None] * len(rows),
                    "text": [text for row in rows for text in [plain(f"{row[2]} {row[3] or ''}")] * 2 + [""]],
                    "mode": "lines+markers",
                    "line": {"color": colour, "width": 1},
                    "marker": {"symbol": "triangle-up" if is_missed else "circle"},
                    "hoverinfo": "x+text",
                }
            )
    rows_axis = charts.named_axis(["Planned", "Driven"], range=[1.3, -0.3], fixedrange=True)
    return charts.figure(traces, f"Time ({units['time']})", rows_axis, showlegend=True)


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
