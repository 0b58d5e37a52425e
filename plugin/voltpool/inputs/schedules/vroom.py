"""VROOM's solution as a table of stops."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.files import open_text
from voltpool.inputs.messages import notice, shown
from voltpool.inputs.tables.table import Table
from voltpool.model import limits
from voltpool.model.scenario import Scenario
from voltpool.model.timetable import RIDES

ACTIONS = {"start": "idle", "break": "idle", "pickup": "pickup", "delivery": "dropoff", "end": "return"}
COLUMNS = pl.Schema(
    dict.fromkeys(["vehicle", "trip", "action"], pl.String) | dict.fromkeys(["time", "departure"], pl.Float64)
)
PLACE_KEYS = ["location_index", "location"]
TOKEN = re.compile(r'"(?:[^"\\]++|\\.)*+"|[{}\n]')


class Entry(dict[str, Any]):
    """A JSON object that knows its line."""

    line = 0
    where = ""


def read_solution(path: Path, scenario: Scenario) -> Table:
    routes = _routes(_parse(path), path)
    steps = [(route, step) for route in routes for step in _entries(route, "steps", path)]
    lines, word = [step.line for _, step in steps], "line"
    if len(set(lines)) == 1:  # VROOM itself writes one long line.
        lines, word = list(range(1, len(steps) + 1)), "step"
    for (route, step), line in zip(steps, lines, strict=True):
        step.where = f"{path}, {word} {line}"
        route.where = route.where or step.where
        if (kind := step.get("type")) not in list(ACTIONS):
            raise InputError(
                f"{step.where}: the step's type is {shown(kind)}, which is no part of a ride; "
                "give VROOM each trip as a shipment, and not as a job"
            )
    rides = [step for _, step in steps if ACTIONS[step["type"]] in RIDES]
    trips = iter(_ids(rides, "id", scenario.trips["id"], "trip", path))
    routes = [route for route in routes if route["steps"]]
    vehicles = _ids(routes, "vehicle", scenario.vehicles["id"], "vehicle", path)
    rows = [
        (vehicle, next(trips) if action in RIDES else None, action, time, leaves)
        for route, vehicle in zip(routes, vehicles, strict=True)
        for action, time, leaves in _timings(route["steps"])
    ]
    cells = pl.DataFrame(rows, COLUMNS, orient="row")
    # VROOM's times are counts or Unix times, and never clock times without their colon.
    units = dict.fromkeys(["time", "departure"], "s")
    return Table(str(path), cells, pl.Series(lines, dtype=pl.Int64), word, units=units)


def _timings(steps: list[Entry]) -> Iterator[tuple[str, float | None, float | None]]:
    """Each step's action and time, and for a break when the taxi goes on."""
    last = Entry()
    for step in steps:
        action, arrival, waiting = (
            ACTIONS[step["type"]],
            _number(step, "arrival"),
            _number(step, "waiting_time"),
        )
        time, leaves = None if arrival is None else arrival + (waiting or 0), None
        if step["type"] != "break":
            # An open route ends where its last stop is. The scenario says what the taxi does then.
            if action == "return" and any(key in step and step[key] == last.get(key) for key in PLACE_KEYS):
                action = "idle"
            last = step
        elif time is not None:
            # VROOM may put a break half way along a leg. Here the whole leg comes after it.
            driven = (_number(step, "duration") or 0) - (_number(last, "duration") or 0)
            leaves = time + (_number(step, "service") or 0) - driven
        yield action, time, leaves


def _parse(path: Path) -> Any:
    with open_text(path, limits.SOLUTION_BYTES, limits.SOLUTION_BYTES, long_lines=True) as stream:
        text = stream.read()
    entries: list[Entry] = []

    def remember(pairs: list[tuple[str, Any]]) -> Entry:
        entries.append(Entry(pairs))
        return entries[-1]

    try:
        document = json.loads(text, object_pairs_hook=remember)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}, column {error.colno}: is not JSON, or is cut off ({error.msg})"
        ) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not readable JSON ({error})") from None
    # The parser tells no positions, but it finishes objects in the order of their closing braces.
    line, opened, closing = 1, [], iter(entries)
    for token in TOKEN.finditer(text):
        match token[0]:
            case "\n":
                line += 1
            case "{":
                opened.append(line)
            case "}":
                next(closing).line = opened.pop()
    return document


def _routes(document: Any, path: Path) -> list[Entry]:
    if isinstance(document, Entry) and document.get("code") and "routes" not in document:
        raise InputError(f"{path}: VROOM found no solution, and says: {document.get('error', 'nothing')}")
    if isinstance(document, Entry) and "routes" in document:
        return _entries(document, "routes", path)
    if isinstance(document, Entry) and "vehicles" in document:
        raise InputError(f"{path}: is a problem for VROOM, not its solution; solve it first")
    raise InputError(f"{path}: holds JSON without routes, so it is no solution of VROOM's")


def _entries(owner: Entry, key: str, path: Path) -> list[Entry]:
    entries = owner.get(key)
    if not isinstance(entries, list) or not all(isinstance(entry, Entry) for entry in entries):
        raise InputError(f"{path}, line {owner.line}: {key} must be a list of objects")
    return entries


def _ids(entries: list[Entry], key: str, ids: pl.Series, noun: str, path: Path) -> list[str]:
    """The scenario's ids, by the first of several readings that fits the whole file."""
    names = [
        None if (name := entry.get("description")) in (None, "") else str(name).strip() for entry in entries
    ]
    numbers: list[Any] = [
        entry[key] if isinstance(entry.get(key), int | float) else None for entry in entries
    ]
    own, endings = _numbered(ids, r"(\d+)"), _numbered(ids, r"\D+(\d+)")
    rows: dict[Any, str] = dict(enumerate(ids, 1))
    if set(names) <= set(ids):
        return [name for name in names if name]
    # Where the numbers are the ids, a description may be any remark.
    if set(numbers) <= own.keys() and not set(names) & set(ids):
        if (
            not any(names)
            and set(numbers) <= rows.keys()
            and any(own[each] != rows[each] for each in numbers)
        ):
            notice(f"{path}: its numbers are taken for the {noun}s' ids, and not for their rows in the table")
        return [own[number] for number in numbers]
    bare = [number for number, name in zip(numbers, names, strict=True) if name is None]
    meant = next((reading for reading in (own, rows, endings) if set(bare) <= reading.keys()), rows)
    for entry, name, number in zip(entries, names, numbers, strict=True):
        if name is None and number not in meant:
            raise InputError(
                f"{entry.where}: the {noun} has no description, and its number is {shown(entry.get(key))}, "
                f"but the numbers must all be the {noun}s' ids, or their rows from 1 to {len(ids):,}"
            )
    return [name or meant[number] for name, number in zip(names, numbers, strict=True)]


def _numbered(ids: pl.Series, pattern: str) -> dict[Any, str]:
    """The ids by the number in them, where only one has it."""
    found = pl.DataFrame({"number": ids.str.extract(f"^{pattern}$").cast(pl.Int64, strict=False), "id": ids})
    return dict(found.drop_nulls().filter(pl.col("number").is_unique()).rows())


def _number(step: Entry, key: str) -> float | None:
    if (value := step.get(key)) is None:
        return None
    if not isinstance(value, int | float) or not abs(value) < 2**63:
        raise InputError(f"{step.where}: {key} is {shown(value)}, but must be a number, without quotes")
    return float(value)
