"""Requests, refusals and waits from one interval to the next."""

import math

import numpy as np
import polars as pl

from voltpool.model.policy import PolicySpec
from voltpool.model.settings import Settings
from voltpool.results.report import charts
from voltpool.results.report.charts import Chart, Section, Trace, numbers
from voltpool.results.report.clock import Clock
from voltpool.results.report.measures import Measure, numeric
from voltpool.results.result import Result
from voltpool.results.tables.intervals import service
from voltpool.results.tables.periods import interval_bounds

MOST_BARS = 200
COMPARED = {"trips", "accepted_share", "wait_mean", "distance", "empty_share", "energy_used"}
COMPARED |= {"on_time_of_requested", "served_distance_share"}
WAITS = [("wait_mean", "Mean", charts.BLUE), ("wait_p95", "95th percentile", charts.ORANGE)]


def over_time(result: Result, settings: Settings, clock: Clock) -> Section:
    """Drawn from the trips, so that a folder from before intervals.csv has it too."""
    summary, bounds = result.summary, interval_bounds(settings, settings.horizon, result.trips["release"])
    if not summary["trips"]:
        return Section([])
    bounds = np.append(bounds[: -1 : math.ceil((len(bounds) - 1) / MOST_BARS)], bounds[-1])
    table = service(result.trips, settings, PolicySpec(summary["policy"]), summary["simulated"], bounds)
    x, width = clock.shown((bounds[:-1] + bounds[1:]) / 2), clock.shown(0.9 * np.diff(bounds))
    bars = [
        {
            "type": "bar",
            "name": name,
            "x": x,
            "y": numbers(counts),
            "width": width,
            "marker": {"color": colour},
        }
        for name, counts, colour in [
            ("Accepted", table["accepted"], charts.BLUE),
            ("Refused", table["trips"] - table["accepted"], charts.VERMILION),
        ]
    ]
    lines = [
        {
            "name": name,
            "x": x,
            "y": numbers(table[column]),
            "mode": "lines+markers",
            "marker": {"color": colour},
        }
        for column, name, colour in WAITS
    ]
    time = charts.axis(f"Time of the request ({clock.unit})", range=clock.shown(bounds[[0, -1]]))
    requests = charts.count_axis("Requests", table["trips"].to_numpy().max())
    waits = charts.axis(f"Wait ({settings.units.time})", rangemode="tozero")
    return Section(
        [
            Chart("Requests and refusals over time", [charts.figure(bars, time, requests, barmode="stack")]),
            Chart("Waits over time", [charts.figure(lines, time, waits)], "Of the riders who were served."),
        ],
        note="The warm-up is left out of these two charts." if settings.results.warm_up else "",
    )


def rows_over_time(intervals: pl.DataFrame, measures: list[Measure], rows: pl.DataFrame) -> Section:
    """A comparison's intervals.csv: a line for each of its rows, with the intervals over the seeds."""
    if intervals.is_empty():
        return Section([])
    names, time = rows["name"].to_list(), f"Start of the interval ({rows['time_unit'][0]})"

    def line(name: str, own: pl.DataFrame, measure: Measure) -> Trace:
        own = own[charts.spread(len(own), MOST_BARS)]
        return {
            "name": charts.plain(charts.shortened(name)),
            "x": numbers(numeric(own, "start")),
            "y": numbers(measure.of(own)),
            "error_y": {"array": numbers(measure.margins(own)), "thickness": 1},
            "mode": "lines+markers",
            "marker": {"color": charts.PALETTE[names.index(name) % len(charts.PALETTE)]},
        }

    def chart(measure: Measure) -> Chart:
        lines = [line(name, own, measure) for name in names if len(own := intervals.filter(name=name))]
        figure = charts.figure(lines, time, charts.axis(measure.label, rangemode="tozero"))
        return Chart(f"{measure.title} per interval", [figure])

    return Section([chart(measure) for measure in measures if measure.column in COMPARED])
