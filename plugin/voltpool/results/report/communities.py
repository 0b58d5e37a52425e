"""Each community's trips, payments and energy, as tables."""

from dataclasses import dataclass

import polars as pl

from voltpool.model.units import Units
from voltpool.results.report.page import MOST_ROWS
from voltpool.results.result import Result

TRIPS = {
    "vehicles": ("Taxis", ""),
    "trips_served": ("Served", "trips"),
    "served_for_others": ("Served for others", "trips"),
    "trips_owned": ("Own requests", "trips"),
    "owned_accepted": ("Own accepted", "trips"),
    "trip_payments": ("For trips", "money"),
    "energy_payments": ("For energy", "money"),
    "balance": ("Balance", "money"),
    "grid_cost": ("Paid to the grid", "money"),
}
ENERGY = {
    "used": "Used by its taxis",
    "generated": "Generated",
    "charged": "Charged",
    "bought": "Bought",
    "sold": "Sold",
    "imported": "Public grid",
    "lost": "Lost in charging",
    "curtailed": "Curtailed",
    "stored": "Left in store",
}
MOST_COLUMNS = 8
SHOWN_IF_ZERO = {"vehicles", "trips_served", "used"}


@dataclass(frozen=True)
class Table:
    headings: list[tuple[str, str]]
    """Title and unit."""
    rows: list[tuple]
    """The id, then a value for each heading."""


@dataclass(frozen=True)
class Accounts:
    count: int
    tables: list[Table]
    has_payments: bool


def accounts(result: Result, units: Units) -> Accounts:
    used = pl.col("energy_used" if result.summary["simulated"] else "planned_energy_used")
    fleets = result.vehicles.group_by("community").agg(used=used.sum())
    table = result.communities.join(fleets, "community", "left", maintain_order="left").fill_null(0)
    shown = SHOWN_IF_ZERO | {name for name in TRIPS | ENERGY if (table[name] != 0).any()}
    energy = {name: (title, units.energy) for name, title in ENERGY.items()}
    parts = [{name: heading for name, heading in part.items() if name in shown} for part in (TRIPS, energy)]
    if len(shown) <= MOST_COLUMNS:
        parts = [parts[0] | parts[1]]
    return Accounts(
        len(table),
        [
            Table(list(part.values()), table.head(MOST_ROWS).select("community", *part).rows())
            for part in parts
        ],
        bool(shown & {"trip_payments", "energy_payments"}),
    )
