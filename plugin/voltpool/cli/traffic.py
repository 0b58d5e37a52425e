"""What `compare --traffic` prints for a fleet: the whole town, and the other vehicles."""

from collections.abc import Mapping

from voltpool.cli import tables
from voltpool.cli.tables import Column, Row
from voltpool.plurals import counted

TOWN = {"town_km": "Driven, km", "town_time_s": "Door to door, s", "town_co2_kg": "CO2, kg"}
OTHERS = {
    "other_travel_time_s": "Mean travel time, s",
    "other_time_lost_s": "Mean time lost, s",
    "other_co2_kg": "CO2, kg",
    "other_nox_g": "NOx, g",
    "other_pmx_g": "Particles, g",
}
PARTS = {"difference": "+,.2f", "change": "+.1%"}


def lines(row: Row, alone: Row) -> list[str]:
    sides = f"without and with the fleet under {row['name']}"
    return [
        f"\nThe whole town, fleet included: {_counted(row['town_journeys'], 'journey')} by road, {sides}",
        *_effects(TOWN, row, alone),
        *_remarks(row, alone),
        f"\n{_counted(row['other_vehicles'], 'other vehicle')}, {sides}",
        *_effects(OTHERS, row, alone),
    ]


def _effects(labels: Mapping[str, str], row: Row, alone: Row) -> list[str]:
    rows = [
        {"alone": alone[key], "shared": row[key]}
        | {part + end: row.get(f"{key}_{part}{end}") for part in PARTS for end in ("", "_high")}
        for key in labels
    ]
    columns = [Column("alone", "Without", ",.2f"), Column("shared", "With", ",.2f")]
    columns += [Column(part, part.capitalize(), form) for part, form in PARTS.items()]
    unsure = [
        name.partition(",")[0]
        for key, name in labels.items()
        if (low := row.get(f"{key}_difference_low")) is not None and low <= 0 <= row[f"{key}_difference_high"]
    ]
    return [
        *tables.lines(list(labels.values()), rows, columns),
        *[f"These seeds cannot tell the difference from none in: {', '.join(unsure)}."] * bool(unsure),
    ]


def _remarks(row: Row, alone: Row) -> list[str]:
    said = [f"The fleet's part is {row['fleet_km']:,.0f} km and {row['fleet_co2_kg']:,.1f} kg."]
    if row.get("replaced_km") is not None:
        said += [
            f"It replaces {_counted(row['riders'], 'car')} and their {row['replaced_km']:,.0f} km; "
            f"the direct ways are {row['riders_direct_km']:,.0f} km.",
            f"Their drivers take {row['riders_time_s']:,.0f} s from door to door, "
            f"against {row['riders_time_by_car_s']:,.0f} s by car, not counting parking.",
        ]
    if (gone := (row["cars_replaced"] or 0) - (row.get("riders") or 0)) > 0 and row["withdrawn"]:
        said.append(
            f"{_counted(gone, 'driver')} withdrew: such a journey is unfinished, and counts as by car."
        )
    if row["accepted"] > (row["cars_replaced"] or 0):
        added = _counted(row["accepted"] - (row["cars_replaced"] or 0), "ride")
        said.append(
            f"No car stays at home for {added}; `voltpool generate convert` makes requests that replace cars."
        )
    broken = [
        f"{kind} are {round(alone[key], 1):,g} without the fleet and {round(row[key], 1):,g} with it"
        for kind, key in (("unfinished", "town_unfinished"), ("teleported", "town_teleported"))
        if row[key] or alone[key]
    ]
    if broken:
        said.append(f"{'; '.join(broken).capitalize()}. None of them counts as a saving.")
    return said


def _counted(mean: float, noun: str) -> str:
    return counted(round(mean, 1), noun)
