"""Requests, refusals and waits from one interval to the next."""

import math

import numpy as np

from voltpool.model.policy import PolicySpec
from voltpool.model.settings import Settings
from voltpool.results.intervals import service
from voltpool.results.periods import interval_bounds
from voltpool.results.report import charts
from voltpool.results.report.charts import Chart, Section, numbers
from voltpool.results.report.clock import Clock
from voltpool.results.result import Result

MOST_BARS = 200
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
