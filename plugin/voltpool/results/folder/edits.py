"""Whether the user has changed a result's copy of its scenario, which is theirs to start from."""

import hashlib
import json
import tomllib
from collections.abc import Iterable
from pathlib import Path, PurePosixPath

import polars as pl
import tomli_w

CHECKSUMS = ".voltpool-inputs.json"
COPYING_S = 2


def write_checksums(folder: Path, names: Iterable[str]) -> None:
    checksums = {name: _checksum(folder / name) for name in names if _is_input(name)}
    (folder / CHECKSUMS).write_text(json.dumps(checksums, indent=0))


def edited(folder: Path, names: Iterable[str]) -> list[Path]:
    """Those of a result's files that belong to a scenario and are no longer as they were written."""
    try:
        checksums = dict(json.loads((folder / CHECKSUMS).read_bytes()))
    except (OSError, ValueError, TypeError):
        checksums = {}
    return [
        path
        for name in names
        if _is_input(name) and (path := folder / name).is_file()
        if (_checksum(path) != checksums[name] if name in checksums else _seems_edited(path))
    ]


def _is_input(name: str) -> bool:
    path = PurePosixPath(name)
    return path.name == "scenario.toml" or path.parent.name == "inputs"


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _seems_edited(path: Path) -> bool:
    """Format 1 kept no checksums. But it wrote the summary last, and its tables repeat the inputs."""
    is_table = path.suffix == ".csv"
    result = path.parents[is_table]
    try:
        if path.stat().st_mtime > (result / "summary.json").stat().st_mtime + COPYING_S:
            return True
        if is_table:
            return (result / path.name).is_file() and not _is_repeated(path, result / path.name)
        text, summary = path.read_text("utf-8"), json.loads((result / "summary.json").read_bytes())
        settings = tomllib.loads(text)
        return (
            tomli_w.dumps(settings) != text
            or settings["seed"] != summary["seed"]
            or settings["dispatch"].get("policy", summary["policy"]) != summary["policy"]
        )
    except (OSError, ValueError, KeyError, pl.exceptions.PolarsError):
        return True


def _is_repeated(given: Path, written: Path) -> bool:
    ours, theirs = (pl.read_csv(path.read_bytes(), infer_schema=False) for path in (given, written))

    def values(column: pl.Series) -> pl.Series:
        column = column.replace("never", None)
        return column.cast(pl.Float64, strict=False).cast(pl.String).fill_null(column)

    return all(values(column).equals(values(theirs[column.name])) for column in ours)
