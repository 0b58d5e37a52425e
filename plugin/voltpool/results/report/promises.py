"""What SUMO made of the plan: delays, and the promises that were broken."""

from dataclasses import dataclass

import polars as pl

from voltpool.model.units import Units
from voltpool.results.report import charts
from voltpool.results.report.charts import Chart, Section, numbers, plain, spread, written
from voltpool.results.report.clock import Clock
from voltpool.results.report.page import MOST_ROWS

col = pl.col
MOST_POINTS = 2000
KINDS = {
    "late_pickup": "Picked up late",
    "late_dropoff": "Dropped off late",
    "late_return": "Home late",
    "early": "Served early",
    "not_collected": "Never picked up",
    "still_aboard": "Still aboard at the end",
    "no_show": "Rider did not show up",
    "cancelled": "Rider cancelled",
    "low_battery": "Given up: low battery",
    "road_closed": "Given up: road closed",
    "taxi_removed": "Given up: taxi removed",
    "taxi_full": "Left standing: taxi full",
    "taxi_absent": "Given up: taxi never came",
    "rider_removed": "Given up: rider removed",
    "empty_battery": "Battery ran empty",
    "teleport": "Teleported by SUMO",
}


@dataclass(frozen=True)
class Incidents:
    count: int
    tally: list[tuple[str, int]]
    rows: list[tuple[str, str, str, str]]
    """What happened, the taxi, the trip and by how much."""


def delays(stops: pl.DataFrame, clock: Clock, units: Units) -> Section:
    # In this order, a sample keeps the largest deviation.
    stops = stops.drop_nulls("delay").sort(col("delay").abs(), descending=True, maintain_order=True)
    if stops.is_empty():
        return Section([])
    is_late, delay = col("late_by") > 0, f"Simulated minus planned ({units.time})"
    size = 5 if len(stops) > 100 else 9
    groups = [
        ("Not late", stops.filter(~is_late), {"color": charts.BLUE, "size": size, "opacity": 0.6}),
        ("Late", stops.filter(is_late), {"color": charts.VERMILION, "size": 9, "symbol": "triangle-up"}),
    ]
    traces = [
        {
            "name": f"{name} ({len(group):,})",
            "x": clock.shown(shown["planned_time"]),
            "y": numbers(shown["delay"]),
            "text": [_described(*stop) for stop in shown.select("vehicle", "action", "trip").rows()],
            "mode": "markers",
            "marker": marker,
        }
        for name, group, marker in groups
        if len(shown := group[spread(len(group), MOST_POINTS)])
    ]
    note = "A delay makes a stop late only if it passes the end of the window."
    if any(len(group) > MOST_POINTS for _, group, _ in groups):
        note += f" A sample of at most {MOST_POINTS:,} stops of each kind is drawn."
    # Without a least range, a hundredth of a time unit would look like a failure.
    delay_axis = charts.axis(delay, zeroline=True, autorangeoptions={"include": [-1, 1]})
    scatter = charts.figure(traces, f"Planned time ({clock.unit})", delay_axis, showlegend=True)
    resolution = 1 if (stops["delay"].abs() > 5).any() else 0.01
    return Section(
        [
            Chart("Delay at each stop", [scatter], note),
            Chart(
                "Delays",
                [charts.histogram(stops["delay"], resolution, delay, "Stops")],
                f"All {len(stops):,} stops that were both planned and driven.",
            ),
        ]
    )


def yardsticks(stops: pl.DataFrame, units: Units, is_grid: bool) -> Section:
    """The drive against what no later plan can move: the first answer, and the empty streets."""
    overdue = (stops["time"] - stops["promised_time"]).drop_nulls()
    found = [_against_promises(overdue, units)] if len(overdue) else []
    totals = col("driving_time", "free_flow_time")
    legs = (
        stops.drop_nulls(["driving_time", "free_flow_time"])
        .select((totals.cum_max() - totals.cum_max().shift(fill_value=0)).over("vehicle"))
        .filter(pl.any_horizontal(totals > 0))
    )
    if len(legs):
        found.append(_against_empty_streets(legs, "Manhattan" if is_grid else "free-flow", units))
    return Section(found)


def _against_promises(overdue: pl.Series, units: Units) -> Chart:
    resolution = 1 if (overdue.abs() > 5).any() else 0.01
    figure = charts.histogram(overdue, resolution, f"Simulated minus first promised ({units.time})", "Stops")
    mean, worst = float(overdue.to_numpy().mean()), float(overdue.to_numpy().max())
    note = f"{mean:+z,.1f} {units.time} on average, and {worst:+z,.1f} at worst. Later riders' detours count."
    return Chart("Against the times first promised", [figure], note)


def _against_empty_streets(legs: pl.DataFrame, name: str, units: Units) -> Chart:
    shown, (driven, plain_time) = legs[spread(len(legs), MOST_POINTS)], legs.sum().row(0)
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
    axes = f"{name.capitalize()} time ({units.time})", f"Driven ({units.time})"
    note = f"From stop to stop: {written(driven)} {units.time} driven against {written(plain_time)}."
    if len(shown) < len(legs):
        note += f" A sample of {len(shown):,} legs is drawn."
    return Chart(f"Against {name} times", [charts.figure(traces, *axes, showlegend=False)], note)


def incidents(table: pl.DataFrame, units: Units) -> Incidents:
    """The worst of each kind, so that a common kind does not crowd out a rare one."""
    tally = sorted(table["kind"].value_counts().rows(), key=lambda row: (row[1], row[0]))
    rows: list[tuple[str, str, str, str]] = []
    amounts = {"empty_battery": f"{units.energy} short", "teleport": "in all"}
    for number, (kind, _) in enumerate(tally):
        worst = table.filter(col("kind") == kind).sort("amount", descending=True, maintain_order=True)
        room = (MOST_ROWS - len(rows)) // (len(tally) - number)
        rows += [
            (
                _named(kind),
                vehicle or "",
                trip or "",
                "" if amount is None else f"{written(amount)} {amounts.get(kind, units.time)}",
            )
            for vehicle, trip, amount in worst.head(room).select("vehicle", "trip", "amount").rows()
        ]
    return Incidents(len(table), [(_named(kind), count) for kind, count in tally], rows)


def _named(kind: str) -> str:
    return KINDS.get(kind, kind.replace("_", " ").capitalize())


def _described(vehicle: str, action: str, trip: str | None) -> str:
    return plain(f"{vehicle}: {action}" if trip is None else f"{vehicle}: {action} of {trip}")
