"""How riders were served, and who was not."""

from typing import Any

import polars as pl

from voltpool.model.units import Units
from voltpool.results.report import charts
from voltpool.results.report.charts import Chart, Figure, Section, counted, numbers, percent, written

col = pl.col
REASONS = {
    "no_time": "No taxi in time",
    "no_seat": "No free seat",
    "no_energy": "Too little energy",
    "no_vehicle": "No taxi in service",
    "past_horizon": "Past the horizon",
    "too_costly": "Too costly to serve",
    "declined": "Declined by the policy",
    "group_too_large": "Group too large",
    "run_ended": "The run had ended",
    "not_scheduled": "Not in the schedule",
    "unreachable": "No way by road",
}
GROUPINGS = [
    ("length", "Who is served: by trip length", "Up to five groups of about equal size, by direct distance."),
    ("area", "Who is served: by area", "The area in which trips start, divided three by three."),
]
ACCEPTED_SHARE = "Accepted (% of the group's trips)"


def service(summary: dict[str, Any], trips: pl.DataFrame, units: Units) -> Section:
    rides, found = trips.drop_nulls("alighted"), []
    if len(rides):
        waits = charts.histogram(rides["wait"], 1, f"Wait ({units.time})", "Trips")
        median, p95 = written(summary["wait_median"]), written(summary["wait_p95"])
        found.append(Chart("Waiting", [waits], f"Median {median}, 95th percentile {p95} {units.time}."))
    rides = rides.filter(col("direct_distance") > 0).drop_nulls("ride_distance")
    if len(rides):
        extra = 100 * (rides["ride_distance"] / rides["direct_distance"] - 1)
        detours = charts.histogram(extra, 1, "Beyond the direct distance (%)", "Trips")
        found.append(
            Chart("Detours", [detours], f"In all, {summary['detour']:.2f} times the direct distance.")
        )
    if refusals := summary["refusals"]:
        note = f"{sum(refusals.values()):,} of {counted(summary['trips'], 'trip')} refused."
        found.append(Chart("Why trips were refused", [_refusals(refusals)], note))
    return Section(found)


def equity(table: pl.DataFrame) -> Section:
    return Section(
        [
            Chart(title, [_shares(groups)], note)
            for kind, title, note in GROUPINGS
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
    share = charts.axis(ACCEPTED_SHARE, range=[0, 100])
    return charts.row_chart(groups["group"].to_list(), [bars], share, height=300)
