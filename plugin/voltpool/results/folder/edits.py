"""Which files of a folder voltpool wrote, and whether the user has changed them since."""

import hashlib
import json
import os
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import polars as pl
import tomli_w

from voltpool.spreadsheet import unescape

MANIFEST, CHECKSUMS = ".voltpool.json", ".voltpool-inputs.json"
COPYING_S = 2


class Record:
    """What a folder says of the files that were written into it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.names: list[str] = self._listed(MANIFEST, list)
        """The files of its result."""
        self.checksums: dict[str, str] = self._listed(CHECKSUMS, dict)
        """Of those, and of earlier files that stayed because a command was given them."""

    def __contains__(self, name: str) -> bool:
        return name in self.checksums or name in self.names

    def is_edited(self, name: str) -> bool:
        path = self.folder / name
        if path.name in (MANIFEST, CHECKSUMS) or not os.path.lexists(path):
            return False
        if not path.is_file():
            return True
        return checksum(path) != self.checksums[name] if name in self.checksums else _seems_edited(path)

    def edits(self) -> list[Path]:
        return [self.folder / name for name in self.names if self.is_edited(name)]

    def note(self, checksums: Mapping[str, str]) -> None:
        self.checksums |= checksums
        unfinished = self.folder / f"{CHECKSUMS}.{os.getpid()}"
        try:
            unfinished.write_text(json.dumps(self.checksums, indent=0))
            unfinished.replace(self.folder / CHECKSUMS)
        finally:
            unfinished.unlink(missing_ok=True)

    def _listed(self, file: str, kind: type) -> Any:
        """A name that leads out of the folder is none of ours."""
        try:
            listed, home = kind(json.loads((self.folder / file).read_bytes())), self.folder.resolve()
            names = [name for name in listed if (home / name).parent.resolve().is_relative_to(home)]
            return names if kind is list else {name: listed[name] for name in names}
        except (OSError, ValueError, TypeError):
            return kind()


def write_record(folder: Path, names: Iterable[str]) -> None:
    names = list(names)
    Record(folder).note({name: checksum(folder / name) for name in names})
    (folder / MANIFEST).write_text(json.dumps([*names, CHECKSUMS], indent=0))


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _seems_edited(path: Path) -> bool:
    """Earlier releases kept few checksums. But they wrote the manifest last, and most tables twice."""
    result = next(folder for folder in path.parents if (folder / MANIFEST).exists())
    twin = result / path.name if path.parent.name == "inputs" else result / f"exports/{path.stem}.parquet"
    try:
        if path.stat().st_mtime > (result / MANIFEST).stat().st_mtime + COPYING_S:
            return True
        if path.suffix == ".csv" and twin.is_file():
            return not _is_repeated(_table(path), _table(twin))
        return path.name == "scenario.toml" and not _is_as_summarised(path)
    except (OSError, ValueError, KeyError, pl.exceptions.PolarsError):
        return True


def _is_as_summarised(scenario: Path) -> bool:
    text, summary = scenario.read_text("utf-8"), json.loads(scenario.with_name("summary.json").read_bytes())
    settings = tomllib.loads(text)
    return (
        tomli_w.dumps(settings) == text
        and settings["seed"] == summary["seed"]
        and settings["dispatch"].get("policy", summary["policy"]) == summary["policy"]
    )


def _table(path: Path) -> pl.DataFrame:
    if path.suffix == ".parquet":
        return pl.read_parquet(path.read_bytes()).cast(pl.String)
    return pl.read_csv(path.read_bytes(), infer_schema=False).select(unescape(pl.all()).name.keep())


def _is_repeated(table: pl.DataFrame, twin: pl.DataFrame) -> bool:
    def is_same(one: pl.Series, other: pl.Series) -> bool:
        one, other = (each.replace(["never", "inf"], None) for each in (one, other))
        are_equal = one.cast(pl.Float64, strict=False) == other.cast(pl.Float64, strict=False)
        return (one.eq_missing(other) | are_equal.fill_null(False)).all()

    return len(table) == len(twin) and all(is_same(column, twin[column.name]) for column in table)
