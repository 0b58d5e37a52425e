"""A table of stops or of movements as a timetable. Every other kind of schedule becomes such a table."""

import re
from dataclasses import replace
from unicodedata import normalize

import polars as pl

from voltpool.inputs.messages import counted, listed, nearest, notice, shown
from voltpool.inputs.tables.columns import recognised
from voltpool.inputs.tables.headers import Kind, squashed
from voltpool.inputs.tables.table import NO_VALUE, Table
from voltpool.inputs.tables.time_forms import spelt_out, with_dates
from voltpool.inputs.tables.times import read_times
from voltpool.inputs.tables.units import time_factors
from voltpool.inputs.tables.unused import mention_unused
from voltpool.model import limits
from voltpool.model.scenario import PLACE_SCHEMA, Scenario
from voltpool.model.timetable import ACTIONS, RIDES, STOP_SCHEMA, Timetable

col = pl.col
PLACE = list(PLACE_SCHEMA)
MOVEMENT = ["start", "end", *(f"to_{part}" for part in PLACE), "passengers_end", "energy_end"]
# What a schedule of movements repeats, and is worked out again.
DERIVED = [*(f"from_{part}" for part in PLACE), "passengers_start", "energy_start", "leeway", "distance"]
KIND = Kind(
    ["vehicle", "trip", "action", "sequence", "time", "planned_time", "departure", *PLACE, *MOVEMENT],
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
        "departure": ["departure_time", "depart", "departs", "leave", "leaves", "leave_at"],
        "sequence": ["seq", "stop_sequence", "sequence_number", "stop_order", "stop_number", "stop_index"],
        "place": ["location"],
    },
)
SPELLINGS = {
    "pickup": ["pick", "pu", "p", "collect", "board", "boarding"],
    "dropoff": ["drop", "do", "d", "delivery", "deliver", "alight", "alighting", "setdown"],
    "reposition": ["repositioning", "relocate", "relocation", "rebalance", "rebalancing", "move"],
    "charge": ["charging", "recharge"],
    "return": ["ret", "home", "returnhome", "end"],
    "idle": ["wait", "waiting", "stay", "start", "break"],
}
MEANINGS = {word: action for action, words in SPELLINGS.items() for word in (action, *words)}
# A spreadsheet takes an edge such as -4711#2 for a formula, and saves its error.
ERROR_CELL = r"^(#[A-Z/0]+[?!]|Err:\d+)$"
# With more ids than this, looking for a similar one takes too long.
MOST_COMPARED = 20_000


def read_stops(table: Table, scenario: Scenario) -> Timetable:
    table = recognised(
        table, KIND.synonyms, dict.fromkeys(["time", "departure"], time_factors(scenario.units))
    )
    table = _with_defaults(table, scenario)
    table.require("vehicle", "trip", "action")
    actions = _actions(table)
    # Of idling, only the time at which a taxi of the fleet leaves can matter.
    counts = (actions != "idle") | (
        table.text("departure").is_not_null() & table.text("vehicle").is_not_null()
    )
    table, actions = table.filter(counts), actions.filter(counts)
    rides = actions.is_in(RIDES)
    vehicles, trips = table.text("vehicle"), table.text("trip").set(~rides, None)
    table.refuse(vehicles.is_null(), "vehicle", "but every stop needs one")
    table.refuse(rides & trips.is_null(), "trip", "but a pick-up or drop-off needs one")
    vehicles = _known(table, vehicles, scenario.vehicles["id"])
    trips = _known(table, trips, scenario.trips["id"])
    table, times = _times(table, trips, scenario)
    table, places = _places(table, actions, scenario)
    stops = pl.DataFrame(
        {
            "line": table.lines,
            "vehicle": vehicles,
            "trip": trips,
            "action": actions,
            **times,
            **places,
            "passengers": table.numbers("passengers_end", whole=True),
            "energy": table.numbers("energy_end"),
        }
    )
    stops = _in_order(stops.select(list(STOP_SCHEMA)).cast(STOP_SCHEMA), table)
    if "departure" in table.absorbed:
        stops = _with_departures_for_stops(stops)
    is_untimed = not stops["time"].count()
    mention_unused(
        table,
        ["vehicle", "trip", "action", "sequence", "passengers_end", "energy_end", *DERIVED],
        KIND,
        advice="without a column called time, each stop is as early as possible" * is_untimed,
    )
    return Timetable(table.name, stops.filter(col("action") != "idle"), table.line_word)


