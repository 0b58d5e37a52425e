"""`voltpool sweep`: every combination of some settings, in parallel, resuming where it stopped."""

import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from voltpool.errors import InputError, SimulationError
from voltpool.experiments.cluster import Cluster
from voltpool.experiments.journal import Journal
from voltpool.experiments.runs import each_notice_once, uses_sumo
from voltpool.experiments.shipping import Packer
from voltpool.experiments.sweep_file import Sweep
from voltpool.experiments.sweep_tables import sweep_tables
from voltpool.experiments.task import Outcome, Task
from voltpool.generators import generator
from voltpool.inputs.messages import notice
from voltpool.inputs.scenario.draft import Draft
from voltpool.inputs.scenario.given import given_files
from voltpool.inputs.scenario.loading import open_draft
from voltpool.inputs.scenario.validation import validated
from voltpool.interruptions import uninterrupted
from voltpool.results.folder.workspace import Workspace
from voltpool.results.report.overview import INTERVALS, SWEEP, SWEEP_SUMMARY, write_sweep_report
from voltpool.results.report.page import REPORT
from voltpool.spreadsheet import write_csv

FILES = [SWEEP, SWEEP_SUMMARY, INTERVALS, REPORT]


@dataclass(frozen=True)
class Swept:
    runs: pl.DataFrame
    means: pl.DataFrame
    folder: Path
    resumed: int
    """How many runs an earlier call had finished."""


def run_sweep(
    sweep: Sweep,
    out: Path,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> Swept:
    """Write the tables and the report into `out`. A failed run is a row, unless every run fails."""
    given = _given_files(sweep)
    Workspace(
        out, FILES, given
    ).discard()  # A folder that cannot take the results is refused before any work.
    journal, resumed = Journal(out), 0
    outcomes: dict[int, Outcome] = {}
    fingerprints: dict[int, str] = {}

    def collect(finished: Iterator[tuple[int, Outcome]]) -> None:
        for number, outcome in finished:
            outcomes[number] = outcome
            if not outcome.error:
                journal.add(fingerprints[number], outcome)
            for text in outcome.notices:
                notice(text)
            progress(len(outcomes) / len(sweep))

    with each_notice_once(), Cluster(min(jobs or os.cpu_count() or 1, len(sweep)), scheduler) as cluster:
        for number, task in enumerate(_tasks(sweep)):
            if isinstance(task, InputError):
                outcomes[number] = Outcome.of_failure(task)
            elif earlier := journal.get(fingerprints.setdefault(number, task.fingerprint())):
                outcomes[number], resumed = earlier, resumed + 1
                for text in earlier.notices:
                    notice(text)
            else:
                cluster.submit(number, task)
            collect(cluster.finished())
        collect(cluster.finished(wait_for_all=True))
    progress(1)
    with uninterrupted():
        return Swept(
            *_publish(sweep, [outcomes[number] for number in range(len(sweep))], out, given), resumed
        )


def _given_files(sweep: Sweep) -> set[Path]:
    base = open_draft(sweep.scenario) if sweep.scenario else Draft("", {}, folder=sweep.file.parent)
    files = {sweep.file, *given_files(base)}
    for key in (*sweep.fixed, *sweep.varied):
        for text in (value for value in sweep.values(key) if isinstance(value, str)):
            files |= {Path(text)} if os.path.isfile(text) else set()  # noqa: PTH113 (long names)
            with suppress(InputError):  # It fails its own runs.
                files |= given_files(base.changed({key: text}))
    return files


def _tasks(sweep: Sweep) -> Iterator[Task | InputError]:
    """Made one at a time, as generated demand can be large. Neighbours often share theirs."""
    packer, options = Packer(), None
    base = open_draft(sweep.scenario) if sweep.scenario else None
    for run in sweep:
        try:
            if base is None or (sweep.generator and sweep.options(run) != options):
                base = replace(
                    generator(sweep.generator or "")(**sweep.options(run)), folder=sweep.file.parent
                )
                options = sweep.options(run)
            draft = base.changed(sweep.settings(run))
            settings = validated(draft.located(), draft)
            # Runs that are set side by side are measured alike, so one of SUMO's policies decides for all.
            sumo = uses_sumo(sweep.sumo, settings, sweep.values("policy") or [settings.dispatch.policy])
            yield Task.of(draft, sumo, packer)
        except InputError as error:
            yield error


def _publish(
    sweep: Sweep, outcomes: list[Outcome], out: Path, given: set[Path]
) -> tuple[pl.DataFrame, pl.DataFrame, Path]:
    if all(outcome.error for outcome in outcomes):
        kind = InputError if outcomes[0].is_bad_input else SimulationError
        raise kind(f"{sweep.file}: every run failed, the first with: {outcomes[0].error}")
    runs, means, intervals = sweep_tables(sweep, outcomes)
    workspace = Workspace(out, FILES, given)
    with workspace.discarded_on_failure():
        write_csv(runs, workspace.folder / SWEEP)
        write_csv(means, workspace.folder / SWEEP_SUMMARY)
        write_csv(intervals, workspace.folder / INTERVALS)
        write_sweep_report(workspace.folder)
        return runs, means, workspace.publish()
