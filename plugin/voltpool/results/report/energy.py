"""Each community's generation, charging and storage over time."""

import numpy as np
import polars as pl

from voltpool.model.units import Units
from voltpool.plurals import counted
from voltpool.results.report import charts
from voltpool.results.report.amounts import Amounts
from voltpool.results.report.charts import Chart, Figure, Section, numbers
from voltpool.results.report.clock import Clock

col = pl.col
MOST_INTERVALS = 150
MOST_COMMUNITIES = 64
FLOWS: dict[str, tuple[str, dict]] = {
    "generated": ("Generated", {"color": charts.ORANGE, "width": 1}),
    "charged": ("Charged into taxis", {"color": charts.BLUE}),
    "load": ("Buildings", {"color": charts.VERMILION}),
    "discharged": ("Fed back by taxis", {"color": charts.SKY}),
    "bought": ("From partners", {"color": charts.GREEN, "dash": "dash"}),
    "sold": ("To partners", {"color": charts.PURPLE, "dash": "dashdot"}),
    "imported": ("From the public grid", {"color": charts.INK, "dash": "longdash"}),
    "exported": ("To the public grid", {"color": charts.GREEN, "dash": "dot"}),
    "curtailed": ("Unused", {"color": charts.GREY, "dash": "dot"}),
}


def ledger(table: pl.DataFrame, clock: Clock, units: Units) -> Section:
    """No charts where no energy ever moved."""
    table = table.with_columns(**{name: 0.0 for name in FLOWS if name not in table})
    if not any(table[name].sum() for name in (*FLOWS, "stored")):
        return Section([])
    merged = -(-table["start"].n_unique() // MOST_INTERVALS)
    table = table.group_by(
        "community", interval=(col("start").rank("dense") - 1) // merged, maintain_order=True
    ).agg(col("start").first(), col("end", "stored").last(), col(*FLOWS).sum())
    names = table["community"].unique(maintain_order=True)
    shown = table.filter(col("community").is_in(names.head(MOST_COMMUNITIES).to_list()))
    views = shown.partition_by("community")
    choices = [view["community"][0] for view in views]
    if len(names) > 1:
        together = table.group_by("start", "end", maintain_order=True).agg(col(*FLOWS, "stored").sum())
        together = together.with_columns(bought=0, sold=0)  # Trade stays within the whole.
        views, choices = [together, *views], ["All together", *choices]
    step = Amounts({"time": units.time}).time(table["end"][0] - table["start"][0])
    note = f"Each step is a mean over {step}." if merged > 1 else ""
    title = "Generation and use" if table["load"].sum() else "Generation and charging"
    found = [Chart(title, [_flows(view, clock, units) for view in views], note, is_wide=True)]
    if table["stored"].sum():
        found.append(Chart("Storage", [_storage(view, clock, units) for view in views], is_wide=True))
    cut = f"The menu has the first {MOST_COMMUNITIES} of {counted(len(names), 'community')}."
    return Section(found, "Community", choices, cut if len(names) > MOST_COMMUNITIES else "")


def _flows(view: pl.DataFrame, clock: Clock, units: Units) -> Figure:
    times = np.append(view["start"].to_numpy(), view["end"][-1])
    traces = [
        {
            "name": name,
            **clock.steps(times, view[flow].to_numpy() / np.diff(times) / units.power),
            "line": {"shape": "hv", **line},
            "fill": "tozeroy" if flow == "generated" else "none",
        }
        for flow, (name, line) in FLOWS.items()
        if flow in ("generated", "charged") or view[flow].sum()
    ]
    unit = "kW" if units.energy == "kWh" else "energy units per time unit"
    power = charts.axis(f"Power ({unit})", rangemode="tozero")
    return charts.figure(traces, clock.axis(), power, hovermode="x unified", height=340)


def _storage(view: pl.DataFrame, clock: Clock, units: Units) -> Figure:
    level = {
        "x": clock.shown(view["end"]),
        "y": numbers(view["stored"]),
        "mode": "lines" if len(view) > 1 else "markers",
        "fill": "tozeroy",
        "line": {"color": charts.GREEN},
    }
    stored = charts.axis(f"Stored ({units.energy})", rangemode="nonnegative")
    return charts.figure([level], clock.axis(), stored, height=220)
