"""What a comparison's seeds support: the paired differences, and the winners."""

from collections.abc import Sequence

from voltpool.cli import tables
from voltpool.cli.tables import Column, Row
from voltpool.experiments.winners import GOALS

FORMS = {
    "served_distance_share": "+.1%",
    "renewable_share": "+.1%",
    "kwh_per_passenger_km": "+.4f",
    "cost_per_ride": "+,.2f",
}


def lines(rows: Sequence[Row]) -> list[str]:
    if "wins" not in rows[0]:
        return []
    if "seeds" not in rows[0]:
        return [
            "One seed cannot tell a difference from chance, so no winner is named; give --seeds 5 or more."
        ]
    others = [row for row in rows if row["name"] != row["baseline"]]
    keys = [key for key in GOALS if len({row.get(key) for row in rows} - {None}) > 1]
    if not keys:
        return ["The rows agree in all main figures, so there is no winner."]
    cells = [
        {
            row["name"]: tables.cell(row, Column(f"{key}_difference", "", FORMS.get(key, "+,.1f")))
            for row in others
        }
        | {"": _winner(key, rows)}
        for key in keys
    ]
    table = [["", *(GOALS[key].title[0].upper() + GOALS[key].title[1:] for key in keys)]]
    table += [[row["name"], *(each[row["name"]] for each in cells)] for row in others]
    widths = [max(map(len, column)) for column in table]
    winners = ["Winner", *(each[""] for each in cells)]
    return [
        f"\nDifferences from {rows[0]['baseline']}, seed by seed, ± the 95% interval where they vary",
        *(
            "  ".join(["", title.ljust(widths[0]), *map(str.rjust, each, widths[1:]), winner])
            for (title, *each), winner in zip(zip(*table, strict=True), winners, strict=True)
        ),
        "A winner beats every other row, with each paired interval clear of zero.",
    ]


def _winner(key: str, rows: Sequence[Row]) -> str:
    """A figure can be bought by refusing trips, or long ones, so a winner who serves less is marked."""
    for row in (row for row in rows if key in (row["wins"] or "").split()):
        for served, less in [("accepted", "fewer trips"), ("served_distance_share", "less of the distance")]:
            best = max(rows, key=lambda other: other.get(served) or 0)
            if row.get(served) is not None and row[served] < best[served]:
                return f"{row['name']}, which accepts {less} than {best['name']}"
        return str(row["name"])
    return "none"
