"""What the fleet did over time, as a whole and taxi by taxi."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
import polars as pl

from voltpool.plurals import counted
from voltpool.results.figures.activity import State, intervals, taxis_by_state
from voltpool.results.report import charts, terms
from voltpool.results.report.amounts import Amounts
from voltpool.results.report.charts import Chart, Figure, Section, percent, written
from voltpool.results.report.clock import Clock
from voltpool.results.report.page import MOST_ROWS
from voltpool.results.report.table import Cell, Heading, Link, Table, cut, on_map, texts
from voltpool.results.result import Result

col = pl.col
MOST_INTERVALS = 400
TAXIS_PER_PAGE = 25
BARS_PER_PAGE = 3000
MOST_PAGES = 50

# The more passengers, the darker: an order that shows without any colour vision.
STYLES = {
    State.PARKED: ("Parked", "#CDD4DB"),
    State.CHARGING: ("At a charger, as planned", charts.GREEN),
    State.EMPTY: ("Driving empty", charts.ORANGE),
    State.ONE_ABOARD: ("1 aboard", charts.SKY),
    State.TWO_ABOARD: ("2 aboard", charts.BLUE),
    State.MORE_ABOARD: ("3 or more aboard", "#06284A"),
}


def occupancy(spells: pl.DataFrame, clock: Clock, amounts: Amounts) -> Section:
    if spells.is_empty():
        return Section([])
    length = charts.round_step((clock.end - clock.begin) / MOST_INTERVALS)
    times = intervals(clock.begin, clock.end, length)
    traces = [
        {
            "name": STYLES[state][0],
            **clock.steps(times, taxis),
            "stackgroup": "fleet",
            "fillcolor": STYLES[state][1],
            "line": {"shape": "hv", "width": 0, "color": STYLES[state][1]},
        }
        for state, taxis in reversed(taxis_by_state(spells, times).items())
        if taxis.any()
    ]
    count = charts.count_axis("Taxis", spells["taxi"].n_unique())
    figure = charts.figure(traces, clock.axis(), count, hovermode="x unified", showlegend=True)
    note = f"Means over intervals of {amounts.time(length)}." if length > 1 else ""
    return Section([Chart("Occupancy over time", [figure], note, is_wide=True)])


def timelines(spells: pl.DataFrame, ids: pl.Series, clock: Clock) -> Section:
    if spells.is_empty():
        return Section([])
    sizes = np.bincount(spells["taxi"], minlength=len(ids))
    pages = list(islice(_pages(sizes), MOST_PAGES))
    figures = [_page(spells, ids, page, clock) for page in pages]
    note = "With a mouse, drag across the chart to zoom in. A row is blank until its taxi is released."
    if (count := pages[-1].stop) < len(ids):
        note += f" Only the first {count:,} of {counted(len(ids), 'taxi')} are drawn."
    if sizes[:count].max() > BARS_PER_PAGE:
        note += f" A row ends after {BARS_PER_PAGE:,} bars."
    choices = [" to ".join(charts.shortened(ids[row]) for row in sorted({p[0], p[-1]})) for p in pages]
    return Section([Chart("Each taxi's timeline", figures, note, is_wide=True)], "Taxis", choices)


def fleet_table(result: Result, breaches: pl.DataFrame, on_the_map: set[str]) -> Table:
    """Those in trouble first."""
    amounts, planned = Amounts.of(result.summary), "" if result.summary["simulated"] else "planned_"
    is_troubled = col("id").is_in(breaches["vehicle"].implode())
    shown = result.vehicles.sort(is_troubled, descending=True, maintain_order=True).head(MOST_ROWS)
    troubles = breaches.filter(col("vehicle").is_in(shown["id"].implode())).partition_by(
        "vehicle", as_dict=True
    )
    rows: list[list[Cell]] = []
    for taxi in shown.rows(named=True):
        name, distance = taxi["id"], taxi[f"{planned}distance"] or 0
        rows.append(
            [
                Link(name, on_map(taxi=name)) if name in on_the_map else name,
                taxi["community"],
                written(taxi["trips"]),
                amounts.distance(distance),
                percent(max(1 - taxi["occupied_distance"] / distance, 0)) if distance else "",
                amounts.energy(taxi[f"{planned}energy_used"] or 0),
                "; ".join(terms.tally(troubles[name,], amounts)) if (name,) in troubles else "",
            ]
        )
    figures = map(Heading, ["Trips", "Distance", "Empty", "Energy used"])
    note = cut(len(rows), len(result.vehicles), "taxis", "vehicles.csv")
    return Table([*texts("Taxi", "Community"), *figures, *texts("What went wrong")], rows, note)


def _pages(sizes: np.ndarray) -> Iterator[range]:
    """Runs of taxis with no more bars than a browser draws in a moment. `sizes` are their numbers of bars."""
    first = 0
    while first < len(sizes):
        fitting = int((sizes[first : first + TAXIS_PER_PAGE].cumsum() <= BARS_PER_PAGE).sum())
        yield (page := range(first, first + max(fitting, 1)))
        first = page.stop


def _page(spells: pl.DataFrame, ids: pl.Series, page: range, clock: Clock) -> Figure:
    own = spells.filter(col("taxi").is_between(page[0], page[-1])).head(BARS_PER_PAGE)
    own = own.sort("state", maintain_order=True)
    traces = [
        {
            "name": STYLES[state][0],
            "y": (bars["taxi"] - page[0]).to_list(),
            "base": clock.shown(bars["start"]),
            "x": clock.shown(bars["end"].round(2) - bars["start"].round(2)),
            "width": 0.75,
            "marker": {"color": STYLES[state][1], "line": {"width": 0}},
            "hovertemplate": f"%{{base:,.2~f}} to %{{x:,.2~f}} {clock.unit}",
        }
        for (state,), bars in own.partition_by("state", as_dict=True).items()
    ]
    names = ids[page.start : page.stop].to_list()
    return charts.row_chart(
        names, traces, clock.axis(), barmode="overlay", showlegend=True, height=130 + 18 * len(names)
    )
