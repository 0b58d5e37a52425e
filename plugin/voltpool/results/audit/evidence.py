"""What the audit looks at, and how it words a finding."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from voltpool.model.policy import PolicySpec
from voltpool.model.settings import Settings
from voltpool.results.folder.migration import PLAIN_CAR
from voltpool.results.result import Result

TOLERANCE = 1e-6


@dataclass(frozen=True)
class Violation:
    rule: str
    table: str
    line: int | None
    message: str

    def __str__(self) -> str:
        return f"{self.rule}: {self.table}{f', line {self.line}' if self.line else ''}: {self.message}"


@dataclass(frozen=True)
class Evidence:
    result: Result
    settings: Settings
    inputs: dict[str, pl.DataFrame]
    """The scenario's tables by file name."""
    sumo: Path | None

    @property
    def trips(self) -> pl.DataFrame:
        trips = self.inputs[self.settings.demand.file or ""]
        return trips if "max_ride" in trips.columns else trips.with_columns(max_ride=pl.lit(None, pl.Float64))

    @property
    def vehicles(self) -> pl.DataFrame:
        assert self.settings.fleet
        stated = self.inputs[self.settings.fleet.file or ""]
        return stated if self.traces_energy else stated.with_columns(**PLAIN_CAR)

    @property
    def traces_energy(self) -> bool:
        """Format 1 did not."""
        return self.result.summary["format"] >= 2

    @property
    def is_exact(self) -> bool:
        """Whether each movement was planned once, from fixed travel times and consumption."""
        return not self.result.summary["feedback"]

    @property
    def policy(self) -> PolicySpec:
        return PolicySpec(self.result.summary["policy"])

    @property
    def has_plan(self) -> bool:
        return not self.policy.is_sumos


def numbered(table: pl.DataFrame) -> pl.DataFrame:
    return table.with_columns(_line=pl.int_range(2, pl.len() + 2))


def differs(a: pl.Expr, b: pl.Expr | float) -> pl.Expr:
    return ((a - b).abs() > TOLERANCE + 1e-10 * a.abs()).fill_null(a.ne_missing(b)) & a.ne_missing(b)


def exceeds(a: pl.Expr, b: pl.Expr | float) -> pl.Expr:
    return a > b + TOLERANCE + 1e-10 * a.abs()


def findings(table: pl.DataFrame, name: str, rules: list[tuple[str, pl.Expr, str]]) -> Iterator[Violation]:
    """For each rule, the rows that break it, with a message filled in from their columns."""
    for rule, is_broken, message in rules:
        for row in table.filter(is_broken).iter_rows(named=True):
            cells = {
                key: f"{value:.10g}" if isinstance(value, float) else value for key, value in row.items()
            }
            yield Violation(rule, name, row.get("_line"), message.format_map(cells))
