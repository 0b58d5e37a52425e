"""Runs every rule."""

import tomllib
from pathlib import Path

import polars as pl

from voltpool.errors import InputError
from voltpool.model.settings import SeriesSettings, Settings
from voltpool.results.audit.accounts import check_accounts
from voltpool.results.audit.evidence import Evidence, Violation
from voltpool.results.audit.intervals import check_intervals
from voltpool.results.audit.movements import check_movements
from voltpool.results.audit.promises import check_promises
from voltpool.results.audit.records import check_records
from voltpool.results.result import Result, read_csv


def audit(evidence: Evidence) -> list[Violation]:
    return [
        violation
        for rules in (check_movements, check_promises, check_accounts, check_records, check_intervals)
        for violation in rules(evidence)
    ]


def check(folder: str | Path) -> list[Violation]:
    """The rules that a result folder breaks. Late arrivals in SUMO are a result, not a broken rule."""
    folder = Path(folder)
    result, file = Result.open(folder), folder / "scenario.toml"
    try:
        settings = Settings.model_validate(tomllib.loads(file.read_text("utf-8")))
    except (OSError, ValueError) as error:
        raise InputError(f"{file}: not a result's scenario: {error}") from None
    sources = [
        settings.demand,
        settings.fleet,
        *(each.generation for each in settings.community if isinstance(each.generation, SeriesSettings)),
    ]
    inputs = {source.file: read_csv(folder / source.file) for source in sources if source and source.file}
    try:
        return audit(Evidence(result, settings, inputs, folder / "sumo"))
    except (pl.exceptions.ColumnNotFoundError, KeyError, AssertionError) as error:
        raise InputError(f"{folder}: the result lacks a part: {str(error).partition(chr(10))[0]}") from None
