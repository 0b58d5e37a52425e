"""The settings behind a comparison's rows, from their copies of the scenario."""

import json
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

# Every result has these, with the same values.
UNTOLD = {"format", "demand.file", "demand.journeys", "fleet.file"}


def settings_used(folders: Mapping[str, Path]) -> tuple[list[list[str]], list[list[str]]]:
    """A table of those in which the rows differ, and one of those that they share, each with its heading."""
    used = {}
    for name, folder in folders.items():
        with suppress(OSError, ValueError):  # A row may have no folder, or the user may have removed it.
            used[name] = dict(_flat(tomllib.loads((folder / "scenario.toml").read_text("utf-8"))))
    keys = dict.fromkeys(key for each in used.values() for key in each if key not in UNTOLD)
    rows = [[key, *(each.get(key, "") for each in used.values())] for key in keys]
    return (
        [["Setting", *used], *(row for row in rows if len(set(row[1:])) > 1)],
        [["Setting", "In every row"], *(row[:2] for row in rows if len(set(row[1:])) == 1)],
    )


def _flat(section: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in section.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        elif value and isinstance(value, list) and isinstance(value[0], dict):
            for each in value:
                yield from _flat(
                    {k: v for k, v in each.items() if k != "id"}, f"{prefix}{key}.{each.get('id')}."
                )
        else:
            yield (
                prefix + key,
                value if isinstance(value, str) else json.dumps(value, default=str).removesuffix(".0"),
            )
