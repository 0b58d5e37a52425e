"""How riders were served, and who was not."""

from typing import Any

import polars as pl

from voltpool.model.units import Units
from voltpool.results.report import charts
from voltpool.results.report.charts import Chart, Figure, Section, numbers, percent, written

col = pl.col
REASONS = {
    "no_time": "No taxi in time",
    "no_seat": "No free seat",
    "no_energy": "Too little energy",
    "no_vehicle": "No taxi in service",
    "past_horizon": "Past the horizon",
}


def service(summary: dict[str, Any], trips: pl.DataFrame, units: Units) -> Section:
    rides, found = trips.drop_nulls("alighted"), []
    if len(rides):
        note = f"Median {written(summary['wait_median'])}; 95% wait at most {written(summary['wait_p95'])} {units.time}."
        found.append(
            Chart("Waiting", [charts.histogram(rides["wait"], 1, f"Wait ({units.time})", "Trips")], note)
        )
    ratios = (
        (rides["ride_distance"] / rides["direct_distance"]).filter(rides["direct_distance"] > 0).drop_nulls()
    )
    if len(ratios):
        detours = charts.histogram(100 * (ratios - 1), 1, "Beyond the direct distance (%)", "Trips")
        found.append(
            Chart(
                "Detours",
                [detours],
                f"In all, rides were {summary['detour']:.2f} times as long as the direct ways.",
            )
        )
    if summary["refusals"]:
        note = f"{summary['trips'] - summary['accepted']:,} of {summary['trips']:,} trips were refused."
        found.append(Chart("Why trips were refused", [_refusals(summary["refusals"])], note))
    return Section(found)


def equity(table: pl.DataFrame) -> Section:
    kinds = [
        ("length", "Who is served: by trip length", "Fifths of all trips, by direct distance."),
        ("area", "Who is served: by area", "Ninths of the area in which trips start."),
    ]
    return Section(
        [
            Chart(title, [_shares(groups)], note)
            for kind, title, note in kinds
            if len(groups := table.filter(col("kind") == kind))
        ]
    )


def _refusals(counts: dict[str, int]) -> Figure:
    reasons = sorted(counts, key=counts.__getitem__, reverse=True)
    bars = {
        "x": [counts[reason] for reason in reasons],
        "text": [written(counts[reason]) for reason in reasons],
        "width": min(0.8, 0.2 * len(reasons)),
        "marker": {"color": charts.VERMILION},
        "hoverinfo": "none",
    }
    names = [REASONS.get(reason, reason.replace("_", " ").capitalize()) for reason in reasons]
    return charts.row_chart(names, [bars], charts.count_axis("Trips", max(counts.values())), height=300)


def _shares(groups: pl.DataFrame) -> Figure:
    bars = {
        "x": numbers(100 * groups["share"]),
        "text": [
            f"{percent(share)} of {written(trips)}" for share, trips in groups.select("share", "trips").rows()
        ],
        "width": min(0.8, 0.14 * len(groups)),
        "marker": {"color": charts.BLUE},
        "hoverinfo": "none",
    }
    share = charts.axis("Accepted (% of the group's trips)", range=[0, 100])
    return charts.row_chart(groups["group"].to_list(), [bars], share, height=300)
