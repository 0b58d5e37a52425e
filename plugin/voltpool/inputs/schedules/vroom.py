"""VROOM's solution as a table of stops."""

import json
import re
from pathlib import Path
from typing import Any

import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.files import open_text
from voltpool.inputs.messages import shown
from voltpool.inputs.tables.table import Table
from voltpool.model import limits
from voltpool.model.scenario import Scenario

ACTIONS = {"start": "idle", "pickup": "pickup", "delivery": "dropoff", "end": "return"}
COLUMNS = pl.Schema(
    dict.fromkeys(["vehicle", "trip", "action"], pl.String)
    | dict.fromkeys(["end", "passengers_end"], pl.Float64)
)
TOKEN = re.compile(r'"(?:[^"\\]++|\\.)*+"|[{}\n]')


class Entry(dict[str, Any]):
    """A JSON object that knows its line."""

    line = 0


def read_solution(path: Path, scenario: Scenario) -> Table:
    routes = _routes(_parse(path), path)
    steps = [(route, step) for route in routes for step in _entries(route, "steps", path)]
    lines, word = [step.line for _, step in steps], "line"
    if len(set(lines)) == 1:  # VROOM itself writes one long line.
        lines, word = list(range(1, len(steps) + 1)), "step"
    rows = [
        _row(route, step, scenario, f"{path}, {word} {line}")
        for (route, step), line in zip(steps, lines, strict=True)
    ]
    # VROOM's vehicles leave at once and wait at the next stop.
    service = pl.when(pl.col("trip").is_null()).then(0).otherwise(scenario.boarding)
    start = (pl.col("end") + service).shift().over("vehicle")
    if scenario.settings.demand.boarding_per == "halt":  # The next stop may be part of the same boarding.
        start = pl.when(start > pl.col("end")).then("end").otherwise(start)
    cells = pl.DataFrame(rows, COLUMNS, orient="row").with_columns(start=start)
    return Table(str(path), cells, pl.Series(lines, dtype=pl.Int64), word)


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


def _row(route: Entry, step: Entry, scenario: Scenario, where: str) -> tuple[object, ...]:
    kind = str(step.get("type"))
    if kind not in ACTIONS:
        raise InputError(
            f"{where}: the step's type is {shown(step.get('type'))}, which is no part of a ride; "
            "give VROOM each trip as a shipment, and no jobs or breaks"
        )
    vehicle = _id(route, "vehicle", scenario.vehicles["id"], "vehicle", where)
    trip = _id(step, "id", scenario.trips["id"], "trip", where) if kind in ("pickup", "delivery") else None
    arrival, waiting = (_number(step.get(key), key, where) for key in ("arrival", "waiting_time"))
    time = None if arrival is None else arrival + (waiting or 0)
    load = step.get("load")
    aboard = _number(load[0], "load", where) if isinstance(load, list) and load else None
    return vehicle, trip, ACTIONS[kind], time, aboard


def _id(entry: Entry, key: str, ids: pl.Series, noun: str, where: str) -> str:
    """The description or else, as in an export, the id in that row of the scenario's table."""
    if (description := entry.get("description")) not in (None, ""):
        return str(description).strip()
    number = entry.get(key)
    if not isinstance(number, int | float) or not 1 <= number <= len(ids) or number % 1:
        raise InputError(
            f"{where}: the {noun} has no description, and its number is {shown(number)}, "
            f"but the scenario's {noun}s count from 1 to {len(ids):,}"
        )
    return ids[int(number) - 1]


def _number(value: object, key: str, where: str) -> float | None:
    if value is None:
        return None
    if not isinstance(value, int | float) or not abs(value) < 2**63:
        raise InputError(f"{where}: {key} is {shown(value)}, but must be a number, without quotes")
    return float(value)
