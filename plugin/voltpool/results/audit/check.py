"""Runs every rule."""

import tomllib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import polars as pl

from voltpool.errors import InputError
from voltpool.model.schema import SeriesSettings
from voltpool.model.settings import Settings
from voltpool.results.audit.accounts import check_accounts
from voltpool.results.audit.buildings import check_buildings
from voltpool.results.audit.cars import check_cars
from voltpool.results.audit.charges import check_charges
from voltpool.results.audit.connections import check_connections
from voltpool.results.audit.evidence import Evidence, Violation
from voltpool.results.audit.intervals import check_intervals
from voltpool.results.audit.money import check_money
from voltpool.results.audit.movements import check_movements
from voltpool.results.audit.origins import check_origins
from voltpool.results.audit.promises import check_promises
from voltpool.results.audit.records import check_records
from voltpool.results.audit.service import check_service
from voltpool.results.result import Result, read_csv, read_summary
from voltpool.results.validation import REPAIRED, Validation, is_validation


def audit(evidence: Evidence) -> list[Violation]:
    return [
        violation
        for rules in (
            check_movements,
            check_promises,
            check_service,
            check_connections,
            check_accounts,
            check_money,
            check_buildings,
            check_charges,
            check_origins,
            check_records,
            check_cars,
            check_intervals,
        )
        for violation in rules(evidence)
    ]


def check(folder: str | Path) -> list[Violation]:
    """The rules that a result or a validation breaks. Late arrivals in SUMO are no broken rule."""
    folder = Path(folder)
    try:
        if is_validation(folder):
            return list(_check_validation(Validation.open(folder), folder, Path()))
        return _check_result(folder)
    except (pl.exceptions.ColumnNotFoundError, KeyError, AssertionError) as error:
        raise InputError(f"{folder}: the result lacks a part: {str(error).partition(chr(10))[0]}") from None


def _check_validation(validation: Validation, root: Path, part: Path) -> Iterator[Violation]:
    """What it found in the schedule, the audit of each seed's drive, and its summary against both."""
    summary = validation.summary
    for rule, line, message in validation.violations.select("rule", "line", "message").rows():
        yield Violation(rule, summary["schedule"], line, message)
    counts = {}
    for seed in summary["on_time_by_seed"]:
        drive = part / f"seed-{seed}"
        yield from (
            replace(each, table=(drive / each.table).as_posix()) for each in _check_result(root / drive)
        )
        counts[seed] = read_summary(root / drive)["on_time"]
    scheduled = validation.stops["trip"].n_unique()
    mean = sum(counts.values()) / len(counts) if counts else None
    derived = {
        "rules_broken": len(validation.violations),
        "scheduled": scheduled,
        "seeds": len(counts),
        "on_time_by_seed": counts,
        "on_time": mean,
        "on_time_share": mean / scheduled if mean is not None and scheduled else None,
        "on_time_of_requested": mean / summary["trips"] if mean is not None and summary["trips"] else None,
    }
    for key, value in derived.items():
        if summary[key] != value:
            message = f"{key} is {summary[key]}, but the tables give {value}"
            yield Violation("summary", (part / "summary.json").as_posix(), None, message)
    if validation.repaired:
        yield from _check_validation(validation.repaired, root, part / REPAIRED)


def _check_result(folder: Path) -> list[Violation]:
    result, file = Result.open(folder), folder / "scenario.toml"
    try:
        settings = Settings.model_validate(tomllib.loads(file.read_text("utf-8")))
    except (OSError, ValueError) as error:
        raise InputError(f"{file}: not a result's scenario: {error}") from None
    series = [settings.energy.grid_price, settings.energy.grid_co2_g_per_kwh, settings.energy.export_price]
    series += [power for each in settings.community for power in (each.generation, each.load)]
    sources = [
        settings.demand,
        settings.fleet,
        settings.matrix,
        *(each for each in series if isinstance(each, SeriesSettings)),
    ]
    inputs = {source.file: read_csv(folder / source.file) for source in sources if source and source.file}
    inputs |= {
        name: read_csv(folder / name) for name in (settings.service.stops, settings.service.area) if name
    }
    if name := settings.demand.journeys:
        inputs[name] = read_csv(folder / name, ["arrival", "to_platform"])
    return audit(Evidence(result, settings, inputs, folder / "sumo"))
