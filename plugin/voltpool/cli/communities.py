"""What `compare --communities` adds to its table: the energy of each row, and what sharing is worth."""

from collections.abc import Sequence

from voltpool.cli import tables
from voltpool.cli.tables import Column, Row

GRID = [
    Column("energy_imported", "Imports", ",.1f"),
    Column("energy_cost", "Energy cost", ",.2f"),
    Column("community_co2_kg", "CO2, kg", ",.1f"),
]
COLUMNS = [
    *GRID,
    Column("community_renewable_share", "Renewable", ".1%"),
    Column("energy_curtailed", "Curtailed", ",.1f"),
]
STEPS = {"energy-only": "trading energy", "trips-only": "sharing trips", "central": "both"}


def lines(rows: Sequence[Row]) -> list[str]:
    named, unit = {row["name"]: row for row in rows}, rows[0]["energy_unit"]
    columns = [Column("accepted", "Accepted", ",.0f"), *GRID]
    gains = [
        {
            column.key: named[name][column.key] - named["isolated"][column.key]
            for column in columns
            if None not in (named[name].get(column.key), named["isolated"].get(column.key))
        }
        for name in STEPS
    ]
    # A change in percent beside each figure would double the table's width.
    plain = [{key: value for key, value in row.items() if not key.endswith("_change")} for row in rows]
    return [
        f"\nThe communities' energy, buildings and taxis together, in {unit}",
        *tables.lines(list(named), plain, COLUMNS),
        "\nWhat each changes, against isolated",
        *tables.lines(list(STEPS.values()), gains, [each._replace(form=f"+{each.form}") for each in columns]),
        "A row that accepts more trips needs more energy.",
        *["Without energy.cyclic, a row can also save imports by ending with emptier batteries."]
        * ("cyclic_gap" not in rows[0]),
        *["For the intervals of these differences, give --baseline isolated."]
        * ("seeds" in rows[0] and rows[0]["baseline"] != "isolated"),
        "",
    ]
