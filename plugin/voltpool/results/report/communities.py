"""Each community's trips, energy and money, as tables."""

import polars as pl

from voltpool.results.report.amounts import Amounts
from voltpool.results.report.charts import written
from voltpool.results.report.page import MOST_ROWS
from voltpool.results.report.table import Cell, Heading, Table, cut, texts
from voltpool.results.result import Result

TRIPS = {
    "vehicles": Heading("Taxis"),
    "trips_served": Heading("Served", "trips"),
    "served_for_others": Heading("Served for others", "trips"),
    "trips_owned": Heading("Own requests", "trips"),
    "owned_accepted": Heading("Own accepted", "trips"),
}
PAYMENTS = {"trip_payments": "For trips", "energy_payments": "For energy", "balance": "Balance"}
SOURCES = {
    "generated": "Generated",
    "bought": "From partners",
    "imported": "From the public grid",
    "discharged": "Fed back by taxis",
}
USES = {
    "load": "To buildings",
    "charged": "Charged into taxis",
    "sold": "To partners",
    "exported": "To the public grid",
    "lost": "Lost in charging",
    "storage_lost": "Lost in the store",
    "curtailed": "Unused",
    "overload": "Beyond the connection's limit",
    "stored": "Left in store",
}
MONEY = {
    "cost_vehicles": "Taxis",
    "cost_plant": "Generation, store, chargers",
    "energy_bill": "Energy",
    "cost_total": "Cost in all",
    "cost_buildings": "Not borne by rides",
    "revenue": "Fares",
    "cost_per_ride": "Cost per ride",
    "subsidy_per_ride": "Subsidy per ride",
}
MOST_COLUMNS = 9
SHOWN_IF_ZERO = {"vehicles", "trips_served", "used", "cost_total"}
PAYMENTS_NOTE = (
    "For trips, For energy and Balance are what a community earned from the others, less what it paid them."
)


def accounts(result: Result, amounts: Amounts) -> list[Table]:
    """Without the columns that are all zero."""
    used = pl.col("energy_used" if result.summary["simulated"] else "planned_energy_used")
    fleets = result.vehicles.group_by("community").agg(used=used.sum())
    table = result.communities.join(fleets, "community", "left", maintain_order="left").fill_null(0)
    grid = {"grid_cost": "Paid to the grid", "export_revenue": "Earned by export"}
    energy = _headings({"used": "Used by its taxis"} | SOURCES | USES, amounts.units["energy"])
    parts = [_telling(table, TRIPS | _headings(PAYMENTS | grid, _currency(amounts))), _telling(table, energy)]
    if sum(map(len, parts)) <= MOST_COLUMNS:
        parts = [parts[0] | parts[1]]
    notes = [PAYMENTS_NOTE if PAYMENTS.keys() & part.keys() else "" for part in parts]
    return [_table(table, part, _currency(amounts), note) for part, note in zip(parts, notes, strict=True)]


def money(result: Result, amounts: Amounts) -> Table | None:
    """None without prices."""
    summary, table = result.summary, result.communities
    if summary.get("cost_total") is None and summary.get("revenue") is None:
        return None
    columns = _telling(table, {"rides": Heading("Rides")} | _headings(MONEY, _currency(amounts)))
    if len(table) > 1:
        whole = pl.DataFrame([{"community": "All together"} | {name: summary[name] for name in columns}])
        table = pl.concat([whole, table.select("community", *columns)], how="vertical_relaxed")
    note = "A ride and its fare belong to the community whose taxi drove."
    if any((table[name] < 0).any() for name in columns):
        note += " A negative amount is money earned."
    return _table(table, columns, _currency(amounts), note)


def _currency(amounts: Amounts) -> str:
    return amounts.currency or "money"


def _headings(titles: dict[str, str], unit: str) -> dict[str, Heading]:
    return {name: Heading(title, unit) for name, title in titles.items()}


def _telling(table: pl.DataFrame, columns: dict[str, Heading]) -> dict[str, Heading]:
    return {
        name: heading
        for name, heading in columns.items()
        if name in table
        and table[name].count()
        and (name in SHOWN_IF_ZERO or (table[name].abs() > 1e-4).any())
    }


def _table(table: pl.DataFrame, columns: dict[str, Heading], currency: str, note: str) -> Table:
    def cell(value: float | None, heading: Heading) -> str:
        return f"{value:z,.2f}" if heading.unit == currency and value is not None else written(value)

    rows: list[list[Cell]] = [
        [name, *map(cell, values, columns.values())]
        for name, *values in table.head(MOST_ROWS).select("community", *columns).rows()
    ]
    note = f"{note} {cut(len(rows), len(table), 'communities', 'communities.csv')}".strip()
    return Table([*texts("Community"), *columns.values()], rows, note)
