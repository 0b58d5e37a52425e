"""Each community's trips, energy and payments, as a table."""

from dataclasses import dataclass

import polars as pl

from voltpool.model.units import Units
from voltpool.results.report.page import MOST_ROWS
from voltpool.results.result import Result

ENERGY = "energy"
ALWAYS = [("vehicles", "Taxis", ""), ("trips_served", "Served", "trips"), ("used", "Used by taxis", ENERGY)]
UNLESS_ZERO = [
    ("generated", "Generated", ENERGY),
    ("charged", "Charged", ENERGY),
    ("bought", "Bought", ENERGY),
    ("sold", "Sold", ENERGY),
    ("imported", "Public grid", ENERGY),
    ("curtailed", "Curtailed", ENERGY),
    ("stored", "Left in store", ENERGY),
    ("trips_owned", "Own requests", "trips"),
    ("owned_accepted", "Own accepted", "trips"),
    ("served_for_others", "Served for others", "trips"),
    ("energy_payments", "For energy", "money"),
    ("trip_payments", "For trips", "money"),
    ("balance", "Balance", "money"),
]


@dataclass(frozen=True)
class Accounts:
    count: int
    headings: list[tuple[str, str]]
    """Title and unit."""
    rows: list[tuple]
    """The community's id, then a value for each heading."""
    has_payments: bool


def accounts(result: Result, units: Units) -> Accounts:
    used = pl.col("energy_used" if result.summary["simulated"] else "planned_energy_used")
    fleets = result.vehicles.group_by("community").agg(used=used.sum())
    table = result.communities.join(fleets, "community", "left", maintain_order="left").fill_null(0)
    columns = ALWAYS + [column for column in UNLESS_ZERO if (table[column[0]] != 0).any()]
    return Accounts(
        len(table),
        [(title, units.energy if unit == ENERGY else unit) for _, title, unit in columns],
        table.head(MOST_ROWS).select("community", *(name for name, _, _ in columns)).rows(),
        any(unit == "money" for _, _, unit in columns),
    )
