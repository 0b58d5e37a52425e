"""A comparison's tables for the terminal."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from voltpool.plurals import counted

Row = Mapping[str, Any]
MOST_INTERVALS_SHOWN = 30


class Column(NamedTuple):
    key: str
    heading: str
    form: str
    scale: float = 1


OF_DISTANCE = Column("served_distance_share", "Of distance", ".1%")
WITHDRAWN = Column("withdrawn", "Withdrawn", ",.0f")
OF_REQUESTED = Column("on_time_of_requested", "Of requested", ".1%")
WALKING = [Column("walk_mean", "Walk, m", ",.0f"), Column("door_to_door_mean", "Door to door", ",.1f")]


def lines(names: Sequence[str], rows: Sequence[Row], wanted: Sequence[Column], corner: str = "") -> list[str]:
    """A column of which no row has anything to say is left out."""
    columns = [[corner, *names]]
    if not any((row.get("walk_mean") or 0) >= 1 for row in rows):
        wanted = [
            column for column in wanted if not column.key.startswith(tuple(each.key for each in WALKING))
        ]
    for column in wanted:
        if any(cells := [cell(row, column) for row in rows]) and (column != WITHDRAWN or set(cells) != {"0"}):
            columns.append([column.heading, *cells])
    widths = [max(map(len, column)) for column in columns]
    return [
        "  ".join(["", name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]).rstrip()
        for name, *cells in zip(*columns, strict=True)
    ]


def cell(row: Row, column: Column) -> str:
    key, _, form, scale = column
    is_change = key.endswith(("_change", "_difference"))
    if row.get(key) is None or (is_change and row["name"] == row["baseline"]):
        return ""
    value = row[key] * scale
    if ("_share" in key or "_of_requested" in key) and value < 1:  # Nearly all is never shown as 100.0%.
        value = min(value, 0.999)
    text = format(value, re.sub(r"^(\+?)", r"\1z", form))
    high = row.get(f"{key}_high")
    margin = None if high is None else (high - row[key]) * scale
    if (
        margin is not None
        and "%" in form
        and not is_change
        and 0 <= value <= 1
        and margin > min(value, 1 - value)
    ):
        # No share lies beyond 0 or 100%, so the interval is lopsided.
        text += f" ({max(value - margin, 0):{form}} to {min(value + margin, 1):{form}})"
    elif margin is not None:
        text += f" ± {margin:{form.lstrip('+')}}"
        if not text.partition("±")[2].strip(" 0.%"):  # Rounded to zero, it would claim certainty.
            text = f"{text.partition('±')[0]}± {f'{100 * margin:.1g}%' if '%' in form else f'{margin:.1g}'}"
    change = row.get(f"{key}_change")
    return text + (f" ({change:+z.1%})" if change and not key.startswith("other_") else "")


def over_time(intervals: Sequence[Row], first: Row) -> list[str]:
    """`first` is a row of the comparison, which names the units."""
    if len(intervals) > MOST_INTERVALS_SHOWN:
        return ["intervals.csv has the figures over time."]
    in_km = first["distance_unit"] == "m"
    columns = [
        Column("trips", "Requests", ",.1f"),
        Column("accepted_share", "Accepted", ".1%"),
        OF_DISTANCE,
        Column("on_time_share", "On time", ".1%"),
        OF_REQUESTED,
        Column("wait_mean", "Mean wait", ",.1f"),
        Column("distance", "km" if in_km else "Distance", ",.1f", 0.001 if in_km else 1),
        Column("empty_share", "Empty", ".1%"),
        Column("energy_used", "kWh" if first["energy_unit"] == "kWh" else "Energy", ",.1f"),
    ]
    shown = []
    for name in dict.fromkeys(row["name"] for row in intervals):
        rows = [row for row in intervals if row["name"] == name]
        spans = [f"{row['start']:,.10g} to {row['end']:,.0f}" for row in rows]
        shown += [
            "",
            f"{name} over time, from intervals.csv",
            *lines(spans, rows, columns, first["time_unit"]),
        ]
    known = {key for row in intervals for key, value in row.items() if value is not None}
    if "distance_high" in known and "trips_high" not in known:
        shown.append("Every seed had as many requests; demand.redraw = true draws their times anew.")
    return shown


def legend(rows: Sequence[Row], changes: Sequence[str] | None) -> list[str]:
    """Units, seeds and settings, and what the audit found."""
    first = rows[0]
    units = f"Distance is in {first['distance_unit']}, and waiting in {first['time_unit']}."
    if any(row["name"] == row.get("baseline") for row in rows):
        units += f" Changes are against {first['baseline']}."
    seeds = f"Seed {first['seed']}"
    if count := first.get("seeds"):
        seeds = f"Means over the seeds {first['seed']} to {first['seed'] + count - 1}"
        if any(row.get("distance_high") is not None for row in rows):
            seeds += ", ± the 95% interval where they differ"
    return [
        units,
        *["Withdrawn are the accepted trips whose riders cancelled or did not show up."]
        * any(row.get("withdrawn") for row in rows),
        *["Of distance is the accepted trips' share of all requests' direct distance."]
        * _has(rows, OF_DISTANCE),
        *["Per trip is the change in the distance driven for each trip served."]
        * any(row.get("distance_per_trip_change") is not None for row in rows),
        *["Share on time is of the accepted trips, and Of requested is of all."] * _has(rows, OF_REQUESTED),
        *_left_out_of_a_ride(rows),
        f"{seeds}; {'with ' + ', '.join(changes) if changes else 'settings as in the scenario'}.",
        *(
            f"{row['name']}: {counted(row['rules_broken'], 'rule')} broken; see voltpool check"
            for row in rows
            if row["rules_broken"]
        ),
    ]


def _left_out_of_a_ride(rows: Sequence[Row]) -> list[str]:
    priced = [row for row in rows if row.get("cost_per_ride") is not None]
    said = []
    if (refill := max((row["cost_refill"] / row["rides"] for row in priced), default=0)) >= 0.005:
        amount = f"{refill:,.2f} {priced[0]['currency'] or ''}".rstrip()
        said.append(f"The starting charge is on no bill; refilling would add up to {amount} a ride.")
    if any(row["cost_buildings"] for row in priced):
        said.append("A ride's cost leaves out the buildings' electricity.")
    return said


def _has(rows: Sequence[Row], column: Column) -> bool:
    return any(row.get(column.key) is not None for row in rows)


def title(first: Row) -> str:
    how = "in SUMO" if first["simulated"] else "planned without SUMO"
    return f"{first['scenario']}, {counted(round(first['trips']), 'trip')}, {how}"
