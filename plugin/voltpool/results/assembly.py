"""From a finished run to a result, and to the files of its folder."""

import json
import shutil
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import polars as pl
import tomli_w

from voltpool.model.scenario import Scenario
from voltpool.model.settings import Settings
from voltpool.results.audit.check import audit
from voltpool.results.audit.evidence import Evidence
from voltpool.results.exports.files import write_exports
from voltpool.results.figures.metrics import metrics
from voltpool.results.folder.resolved import copied_files, resolved
from voltpool.results.report.single import write_report
from voltpool.results.result import HEADLINE, RESULT_FORMAT, TABLES, Result
from voltpool.results.tables import run as tables
from voltpool.results.tables import shares
from voltpool.results.tables.batteries import with_energy
from voltpool.results.tables.geometry import geometry_of
from voltpool.results.tables.intervals import after_warm_up, intervals_table
from voltpool.results.tables.money import with_money
from voltpool.results.tables.stations import stations_table
from voltpool.results.tables.stops import stops_table
from voltpool.spreadsheet import write_csv


def assemble(run: tables.Run, facts: dict[str, Any], sumo: Path | None) -> Result:
    """Build the tables, measure them and audit them. `facts` are the summary's entries on the run itself."""
    scenario = run.scenario
    trips, stops = tables.trips_table(run), stops_table(run)
    vehicles = with_energy(run, tables.vehicles_table(run, trips))
    incidents = tables.incidents_table(trips, stops, vehicles)
    communities, equity = shares.communities_table(run, trips), shares.equity_table(run, trips)
    communities = with_money(run, communities, trips, stops, vehicles)
    tabled = trips, run.schedule, stops, vehicles, run.ledger, communities, incidents, equity
    result = Result({}, *tabled, stations_table(run), run.charges)
    result = replace(result, intervals=intervals_table(run, result))
    summary = dict.fromkeys(HEADLINE) | metrics(run, result) | after_warm_up(run, result) | facts
    summary |= {
        "policy": scenario.settings.dispatch.policy,
        "simulated": run.drive is not None,
        "seed": scenario.settings.seed,
        "hilly": bool(scenario.roads and scenario.roads.has_heights),
        "top_speed": scenario.top_speed,
        **provenance(scenario),
    }
    draft = resolved(scenario)
    violations = audit(
        Evidence(
            replace(result, summary=summary), Settings.model_validate(draft.settings), draft.tables, sumo
        )
    )
    return replace(result, summary=summary | {"rules_broken": len(violations)})


def write_result(result: Result, run: tables.Run, folder: Path) -> None:
    write_scenario(run.scenario, folder)
    for name in TABLES:
        write_csv(_with_never(getattr(result, name)), folder / f"{name}.csv")
    (folder / "summary.json").write_text(
        json.dumps(result.summary, indent=2, ensure_ascii=False) + "\n", "utf-8"
    )
    geometry = geometry_of(run)
    write_exports(result, run.scenario, geometry, folder)
    write_report(result, run.scenario.settings, geometry, folder)


def write_scenario(scenario: Scenario, folder: Path) -> None:
    draft = resolved(scenario)
    (folder / "inputs").mkdir(parents=True, exist_ok=True)
    for name, table in draft.tables.items():
        write_csv(_with_never(table), folder / name)
    for name, original in copied_files(scenario).items():
        shutil.copyfile(original, folder / name)
    (folder / "scenario.toml").write_text(tomli_w.dumps(draft.settings), "utf-8")


def provenance(scenario: Scenario) -> dict[str, Any]:
    """What every summary says of its units and its making."""
    units = scenario.units
    return {
        "scenario": scenario.name,
        "units": {"time": units.time, "distance": units.distance, "energy": units.energy},
        "factors": {"seconds": units.seconds, "metres": units.metres, "watt_hours": units.watt_hours},
        "versions": dict(_versions()),
        "format": RESULT_FORMAT,
    }


def _versions() -> Iterator[tuple[str, str]]:
    for name in ("voltpool", "eclipse-sumo", "numba"):
        with suppress(PackageNotFoundError):  # A plan needs no SUMO.
            yield name, version(name)


def _with_never(table: pl.DataFrame) -> pl.DataFrame:
    endless = [column for column in table if column.dtype == pl.Float64 and column.is_infinite().any()]
    return table.with_columns(column.cast(pl.String).replace("inf", "never") for column in endless)
