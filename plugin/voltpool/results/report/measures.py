"""The figures by which a comparison or a sweep sets its results side by side."""

from dataclasses import dataclass

import polars as pl

from voltpool.results.report.charts import LONGEST_LABEL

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
    ("walk_mean", "Mean walk", "m"),
    ("door_to_door_mean", "Mean time from door to door", "time"),
    ("connections", "Connections with a bus or train", "trips"),
    ("connections_missed", "Connections missed", "trips"),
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
    ("energy_curtailed", "Generated but unused", "energy"),
    ("peak_import", "Peak import", "power"),
    ("energy_load", "Used by buildings", "energy"),
    ("energy_exported", "To the public grid", "energy"),
    ("energy_discharged", "Fed back by taxis", "energy"),
    ("energy_overload", "Load beyond the connection's limit", "energy"),
    ("self_sufficiency", "Self-sufficiency", "%"),
    ("community_renewable_share", "Renewable, of buildings and taxis", "%"),
    ("co2_emitted_kg", "CO2 of the taxis", "kg"),
    ("community_co2_kg", "CO2 of buildings and taxis", "kg"),
    ("energy_cost", "Grid bill, less export", "money"),
    ("cost_total", "Cost in all", "money"),
    ("revenue", "Fares", "money"),
    ("cost_per_ride", "Cost per ride", "money"),
    ("subsidy_per_ride", "Subsidy per ride", "money"),
    ("generation", "Generation", "units of scale"),
    ("storage", "Store", "energy"),
    ("chargers", "Chargers", "sockets"),
    ("renewable_reached", "Renewable share reached", "%"),
    ("accepted_share_after_warm_up", "Share accepted after the warm-up", "%"),
    ("on_time_share_after_warm_up", "Share on time after the warm-up", "%"),
    ("on_time_of_requested_after_warm_up", "Share on time after the warm-up, of requested", "%"),
    ("served_distance_share_after_warm_up", "Share of the distance accepted after the warm-up", "%"),
    ("wait_mean_after_warm_up", "Mean wait after the warm-up", "time"),
    ("empty_share_after_warm_up", "Driven empty after the warm-up", "%"),
    ("cars_replaced", "Car trips replaced", "trips"),
    ("town_km", "Driven by the town's cars and the fleet", "vehicle-km"),
    ("town_time_s", "The town's mean time from door to door", "s"),
    ("town_co2_kg", "CO2 of the town's cars and the fleet", "kg"),
    ("town_unfinished", "The town's journeys left unfinished", "journeys"),
    ("riders_time_s", "Riders' mean time from door to door", "s"),
    ("riders_time_by_car_s", "The same riders' mean time by car", "s"),
    ("other_vehicles", "Other vehicles compared", "vehicles"),
    ("other_not_arrived", "Other vehicles that no longer arrived", "vehicles"),
    ("other_travel_time_s", "Others' mean travel time", "s"),
    ("other_time_lost_s", "Others' mean time lost", "s"),
    ("other_co2_kg", "Others' CO2", "kg"),
    ("other_nox_g", "Others' NOx", "g"),
    ("other_pmx_g", "Others' particles", "g"),
    ("dispatch_cpu_s", "Dispatching", "CPU seconds"),
]
UNLESS_ZERO = {"other_not_arrived", "energy_bought", "energy_imported", "energy_curtailed", "walk_mean"}
UNLESS_ZERO |= {"connections", "peak_import", "energy_load", "energy_exported", "energy_discharged"}
UNLESS_ZERO |= {"energy_overload", "energy_cost", "town_unfinished"}
# Without the second, the first would only repeat another figure.
ONLY_WITH = {"door_to_door_mean": "walk_mean", "connections_missed": "connections"}
ONLY_WITH |= dict.fromkeys(
    ["self_sufficiency", "community_renewable_share", "community_co2_kg"], "energy_load"
)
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

    @property
    def axis_title(self) -> str:
        """For a small chart, whose own title says the rest."""
        return self.label if len(self.label) <= LONGEST_LABEL else self.unit

    def of(self, table: pl.DataFrame, suffix: str | None = None) -> pl.Series:
        return numeric(table, self.column + (self.suffix if suffix is None else suffix)) * SCALES.get(
            self.unit, 1
        )

    def margins(self, table: pl.DataFrame, of: str = "") -> pl.Series:
        """Half the width of each row's interval over the seeds, where it has one. `of` may be _difference."""
        return (self.of(table, f"{of}_high") - self.of(table, f"{of}_low")) / 2


def numeric(table: pl.DataFrame, name: str) -> pl.Series:
    """Null where a cell is no number, and everywhere if there is no such column."""
    column = table.get_column(name, default=pl.Series([None] * len(table)))
    return column.cast(pl.Float64, strict=False).fill_nan(None)


def measures_of(table: pl.DataFrame, runs: pl.DataFrame, suffix: str = "") -> list[Measure]:
    """Those of which the table has something to say, in the units that `runs` state."""

    def unit(kind: str) -> str:
        if kind == "money":
            return next(filter(None, runs.get_column("currency", default=[])), kind)
        if kind == "power":
            return "kW" if unit("energy") == "kWh" else "energy units per time unit"
        if kind not in ("time", "distance", "energy"):
            return kind
        stated = " or ".join(sorted(set(runs.get_column(f"{kind}_unit", default=[])) - {""}))
        return {"m": "km", "": f"the scenario's {kind} unit"}.get(stated, stated)

    measures = [Measure(column, title, unit(kind), suffix) for column, title, kind in MEASURES]
    found = {
        each.column: each
        for each in measures
        if (each.of(table).abs().sum() if each.column in UNLESS_ZERO else each.of(table).count())
    }
    return [each for column, each in found.items() if ONLY_WITH.get(column, column) in found]


def worth_a_chart(measures: list[Measure], table: pl.DataFrame) -> list[Measure]:
    """The trips accepted, and whatever else differs between the rows."""
    varied = {each.column for each in measures if each.of(table).drop_nulls().n_unique() > 1}
    if "trips" not in varied:
        varied.discard("accepted_share")  # It would be the same picture.
    return [each for each in measures if each.column in {"accepted", *varied}]