def _with_defaults(table: Table, scenario: Scenario) -> Table:
    """The only taxi need not be named, and of a trip's two stops the pick-up comes first."""
    cells = table.cells
    if not table.has("vehicle") and len(scenario.vehicles) == 1:
        cells = cells.with_columns(vehicle=pl.lit(scenario.vehicles["id"][0]))
    trips = table.text("trip")
    if not table.has("action") and not trips.has_nulls() and (trips.unique_counts() == 2).all():
        turns = table.numbers("sequence") if table.states("sequence") else table.lines
        is_first = pl.DataFrame({"trip": trips, "turn": turns}).select(
            col("turn") == col("turn").min().over("trip")
        )
        cells = cells.with_columns(
            action=is_first.to_series().replace_strict(
                {True: "pickup", False: "dropoff"}, return_dtype=pl.String
            )
        )
        notice(f"{table.name}: has no column action, so each trip's first stop is taken for its pick-up")
    return replace(table, cells=cells)


def _in_order(stops: pl.DataFrame, table: Table) -> pl.DataFrame:
    if table.states("sequence"):
        sequence = table.numbers("sequence")
        table.refuse(sequence.is_null(), "sequence", "but other stops have one")
        return stops.sort(pl.lit(sequence), maintain_order=True)
    if len(early := stops.filter(col("time") < col("time").shift().over("vehicle") - 1e-6)):
        notice(
            f"{table.name}, {table.line_word} {early['line'][0]}: is timed before the stop above it. "
            "Stops are made in the order of their rows, unless a column called sequence gives another."
        )
    return stops


def _with_departures_for_stops(stops: pl.DataFrame) -> pl.DataFrame:
    """A list may say when the taxi sets out for each stop, or when it leaves it. The times tell which."""
    time, departure, is_idle = col("time"), col("departure"), col("action") == "idle"
    says_leaving = ((departure > time) & ~is_idle).sum() >= ((departure < time) & ~is_idle).sum()
    stops = stops.with_row_index()
    if stops.select(says_leaving).item():
        is_open = col("vehicle").is_last_distinct() & departure.is_not_null() & (col("action") != "return")
        homeward = stops.filter(is_open).select("index", "line", "vehicle", action=pl.lit("return"))
        stops = pl.concat([stops, homeward], how="diagonal").with_columns(departure.shift().over("vehicle"))
    # A charge's own departure would be its start, so the drive to it becomes a stop.
    is_driven_to = (col("action") == "charge") & departure.is_not_null()
    ways = stops.filter(is_driven_to).with_columns(
        action=pl.lit("reposition"), energy=pl.lit(None, pl.Float64)
    )
    stops = stops.with_columns(pl.when(~is_driven_to).then(departure))
    return pl.concat([ways, stops]).sort("index", maintain_order=True).drop("index")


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


def _times(table: Table, trips: pl.Series, scenario: Scenario) -> tuple[Table, dict[str, pl.Series]]:
    """The table comes back with the columns that were read as absorbed."""
    # In a result's stops.csv, `time` is what was driven.
    column = next((name for name in ("planned_time", "time", "end") if table.has(name)), "time")
    due = trips.to_frame("id").join(scenario.trips, "id", "left", maintain_order="left")["earliest_pickup"]
    columns = [column]
    if column == "end":  # Movements are in scenario time.
        columns.append("start")
    elif table.states(column):
        columns += ["departure"] * table.states("departure")
        table = with_dates(spelt_out(table, columns, None, scenario.settings, "demand.time_format"), columns)
    time, *departure = read_times(table, columns, scenario.settings, near=due).values()
    return table.absorbing(*columns), {"time": time, "departure": next(iter(departure), due.clear(len(due)))}


def _places(table: Table, actions: pl.Series, scenario: Scenario) -> tuple[Table, dict[str, pl.Series]]:
    prefix = "to_" if table.has("end") and any(table.has(f"to_{part}") for part in PLACE) else ""
    x, y, pos = (table.numbers(prefix + part) for part in ("x", "y", "pos"))
    edge, place = table.text(prefix + "edge"), table.text(prefix + "place")
    edge = edge.set((edge.str.contains(ERROR_CELL) | edge.is_in(NO_VALUE)).fill_null(False), None)
    if scenario.matrix:
        used, nowhere, wanted = ["place"], place.is_null(), f"{prefix}place"
        place = _known(table, place, pl.Series(scenario.matrix.places, dtype=pl.String))
    else:
        used, place = ["x", "y", *(["edge", "pos"] if scenario.roads else [])], place.clear(len(place))
        nowhere = (x.is_null() | y.is_null()) & edge.is_null()
        wanted = f"{prefix}x and {prefix}y, or on roads {prefix}edge"
    table.refuse(
        nowhere & actions.is_in(["reposition", "charge"]), "action", f"which needs a place: {wanted}"
    )
    places = {"x": x, "y": y, "edge": edge, "pos": pos, "place": place}
    return table.absorbing(*(prefix + part for part in used)), places
