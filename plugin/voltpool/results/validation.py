"""A schedule's verdict, and the folder that holds it."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import polars as pl

from voltpool.errors import InputError
from voltpool.results.result import read_csv, read_summary
from voltpool.spreadsheet import write_csv

VALIDATION_TABLES = ["violations", "stops", "vehicles", "streets"]
GIVEN, REPAIRED, CHANGES, SCHEDULE = "given", "repaired", "changes.csv", "schedule.csv"


@dataclass(frozen=True, repr=False)
class Validation:
    """The summary and the tables, as Polars frames. docs/reference/validation.md has their columns."""

    summary: dict[str, Any]
    violations: pl.DataFrame
    stops: pl.DataFrame
    vehicles: pl.DataFrame
    streets: pl.DataFrame
    repaired: "Validation | None" = None
    """The verdict on the repaired schedule, which alone has the next two."""
    schedule: pl.DataFrame | None = None
    changes: pl.DataFrame | None = None
    folder: Path | None = None

    @classmethod
    def open(cls, folder: str | Path) -> Self:
        """Read a folder that `validate` has written."""
        folder = Path(folder)
        if not is_validation(folder):
            raise InputError(f"{folder}: is not a validation; Result.open reads a run or a plan")
        summary = read_summary(folder)
        if "on_time_of_requested" not in summary:  # An earlier release wrote it.
            on_time, trips = summary["on_time"], summary["trips"]
            summary["on_time_of_requested"] = on_time / trips if on_time is not None and trips else None
            summary["served_distance_share"] = None
        names = [*VALIDATION_TABLES, *(["schedule", "changes"] if summary["is_repaired"] else [])]
        tables: dict[str, Any] = {name: read_csv(folder / f"{name}.csv") for name in names}
        repaired = cls.open(folder / REPAIRED) if (folder / REPAIRED / "summary.json").exists() else None
        return cls(summary, **tables, repaired=repaired, folder=folder)

    def __repr__(self) -> str:
        keys = ("trips", "scheduled", "rules_broken", "seeds", "on_time")
        return f"Validation({', '.join(f'{key}={self.summary[key]}' for key in keys)})"


def is_validation(folder: Path) -> bool:
    return "on_time_by_seed" in read_summary(folder)


def write_validation(validation: Validation, folder: Path) -> None:
    for name, table in vars(validation).items():
        if isinstance(table, pl.DataFrame):
            write_csv(table, folder / f"{name}.csv")
    (folder / "summary.json").write_text(
        json.dumps(validation.summary, indent=2, ensure_ascii=False) + "\n", "utf-8"
    )
