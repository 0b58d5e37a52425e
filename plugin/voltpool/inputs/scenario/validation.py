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
from voltpool.model.settings import FORMAT, Settings

MOST_REPORTED = 5
DEEPEST_NESTING = 4
FILE_KEYS = ("generation", "fleet", "demand")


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
    """A generation is a number or a series, and pydantic complains about both."""
    if problem["loc"][2:3] != ("generation",) or len(problem["loc"]) != 4:
        return False
    return problem["type"] == "model_type" or isinstance(problem["input"], dict)


def _describe(problem: ErrorDetails, stated: dict[str, Any]) -> str:
    path = list(problem["loc"])
    if path[2:3] == ["generation"]:
        del path[3:4]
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
        case "list_type" if path == ["community"]:
            return "each community needs the heading [[community]], with double brackets"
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
    if parts[:1] == ["community"] and len(path) > 1:
        community = stated["community"][path[1]]
        name = community.get("id") if isinstance(community, dict) else None
        parts[:2] = [f"community.{name}" if name else f"community[{int(path[1]) + 1}]"]
    return ".".join(parts)


def _advice(path: Sequence[int | str]) -> str:
    section: type[BaseModel] = Settings
    for part in path[:-1]:
        section = _sections(section).get(str(part), section)
    key = str(path[-1])
    homes: dict[str, type[BaseModel]] = {
        "the top of the file": Settings,
        **{f"[{name}]": each for name, each in _sections(Settings).items()},
    }
    places = [place for place, home in homes.items() if key in home.model_fields]
    if places and not nearest(key, section.model_fields, 0.8):
        return f"it belongs in {' or '.join(places).replace('[community]', '[[community]]')}"
    return suggestion(key, section.model_fields)


def _sections(model: type[BaseModel]) -> dict[str, type[BaseModel]]:
    return {
        name: kind
        for name, info in model.model_fields.items()
        for kind in (info.annotation, *get_args(info.annotation))
        if isinstance(kind, type) and issubclass(kind, BaseModel)
    }
