"""How riders were served, and who was not."""

import polars as pl

from voltpool.plurals import counted
from voltpool.results.report import charts, terms
from voltpool.results.report.charts import Chart, Figure, Section, numbers, percent, written
from voltpool.results.report.facts import Facts

col = pl.col
GROUPINGS = [
    ("length", "Who is served: by trip length", "Up to five groups of about equal size, by direct distance."),
    ("area", "Who is served: by area", "The area in which trips start, divided three by three."),
]
ACCEPTED_SHARE = "Accepted (% of the group's trips)"


def service(facts: Facts, journeys: pl.DataFrame, trips: pl.DataFrame) -> Section:
    summary, time, unit = facts.summary, facts.amounts.time, facts.amounts.units["time"]
    rides, found = journeys.drop_nulls("alighted"), []
    if len(rides):
        waits = charts.histogram(rides["wait"], 1, f"Wait ({unit})", "Trips")
        median, p95 = time(summary["wait_median"]), time(summary["wait_p95"])
        note = f"Half waited at most {median}, and 95% at most {p95}."
        found.append(Chart("Waiting", [waits], note))
    if len(direct := rides.filter(col("straight") > 0).drop_nulls("ride_distance")):
        extra = 100 * (direct["ride_distance"] / direct["straight"] - 1)
        detours = charts.histogram(extra, 1, "Beyond the direct distance (%)", "Trips")
        found.append(Chart("Detours", [detours], f"In all, {facts.detours()}."))
    if facts.has("walk_mean"):
        found += _walks(trips.filter(journeys["alighted"].is_not_null()), facts)
    if refusals := summary["refusals"]:
        note = f"{sum(refusals.values()):,} of {counted(summary['trips'], 'trip')} refused."
        found.append(Chart("Why trips were refused", [_refusals(refusals)], note))
    return Section(found)


def _walks(rides: pl.DataFrame, facts: Facts) -> list[Chart]:
    metres = (rides["from_walk"] + rides["to_walk"]).drop_nulls()
    times = rides["door_to_door"].cast(pl.Float64).drop_nulls()
    parts = [
        ("Walking", metres, "On foot (m)", "Both ends of a trip together."),
        ("Door to door", times, f"Time ({facts.amounts.units['time']})", "The walks, the wait and the ride."),
    ]
    return [
        Chart(title, [charts.histogram(values, 1, axis, "Trips")], note)
        for title, values, axis, note in parts
        if len(values)
    ]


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
    names = [terms.reason(reason).label for reason in reasons]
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
