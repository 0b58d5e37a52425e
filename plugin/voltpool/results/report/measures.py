"""The figures by which a comparison or a sweep sets its results side by side."""

from dataclasses import dataclass
from typing import NamedTuple

import polars as pl

# A column, its title, and its unit or the kind of unit that the scenario names.
MEASURES = [
    ("trips", "Requested", "trips"),
    ("accepted", "Accepted", "trips"),
    ("on_time", "On time", "trips"),
    ("accepted_share", "Share accepted", "%"),
    ("on_time_share", "Share on time, of accepted", "%"),
    ("on_time_of_requested", "Share on time, of requested", "%"),
    ("served_distance_share", "Share of the requested distance accepted", "%"),
    ("served_share", "Share served", "%"),
    ("wait_mean", "Mean wait", "time"),
    ("detour", "Ride over direct distance", "ratio"),
    ("vehicles_used", "Taxis used", "taxis"),
    ("distance", "Distance driven", "distance"),
    ("empty_share", "Driven empty", "%"),
    ("occupancy", "Mean occupancy", "passengers"),
    ("energy_used", "Energy used", "energy"),
    ("kwh_per_passenger_km", "Energy per passenger", "Wh/km"),
    ("renewable_share", "Renewable energy", "%"),
    ("energy_bought", "Energy traded", "energy"),
    ("energy_imported", "From the public grid", "energy"),
    ("energy_curtailed", "Energy curtailed", "energy"),
    ("accepted_share_after_warm_up", "Share accepted after the warm-up", "%"),
    ("on_time_share_after_warm_up", "Share on time after the warm-up", "%"),
    ("on_time_of_requested_after_warm_up", "Share on time after the warm-up, of requested", "%"),
    ("served_distance_share_after_warm_up", "Share of the distance accepted after the warm-up", "%"),
    ("wait_mean_after_warm_up", "Mean wait after the warm-up", "time"),
    ("empty_share_after_warm_up", "Driven empty after the warm-up", "%"),
    ("other_vehicles", "Other vehicles compared", "vehicles"),
    ("other_not_arrived", "Other vehicles that no longer arrived", "vehicles"),
    ("other_travel_time_s", "Others' mean travel time", "s"),
    ("other_time_lost_s", "Others' mean time lost", "s"),
    ("other_co2_kg", "Others' CO2", "kg"),
    ("other_nox_g", "Others' NOx", "g"),
    ("other_pmx_g", "Others' particles", "g"),
    ("dispatch_cpu_s", "Dispatching", "CPU seconds"),
]
UNLESS_ZERO = {"other_not_arrived", "energy_bought", "energy_imported", "energy_curtailed"}
SCALES = {"%": 100, "Wh/km": 1000, "km": 0.001}


@dataclass(frozen=True)
class Measure:
    column: str
    title: str
    unit: str
    suffix: str
    """What a table adds to the column's name: nothing for a run, or _mean for several."""

    @property
    def label(self) -> str:
        return f"{self.title} ({self.unit})"

    def of(self, table: pl.DataFrame, suffix: str | None = None) -> pl.Series:
        return numeric(table, self.column + (suffix or self.suffix)) * SCALES.get(self.unit, 1)

    def margins(self, table: pl.DataFrame) -> pl.Series:
        """Half the width of each row's interval over the seeds, where it has one."""
        return (self.of(table, "_high") - self.of(table, "_low")) / 2


class Leader(NamedTuple):
    label: str
    value: float
    unit: str
    names: list[str]


def numeric(table: pl.DataFrame, name: str) -> pl.Series:
    """Null where a cell is no number, and everywhere if there is no such column."""
    column = table.get_column(name, default=pl.Series([None] * len(table)))
    return column.cast(pl.Float64, strict=False).fill_nan(None)


def measures_of(table: pl.DataFrame, runs: pl.DataFrame, suffix: str = "") -> list[Measure]:
    """Those of which the table has something to say, in the units that `runs` state."""

    def unit(kind: str) -> str:
        if kind not in ("time", "distance", "energy"):
            return kind
        stated = " or ".join(sorted(set(runs.get_column(f"{kind}_unit", default=[])) - {""}))
        return {"m": "km", "": f"the scenario's {kind} unit"}.get(stated, stated)

    measures = [Measure(column, title, unit(kind), suffix) for column, title, kind in MEASURES]
    return [
        each
        for each in measures
        if (each.of(table).sum() if each.column in UNLESS_ZERO else each.of(table).count())
    ]


def worth_a_chart(measures: list[Measure], table: pl.DataFrame) -> list[Measure]:
    """The trips accepted, and whatever else differs between the rows."""
    varied = {each.column for each in measures if each.of(table).drop_nulls().n_unique() > 1}
    if "trips" not in varied:
        varied.discard("accepted_share")  # It would be the same picture.
    return [each for each in measures if each.column in {"accepted", *varied}]


def leaders(measures: list[Measure], table: pl.DataFrame, names: pl.Series) -> list[Leader]:
    """The best value of each main measure, and the rows that reach it."""
    known = {each.column: each for each in measures}
    goals = {"accepted": "Most accepted", "on_time": "Most on time", "wait_mean": "Shortest mean wait"}
    # Among rows that serve different numbers of trips, the least distance would go to the laziest.
    if "accepted" in known and known["accepted"].of(table).n_unique() == 1:
        goals["distance"] = "Least distance"
    else:
        goals["kwh_per_passenger_km"] = "Least energy per passenger"
    found = []
    for column, label in goals.items():
        if measure := known.get(column):
            values = measure.of(table)
            best = values.drop_nulls().sort(descending=label.startswith("Most"))[0]
            found.append(Leader(label, best, measure.unit, names.filter(values == best).to_list()))
    return found
