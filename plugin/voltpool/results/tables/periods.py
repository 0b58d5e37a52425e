"""Cutting a run into intervals, and sharing amounts among them."""

import math

import numpy as np
import polars as pl

from voltpool.model.settings import Settings

USUAL_INTERVAL_S = 900
MOST_USUAL_INTERVALS = 1000


def interval_bounds(settings: Settings, end: float, releases: pl.Series) -> np.ndarray:
    """From the end of the warm-up on. The last interval lasts until `end`, if that is past the horizon.

    Requests that came after the horizon get an interval of their own, or they would spoil the last one.
    """
    start = (settings.begin or 0) + settings.results.warm_up
    duration, usual = settings.horizon - start, USUAL_INTERVAL_S / settings.units.seconds
    usual = math.ceil(usual) * math.ceil(duration / usual / MOST_USUAL_INTERVALS)
    length = settings.results.interval or usual
    starts = start + length * np.arange(max(math.ceil(duration / length - 1e-9), 1))
    if (last := releases.to_numpy().max(initial=0)) > settings.horizon:
        starts, end = np.append(starts, settings.horizon), max(end, last)
    return np.append(starts, max(end, settings.horizon)).astype(float)


def row_of(times: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """The interval of each time. The first and the last also take what lies outside."""
    return np.searchsorted(bounds[1:-1], times, side="right")


def shared_out(spans: pl.DataFrame, bounds: np.ndarray) -> pl.DataFrame:
    """Each interval's part of the other columns, which accrue evenly from a span's `start` to its `end`."""
    start, end, count = spans["start"].to_numpy(), spans["end"].to_numpy(), len(bounds) - 1
    first, last = row_of(start, bounds), np.searchsorted(bounds[1:-1], end, side="left")
    crosses = last > first
    start, end, head, tail = start[crosses], end[crosses], first[crosses], last[crosses]

    def share(amounts: np.ndarray) -> np.ndarray:
        rate = amounts[crosses] / (end - start)
        throughout = np.cumsum(np.bincount(head + 1, rate, count) - np.bincount(tail, rate, count))
        return (
            np.bincount(first[~crosses], amounts[~crosses], count)
            + np.bincount(head, rate * (bounds[head + 1] - start), count)
            + np.bincount(tail, rate * (end - bounds[tail]), count)
            + throughout * np.diff(bounds)
        )

    amounts = spans.drop("start", "end").cast(pl.Float64).fill_null(0)
    # Rounded, or an interval in which nothing happened would hold the noise of the running sum.
    return pl.DataFrame({each.name: share(each.to_numpy()).round(9) + 0.0 for each in amounts})
