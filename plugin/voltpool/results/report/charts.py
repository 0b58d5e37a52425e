"""Charts as the plain JSON that plotly.js draws. Importing plotly's classes would slow every run."""

import html
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Any

import numpy as np
import polars as pl

Figure = dict[str, Any]
Trace = dict[str, Any]

# Okabe and Ito's palette, whose colours stay apart in every common kind of colour blindness.
BLUE, ORANGE, GREEN, VERMILION = "#0072B2", "#E69F00", "#009E73", "#D55E00"
SKY, PURPLE, INK, GREY = "#56B4E9", "#CC79A7", "#1B2733", "#8A96A3"
PALETTE = [BLUE, ORANGE, GREEN, VERMILION, SKY, PURPLE, INK, GREY]

LONGEST_LABEL = 32
BAR_HEIGHT_PX = 26
MOST_BINS = 40


@dataclass(frozen=True)
class Chart:
    title: str
    figures: list[Figure]
    """One figure, or one for each of its section's choices."""
    note: str = ""
    is_wide: bool = False


@dataclass(frozen=True)
class Section:
    """Charts side by side, with a menu if there are several choices of what they show."""

    charts: list[Chart]
    menu: str = ""
    choices: list[str] = field(default_factory=list)
    note: str = ""


def figure(traces: Iterable[Trace], x: str | dict, y: str | dict, **layout: Any) -> Figure:
    """`x` and `y` are the axes, or just their titles."""
    xaxis, yaxis = (axis(each) if isinstance(each, str) else each for each in (x, y))
    return {"data": list(traces), "layout": {"xaxis": xaxis, "yaxis": yaxis, "height": 300, **layout}}


def axis(title: str, **settings: Any) -> dict:
    return {"title": {"text": plain(title)}, **settings}


def named_axis(names: Sequence[str], title: str = "", **settings: Any) -> dict:
    """Names at 0, 1, 2 and on. As categories, plotly would take some for numbers or dates."""
    ticks = {"tickvals": list(range(len(names))), "ticktext": [plain(shortened(name)) for name in names]}
    return axis(title, showgrid=False, **ticks, **settings)


def count_axis(title: str, most: float) -> dict:
    """With no ticks between whole numbers."""
    return axis(title, rangemode="tozero", **({"dtick": 1} if most < 8 else {}))


def round_step(least: float) -> int:
    """The first of 1, 2, 5, 10, 20 and so on that is at least that large."""
    return next(size for power in count() for step in (1, 2, 5) if (size := step * 10**power) >= least)


def histogram(values: pl.Series, resolution: float, x: str, y: str) -> Figure:
    """Of values rounded to `resolution`. A far tail is gathered into one bar of another colour."""
    rounded = np.floor(values.to_numpy() / resolution + 0.5)
    low, high = np.quantile(rounded, [0.005, 0.995], method="nearest")
    low, high = max(rounded.min(), 2 * low - high - 10), min(rounded.max(), 2 * high - low + 10)
    width = round_step((high - low + 1) / MOST_BINS)
    bins, counts = np.unique(rounded.clip(low, high) // width, return_counts=True)
    firsts, lasts = bins * width, (bins + 1) * width - 1
    middles = (firsts + lasts) / 2 * resolution
    firsts[0], lasts[-1] = min(firsts[0], rounded.min()), max(lasts[-1], rounded.max())
    is_tail = lasts - firsts >= width
    spans = [
        " to ".join(dict.fromkeys(f"{end * resolution + 0.0:,g}" for end in ends))
        for ends in zip(firsts, lasts, strict=True)
    ]
    bars = {
        "type": "bar",
        "x": numbers(middles, 6),
        "y": counts.tolist(),
        "width": 0.9 * width * resolution,
        "marker": {"color": np.where(is_tail, ORANGE, BLUE).tolist()},
        "hovertext": spans,
        "hovertemplate": "%{hovertext}: %{y:,}<extra></extra>",
    }
    tails = [
        {"x": middles[bar], "y": int(counts[bar]), "text": spans[bar], "ax": 0, "ay": -24, "arrowwidth": 1}
        for bar in np.flatnonzero(is_tail)
    ]
    room = {"include": numbers([middles[0] - 2 * width * resolution, middles[-1] + 2 * width * resolution])}
    return figure([bars], axis(x, autorangeoptions=room), count_axis(y, counts.max()), annotations=tails)


def row_chart(names: Sequence[str], traces: Sequence[Trace], x: str | dict, **layout: Any) -> Figure:
    """Horizontal bars, with the first name on top."""
    rows = named_axis(names, range=[len(names) - 0.5, -0.5], fixedrange=True)
    bars = [
        {"type": "bar", "orientation": "h", "y": rows["tickvals"], "textangle": 0, **trace}
        for trace in traces
    ]
    return figure(bars, x, rows, **{"height": 110 + BAR_HEIGHT_PX * max(len(names), 2), **layout})


def plain(text: str) -> str:
    """Text that plotly shows as it is, taking none of it for markup or a placeholder."""
    return html.escape(text, quote=False).replace("%{", "&#37;{")


def shortened(text: str) -> str:
    half = LONGEST_LABEL // 2
    return text if len(text) <= LONGEST_LABEL else f"{text[:half]}…{text[1 - half :]}"


def numbers(values: pl.Series | np.ndarray | Sequence[float | None], digits: int = 3) -> list[float | None]:
    """Short in JSON, which knows no infinity or NaN."""
    column = pl.Series(values, strict=False).cast(pl.Float64).round(digits) + 0.0
    return column.set(~column.is_finite().fill_null(True), None).to_list()


def spread(rows: int, most: int) -> np.ndarray:
    """At most `most` evenly spaced row numbers: a sample that is the same every time."""
    kept = min(rows, most)
    return np.arange(kept) * rows // max(kept, 1)


def written(value: float | None, digits: int = 3) -> str:
    """A number for a reader: whole if it is or if it is large, else with that many significant digits."""
    if value is None or not math.isfinite(value):
        return "\N{EN DASH}"
    value = round(value, 4) + 0.0
    return f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:.{digits}g}"


def percent(share: float | None) -> str:
    """Never 100% or 0% when it is only nearly so."""
    if share is None:
        return written(None)
    return f"{share:.0%}" if share in (0, 1) else f"{min(max(share, 0.001), 0.999):.1%}"
