"""The steps of a validation, from a stated schedule to its folder."""

import shutil
import tempfile
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from voltpool.experiments.runs import each_notice_once
from voltpool.inputs.messages import counted, listed, notice
from voltpool.inputs.schedules.reading import read_timetable
from voltpool.model.scenario import Scenario
from voltpool.model.timetable import Timetable
from voltpool.results.assembly import provenance, write_scenario
from voltpool.results.audit.timetable import judged, violations
from voltpool.results.folder.workspace import Workspace
from voltpool.results.report.page import REPORT
from voltpool.results.report.validation import write_validation_report
from voltpool.results.result import Result
from voltpool.results.validation import (
    GIVEN,
    REPAIRED,
    SCHEDULE,
    VALIDATION_TABLES,
    Validation,
    write_validation,
)
from voltpool.spreadsheet import write_csv
from voltpool.validation import verdict
from voltpool.validation.calibration import Trial
from voltpool.validation.movements import drivable
from voltpool.validation.repairing import changes, repaired_schedule
from voltpool.validation.seeds import Seeds
from voltpool.validation.service import with_stated_stops
from voltpool.validation.streets import streets_table
from voltpool.validation.timing import timed

# Of the progress, the shares of judging a schedule and of repairing it.
JUDGING, REPAIRING = 0.3, 0.4


@dataclass(frozen=True)
class Validator:
    scenario: Scenario
    """As stated, whose rules count. That of `engine` may have been given a city to drive in."""
    engine: Seeds
    progress: Callable[[float], None]
    file: Path | None
    """The schedule's, unless it came as a frame."""
    given: set[Path]

    def validate(
        self, timetable: Timetable, seeds: Sequence[int], repair: bool, out: str | Path | None
    ) -> Validation:
        names = [
            "summary.json",
            REPORT,
            GIVEN,
            *(f"{name}.csv" for name in VALIDATION_TABLES),
            *(f"seed-{seed}" for seed in seeds),
        ]
        with ExitStack() as stack:
            workspace = Workspace(
                out or stack.enter_context(tempfile.TemporaryDirectory(prefix="voltpool-")),
                names + [REPAIRED] * repair,
                self.given,
            )
            try:
                with workspace.discarded_on_failure(), each_notice_once(), self.engine:
                    stated = replace(self, scenario=with_stated_stops(self.scenario, timetable))
                    stated._write(timetable, seeds, repair, workspace.folder)
                    if out:
                        self._copy_input(timetable, workspace.folder / GIVEN)
            except BaseException as failure:
                failure.__notes__ = []  # A seed's note would name a folder that is gone.
                raise
            validation = Validation.open(workspace.publish())
            if out is None:
                return replace(
                    validation,
                    folder=None,
                    repaired=validation.repaired and replace(validation.repaired, folder=None),
                )
            return validation

    def _copy_input(self, timetable: Timetable, folder: Path) -> None:
        """What the validation can be repeated with."""
        write_scenario(self.engine.scenario, folder)
        if self.file:
            shutil.copyfile(self.file, folder / f"schedule{self.file.suffix}")
        else:
            stops = timetable.stops.drop("line")
            write_csv(stops.select(each for each in stops if each.count()), folder / SCHEDULE)

    def _write(self, timetable: Timetable, seeds: Sequence[int], repair: bool, folder: Path) -> None:
        validation, stops, drives = self._judge(
            timetable, seeds, folder, self._part(0, JUDGING if repair else 1)
        )
        write_validation(validation, folder)
        if repair:
            schedule = repaired_schedule(
                self.scenario, Trial(stops, drives), self.engine, self._part(JUDGING, REPAIRING)
            )
            (target := folder / REPAIRED).mkdir()
            others = [seed + len(seeds) for seed in seeds]
            stated = replace(read_timetable(schedule, self.scenario), name=f"{timetable.name}, repaired")
            after, new_stops, _ = self._judge(
                stated, others, target, self._part(JUDGING + REPAIRING, JUDGING)
            )
            summary = after.summary | {"is_repaired": True} | verdict.price(validation.summary, after.summary)
            write_validation(
                replace(after, summary=summary, schedule=schedule, changes=changes(stops, new_stops)), target
            )
            write_validation_report(target)
        write_validation_report(folder)

    def _judge(
        self, timetable: Timetable, seeds: Sequence[int], folder: Path, progress: Callable[[float], None]
    ) -> tuple[Validation, pl.DataFrame, list[Result]]:
        scenario, driven = self.scenario, self.engine.scenario
        stops = judged(timed(scenario, timetable), scenario)
        broken = violations(stops, scenario)
        left_out = stops.filter(~pl.col("can_be_driven"))["trip"].drop_nulls().unique(maintain_order=True)
        if len(left_out) and seeds:
            notice(
                f"{timetable.name}: {counted(len(left_out), 'trip')} cannot be driven as written, "
                f"and count as not on time: {listed(left_out, 5)}"
            )
        drives = self.engine.drive(drivable(stops), seeds, folder, progress) if seeds else []
        if len(drives) > 1 and not verdict.differ(drives):
            notice("The seeds change nothing here, so no interval is given.")
        table = verdict.stops_table(stops, drives, scenario)
        summary = {
            "trips": len(scenario.trips),
            "rules_broken": len(broken),
            **verdict.figures(stops, table, drives),
            "schedule": timetable.name,
            "line_word": timetable.line_word,
            "is_repaired": False,
            "grid": driven.settings.grid and driven.settings.grid.model_dump(),
            **provenance(driven),
            **({"versions": drives[0].summary["versions"]} if drives else {}),
        }
        summary |= verdict.coverage(scenario, stops, summary["on_time"])
        streets = streets_table(drives, driven.units.seconds)
        return (
            Validation(summary, broken, table, verdict.vehicles_table(stops, drives), streets),
            stops,
            drives,
        )

    def _part(self, start: float, size: float) -> Callable[[float], None]:
        return lambda share: self.progress(start + size * share)
