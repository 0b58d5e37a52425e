"""A table of stops or of movements as a timetable. Every other kind of schedule becomes such a table."""

import re
from unicodedata import normalize

import polars as pl

from voltpool.inputs.messages import counted, listed, nearest, notice, shown
from voltpool.inputs.tables.columns import recognised
from voltpool.inputs.tables.headers import Kind, squashed
from voltpool.inputs.tables.table import NO_VALUE, Table
from voltpool.inputs.tables.time_forms import spelt_out, with_dates
from voltpool.inputs.tables.times import read_times
from voltpool.inputs.tables.units import time_factors
from voltpool.model import limits
from voltpool.model.scenario import Scenario
from voltpool.model.timetable import ACTIONS, RIDES, STOP_SCHEMA, Timetable

PLACE = ["x", "y", "edge", "pos"]
MOVEMENT = ["start", "end", *(f"to_{part}" for part in PLACE), "passengers_end", "energy_end"]
KIND = Kind(
    ["vehicle", "trip", "action", "time", "planned_time", *PLACE, *MOVEMENT],
    4 * limits.TRIPS,
    synonyms={
        "vehicle": ["vehicle_id", "vehicle_name", "taxi", "taxi_id", "ev", "ev_id", "veh", "veh_id", "car"],
        "trip": [
            "trip_id",
            "request",
            "request_id",
            "ride",
            "ride_id",
            "booking",
            "booking_id",
            "tp",
            "rider",
        ],
        "action": ["stop_type", "action_type", "activity", "event", "type", "kind", "operation"],
        "time": ["service_time_start", "service_start", "stop_time", "scheduled_time", "timestamp"],
    },
)
SPELLINGS = {
    "pickup": ["pick", "pu", "p", "collect", "board", "boarding"],
    "dropoff": ["drop", "do", "d", "delivery", "deliver", "alight", "alighting", "setdown"],
    "reposition": ["repositioning", "relocate", "relocation", "rebalance", "rebalancing", "move"],
    "charge": ["charging", "recharge"],
    "return": ["ret", "home", "returnhome", "end"],
    "idle": ["wait", "waiting", "stay", "start"],
}
MEANINGS = {word: action for action, words in SPELLINGS.items() for word in (action, *words)}
# A spreadsheet takes an edge such as -4711#2 for a formula, and saves its error.
ERROR_CELL = r"^(#[A-Z/0]+[?!]|Err:\d+)$"
# With more ids than this, looking for a similar one takes too long.
MOST_COMPARED = 20_000


def read_stops(table: Table, scenario: Scenario) -> Timetable:
    table = recognised(table, KIND.synonyms, {"time": time_factors(scenario.units)})
    table.require("vehicle", "trip", "action")
    actions = _actions(table)
    table, actions = table.filter(actions != "idle"), actions.filter(actions != "idle")
    rides = actions.is_in(RIDES)
    vehicles, trips = table.text("vehicle"), table.text("trip").set(~rides, None)
    table.refuse(vehicles.is_null(), "vehicle", "but every stop needs one")
    table.refuse(rides & trips.is_null(), "trip", "but a pick-up or drop-off needs one")
    vehicles = _known(table, vehicles, scenario.vehicles["id"])
    trips = _known(table, trips, scenario.trips["id"])
    stops = pl.DataFrame(
        {
            "line": table.lines,
            "vehicle": vehicles,
            "trip": trips,
            "action": actions,
            **_times(table, trips, scenario),
            **_places(table, actions),
            "passengers": table.numbers("passengers_end", whole=True),
            "energy": table.numbers("energy_end"),
        }
    )
    return Timetable(table.name, stops.cast(STOP_SCHEMA), table.line_word)


def _actions(table: Table) -> pl.Series:
    stated = table.text("action").fill_null("")
    meanings = {word: MEANINGS.get(squashed(word)) for word in stated.unique()}
    actions = stated.replace_strict(meanings, return_dtype=pl.String) if meanings else stated
    table.refuse(actions.is_null(), "action", f"but must be one of: {listed([*ACTIONS, 'idle'])}")
    return actions


def _known(table: Table, stated: pl.Series, ids: pl.Series) -> pl.Series:
    """The scenario's ids. One that a spreadsheet has changed, as from 007 to 7, counts if only one fits."""
    column, strange = stated.name, ~stated.is_in(ids.implode()).fill_null(True)
    if not strange.any():
        return stated
    alike: dict[str, str | None] = {}
    for name in ids:
        alike[_essence(name)] = None if _essence(name) in alike else name
    meant = {name: alike.get(_essence(name)) for name in stated.filter(strange).unique(maintain_order=True)}
    if unknown := [name for name, found in meant.items() if found is None]:
        like = nearest(unknown[0], ids.head(MOST_COMPARED), 0.8)
        hint = f"is {shown(like)} meant?" if like else f"its {column}s are: {listed(ids, 5)}"
        table.refuse(stated.is_in(unknown), column, f"which the scenario does not have; {hint}")
    name, found = next(iter(meant.items()))
    notice(
        f"{table.name}: {counted(len(meant), f'{column} id')} spelt otherwise than in the scenario, "
        f"such as {shown(name)} for {shown(found)}"
    )
    return stated.replace(meant)


def _essence(name: str) -> str:
    name = normalize("NFC", name).casefold()
    number = re.fullmatch(r"0*(\d+?)([.,]0+)?", name)
    return number[1] if number else name


def _times(table: Table, trips: pl.Series, scenario: Scenario) -> dict[str, pl.Series]:
    # In a result's stops.csv, `time` is what was driven.
    column = next((name for name in ("planned_time", "time", "end") if table.has(name)), "time")
    if not table.has(column):
        unused = [name for name in table.cells.columns if re.search("tim|arriv|depart|start|^eta$", name)]
        if unused:
            notice(
                f"{table.name}: {listed(unused)} has no effect, so each stop is as early as possible; "
                "the column for when a stop is served is time"
            )
    due = trips.to_frame("id").join(scenario.trips, "id", "left", maintain_order="left")["earliest_pickup"]
    columns = [column, "start"] if column == "end" else [column]
    if column != "end":  # Movements are in scenario time.
        table = with_dates(spelt_out(table, columns, None, scenario.settings, "demand.time_format"), columns)
    times = read_times(table, columns, scenario.settings, near=due)
    return {"time": times[column], "departure": times.get("start", due.clear(len(due)))}


def _places(table: Table, actions: pl.Series) -> dict[str, pl.Series]:
    prefix = "to_" if table.has("end") and (table.has("to_x") or table.has("to_edge")) else ""
    x, y, pos = (table.numbers(prefix + part) for part in ("x", "y", "pos"))
    edge = table.text(prefix + "edge")
    edge = edge.set((edge.str.contains(ERROR_CELL) | edge.is_in(NO_VALUE)).fill_null(False), None)
    nowhere = (x.is_null() | y.is_null()) & edge.is_null()
    table.refuse(
        nowhere & actions.is_in(["reposition", "charge"]),
        "action",
        f"which needs a place: {prefix}x and {prefix}y, or on roads {prefix}edge",
    )
    return {"x": x, "y": y, "edge": edge, "pos": pos}
