"""Stated settings checked against the schema, with errors in the user's words."""

import datetime
import re
from collections.abc import Sequence
from typing import Any, get_args
from unicodedata import normalize

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from voltpool.errors import InputError
from voltpool.inputs.messages import nearest, shown, suggestion
from voltpool.inputs.scenario.draft import GRID_SERIES, LISTS, POWER_SERIES
from voltpool.model.settings import FORMAT, Settings

MOST_REPORTED = 5
DEEPEST_NESTING = 4
NUMBERS_OR_SERIES = ("generation", "load", *GRID_SERIES)
FILE_KEYS = ("matrix", "fleet", "demand", *POWER_SERIES, *GRID_SERIES)


def validated(stated: dict[str, Any], source: object) -> Settings:
    version = stated.get("format")
    if isinstance(version, int) and version > FORMAT:
        raise InputError(
            f"{source}: format is {version}, but this voltpool reads up to {FORMAT}; install a newer one"
        )
    try:
        settings = Settings.model_validate(_plain(stated))
    except ValidationError as error:
        problems = [problem for problem in error.errors() if not _is_other_branch(problem)]
        # A misspelt key explains the missing one, so it comes first.
        problems.sort(key=lambda problem: problem["type"] != "extra_forbidden")
        lines = [f"{source}: {_describe(problem, stated)}" for problem in problems[:MOST_REPORTED]]
        raise InputError("\n".join(lines)) from None
    for community in settings.community:
        community.id, *community.links = (normalize("NFC", name) for name in (community.id, *community.links))
    for station in settings.station:
        station.community = station.community and normalize("NFC", station.community)
    for site in *settings.community, *settings.station:
        site.place = site.place and normalize("NFC", site.place)
    return settings


def cause(problem: ErrorDetails) -> str:
    """Why pydantic refused a value, to follow its name."""
    bound = next(iter(problem.get("ctx", {}).values()), None)
    bound = f"{bound:,.15g}" if isinstance(bound, int | float) else bound
    reason = {
        "less_than_equal": f"beyond the limit of {bound}",
        "greater_than_equal": f"but must be at least {bound}",
        "greater_than": f"but must be more than {bound}",
        "less_than": f"but must be less than {bound}",
        **dict.fromkeys(["model_type", "dict_type"], "but must be a section of keys and values"),
        "list_type": "but must be a list",
        "string_too_short": "but must not be empty",
        "string_type": "but must be text",
        "finite_number": "but must be a finite number",
        **dict.fromkeys(["float_type", "float_parsing"], "but must be a number"),
        **dict.fromkeys(["int_type", "int_parsing", "int_from_float"], "but must be a whole number"),
        **dict.fromkeys(["bool_type", "bool_parsing"], "but must be true or false"),
    }.get(problem["type"], problem["msg"].replace("Input should", "but must"))
    return f"is {shown(problem['input'])}, {reason}"


def _plain(value: Any, depth: int = 0) -> Any:
    """Dates and truth values as text, which stops `true` from passing for the number 1."""
    if isinstance(value, dict) and depth < DEEPEST_NESTING:
        return {key: _plain(each, depth + 1) for key, each in value.items()}
    if isinstance(value, list) and depth < DEEPEST_NESTING:
        return [_plain(each, depth + 1) for each in value]
    if isinstance(value, bool):
        return shown(value)
    if isinstance(value, str):
        return value.strip()
    return str(value) if isinstance(value, datetime.date | datetime.time) else value


def _is_other_branch(problem: ErrorDetails) -> bool:
    """Where a value is a number or a series, pydantic complains about both."""
    if len(problem["loc"]) < 3 or problem["loc"][-2] not in NUMBERS_OR_SERIES:
        return False
    return problem["type"] == "model_type" or isinstance(problem["input"], dict)


def _describe(problem: ErrorDetails, stated: dict[str, Any]) -> str:
    # After such a key, pydantic names the branch that it tried.
    steps = problem["loc"]
    path = [
        step for before, step in zip((None, *steps), steps, strict=False) if before not in NUMBERS_OR_SERIES
    ]
    key = _key(path, stated)
    match problem["type"]:
        case "extra_forbidden":
            return f"unknown key {key}; {_advice(path)}"
        case "missing":
            return f"{key} is missing"
        case "value_error":
            return f"{key}{': ' if key else ''}{problem['ctx']['error']}"
        case "too_long":
            sizes = problem["ctx"]
            return (
                f"{key} has {sizes['actual_length']:,} entries, beyond the limit of {sizes['max_length']:,}"
            )
        case "list_type" if len(path) == 1 and path[0] in LISTS:
            return f"each {path[0]} needs the heading [[{path[0]}]], with double brackets"
        case "float_parsing" | "model_type" if (
            path and path[-1] in FILE_KEYS and _is_file_name(problem["input"])
        ):
            named = f'{path[-1]} = {{ file = "{problem["input"]}" }}'
            return f"{key} is {shown(problem['input'])}, but a file is named as {named}"
    return f"{key} {cause(problem)}"


def _is_file_name(value: object) -> bool:
    return isinstance(value, str) and re.search(r"\.[A-Za-z]\w*$", value) is not None


def _key(path: Sequence[int | str], stated: dict[str, Any]) -> str:
    parts = [str(part) for part in path]
    if len(path) > 1 and (kind := parts[0]) in LISTS:
        entry = stated[kind][path[1]]
        name = entry.get("id") if isinstance(entry, dict) else None
        parts[:2] = [f"{kind}.{name}" if name else f"{kind}[{int(path[1]) + 1}]"]
    return ".".join(parts)


def _advice(path: Sequence[int | str]) -> str:
    section: type[BaseModel] = Settings
    for part in path[:-1]:
        section = _sections(section).get(str(part), section)
    key = str(path[-1])
    homes: dict[str, type[BaseModel]] = {
        "the top of the file": Settings,
        **{
            f"[[{name}]]" if name in LISTS else f"[{name}]": each
            for name, each in _sections(Settings).items()
        },
    }
    places = [place for place, home in homes.items() if key in home.model_fields]
    if places and not nearest(key, section.model_fields, 0.8):
        return f"it belongs in {' or '.join(places)}"
    return suggestion(key, section.model_fields)


def _sections(model: type[BaseModel]) -> dict[str, type[BaseModel]]:
    return {
        name: kind
        for name, info in model.model_fields.items()
        for kind in (info.annotation, *get_args(info.annotation))
        if isinstance(kind, type) and issubclass(kind, BaseModel)
    }
