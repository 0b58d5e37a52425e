"""Each taxi's charge over time, the origin and cost of the energy, and the use of the stations."""

import numpy as np
import polars as pl

from voltpool.model.units import Units
from voltpool.plurals import counted
from voltpool.results.report import charts
from voltpool.results.report.amounts import Amounts
from voltpool.results.report.charts import Chart, Figure, Section, numbers, percent, plain
from voltpool.results.report.clock import Clock
from voltpool.results.report.page import MOST_ROWS
from voltpool.results.report.table import Cell, Heading, Table, cut, texts
from voltpool.results.result import Result

col = pl.col
TAXIS_PER_PAGE, MOST_PAGES, POINTS_PER_TAXI, MOST_BARS, COST_POINTS = 8, 25, 400, 25, 300
ORIGINS = {
    "own": ("Own generation", charts.ORANGE),
    "bought": ("A partner's", charts.GREEN),
    "grid": ("Public grid", charts.INK),
    "start": ("Starting charge", charts.GREY),
}


def levels(result: Result, clock: Clock) -> Section:
    vehicles = result.vehicles.filter(col("release").is_not_null(), col("battery") > 0)
    shown = vehicles.head(TAXIS_PER_PAGE * MOST_PAGES)
    if shown.is_empty():
        return Section([])
    readings = (
        _readings(result, shown, clock).sort("time", maintain_order=True).partition_by("id", as_dict=True)
    )
    figures, choices = [], []
    for page in shown.iter_slices(TAXIS_PER_PAGE):
        traces = []
        for (name, battery), colour in zip(page.select("id", "battery").rows(), charts.PALETTE, strict=False):
            own = readings[name,]
            own = own[np.append(charts.spread(len(own), POINTS_PER_TAXI), len(own) - 1)]
            line = {"x": clock.shown(own["time"]), "y": numbers(100 * own["energy"] / battery, 1)}
            traces.append(
                {
                    "name": plain(charts.shortened(name)),
                    **line,
                    "mode": "lines",
                    "line": {"color": colour, "width": 1.5},
                }
            )
        figures.append(
            charts.figure(
                traces, clock.axis(), charts.axis("Charge (%)", rangemode="tozero"), showlegend=True
            )
        )
        choices.append(" to ".join(dict.fromkeys(map(charts.shortened, page["id"].gather([0, -1])))))
    note = "As SUMO measured it at each stop and charge." if result.summary["simulated"] else "As planned."
    if len(shown) < len(vehicles):
        note += f" Only the first {len(shown):,} of {counted(len(vehicles), 'taxi')} are drawn."
    return Section([Chart("Each taxi's charge", figures, note, is_wide=True)], "Taxis", choices)


def sources(result: Result, start_origin: str, clock: Clock, units: Units) -> Section:
    parts = [f"energy_used_{origin}" for origin in ORIGINS]
    used = result.vehicles.group_by("community", maintain_order=True).agg(col(parts).sum())
    found = []
    if any(used[part].sum() for part in parts):
        traces = [
            {"name": name, "x": numbers(used[part].head(MOST_BARS)), "marker": {"color": colour}}
            for part, (name, colour) in zip(parts, ORIGINS.values(), strict=True)
            if used[part].sum()
        ]
        names, note = (
            used["community"].head(MOST_BARS).to_list(),
            f"The origin of the starting charge is {start_origin}.",
        )
        if len(used) > MOST_BARS:
            note += f" Only the first {MOST_BARS} of {counted(len(used), 'community')} are drawn."
        figure = charts.row_chart(
            names, traces, f"Used ({units.energy})", barmode="relative", showlegend=True
        )
        found.append(Chart("Origin of the energy used", [figure], note))
    if result.energy["grid_cost"].abs().sum():
        bill = Amounts.of(result.summary).money(result.energy["grid_cost"].to_numpy().sum())
        note = f"In all {bill}, for imports alone."
        found.append(Chart("Cost of the public grid", [_cost(result.energy, clock)], note))
    return Section(found)


def stations(result: Result, amounts: Amounts) -> Table | None:
    table, energy = result.stations, amounts.units["energy"]
    if not table["charges"].sum():
        return None
    headings = {
        "chargers": Heading("Chargers"),
        "charges": Heading("Charges"),
        "charged": Heading("Charged", energy),
        "grid": Heading("Of that, public grid", energy),
        "lost": Heading("Lost", energy),
        "grid_cost": Heading("Grid cost", amounts.currency or "money"),
        "queue_time": Heading("Queueing", amounts.units["time"]),
    }
    if "discharged" in table and table["discharged"].sum():
        headings["discharged"] = Heading("Fed back", energy)
    rows: list[list[Cell]] = [
        [name, *map(charts.written, values), percent(share)]
        for name, *values, share in table.head(MOST_ROWS).select("station", *headings, "utilisation").rows()
    ]
    note = cut(len(rows), len(table), "stations", "stations.csv")
    return Table(
        [*texts("Station"), *headings.values(), Heading("Chargers in use", "of the time")], rows, note
    )


def _readings(result: Result, vehicles: pl.DataFrame, clock: Clock) -> pl.DataFrame:
    parts = [vehicles.select("id", time="release", energy="energy_start")]
    if result.summary["simulated"]:
        parts.append(
            result.stops.filter(col("action") != "return").select(id="vehicle", time="time", energy="energy")
        )
        parts += [
            result.charges.select(id="vehicle", time=end, energy=f"energy_{end}") for end in ("start", "end")
        ]
        parts.append(vehicles.select("id", time=pl.lit(clock.end, pl.Float64), energy="energy_left"))
    else:
        parts.append(result.schedule.select(id="vehicle", time="end", energy="energy_end"))
    return pl.concat(parts).drop_nulls().filter(col("id").is_in(vehicles["id"].implode()))


def _cost(ledger: pl.DataFrame, clock: Clock) -> Figure:
    paid = (
        ledger.group_by("end")
        .agg(col("grid_cost").sum())
        .sort("end")
        .with_columns(col("grid_cost").cum_sum())
    )
    paid = paid[np.append(charts.spread(len(paid), COST_POINTS), len(paid) - 1)]
    line = {
        "x": clock.shown(paid["end"]),
        "y": numbers(paid["grid_cost"], 4),
        "mode": "lines",
        "line": {"color": charts.INK},
    }
    return charts.figure([line], clock.axis(), charts.axis("Paid so far (money)", rangemode="tozero"))
