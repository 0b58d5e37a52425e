"""Where a comparison's rows are run, one after the other, and then written."""

import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import polars as pl

from voltpool.errors import InputError
from voltpool.experiments.comparison_tables import intervals_table, means_table, runs_table
from voltpool.experiments.figures import Row, figures
from voltpool.experiments.journal import Journal
from voltpool.experiments.own_policy import policy_files
from voltpool.experiments.shipping import Packer
from voltpool.experiments.task import Outcome, Task, noting_notices
from voltpool.inputs.messages import counted, notice
from voltpool.inputs.scenario.draft import Draft
from voltpool.interruptions import uninterrupted
from voltpool.jobs import starting
from voltpool.model.policy import PolicySpec
from voltpool.results.folder.workspace import Workspace
from voltpool.results.report.overview import COMPARISON, COMPARISON_RUNS, INTERVALS, write_comparison_report
from voltpool.results.result import Result
from voltpool.spreadsheet import write_csv

# Inside `out`: the finished runs of a comparison that is not finished itself.
KEPT = ".voltpool-runs"


class Bench:
    def __init__(
        self,
        workspace: Workspace,
        policies: Sequence[PolicySpec],
        sumo: bool,
        progress: Callable[[str, float], None],
        has_seeds: bool,
        intervals: dict[str, list[pl.DataFrame]],
    ) -> None:
        self.workspace, self.sumo, self.intervals = workspace, sumo, intervals
        self._progress, self._has_seeds = progress, has_seeds
        self._journal = Journal(workspace.out / KEPT)
        # A policy runs as it was imported, so an edit from here on must not pass for what has run.
        self._imported = {policy.name: policy_files(policy) for policy in policies}
        self._resumed, self._place = 0, ""

    def run(self, name: str, draft: Draft, policy: str) -> Result:
        """The result of a row under one seed: a new one, or the one that an interrupted command has left."""
        out, label = self.workspace.folder / folder_name(name), name
        if self._has_seeds:
            out, label = out / f"seed-{draft.settings['seed']}", f"{name}, seed {draft.settings['seed']}"
        self._place = f" in its row {label}"
        fingerprint = self._fingerprint(draft, policy)
        if fingerprint and (earlier := self._journal.get(fingerprint, out)):
            self._resumed += 1
            for text in earlier.notices:
                notice(text)
            return Result.open(out)
        with noting_notices() as notices:
            job = starting.run if self.sumo else starting.plan
            result = job(draft, out, policy=policy, progress=partial(self._progress, label))
        # If an input was changed meanwhile, nothing tells which version the run has read.
        if fingerprint and result.summary["complete"] and fingerprint == self._fingerprint(draft, policy):
            with uninterrupted():
                self._journal.add(fingerprint, Outcome.of_result(result, notices), out)
        return result

    def keep(self, name: str, result: Result) -> Row:
        self.intervals.setdefault(name, []).append(result.intervals)
        return figures(result.summary)

    def measure(self, name: str, draft: Draft, policy: str) -> Row:
        return self.keep(name, self.run(name, draft, policy))

    def publish(self, rounds: Sequence[Mapping[str, Row]], baseline: str | None = None) -> pl.DataFrame:
        """A round is every row under one seed."""
        folder, self._place = self.workspace.folder, ""
        if self._resumed:
            notice(f"Resumed with {counted(self._resumed, 'run')} that an earlier command had finished")
        with uninterrupted() as notes:
            table = means_table(runs := runs_table(rounds, baseline))
            write_csv(table, folder / COMPARISON)
            write_csv(intervals_table(self.intervals), folder / INTERVALS)
            if self._has_seeds:
                write_csv(runs, folder / COMPARISON_RUNS)
            write_comparison_report(folder)
            notes.append(f"The comparison was finished first, and is in {self.workspace.publish()}.")
            shutil.rmtree(self._journal.home, ignore_errors=True)
        return table

    @contextmanager
    def explaining_failure(self) -> Iterator[None]:
        try:
            yield
        except BaseException as failure:
            if self._place:  # The run's own note would name a folder that is about to be removed.
                fate = (
                    "The finished runs are kept, and the same command resumes."
                    if self._journal.home.exists()
                    else "Nothing was written."
                )
                failure.__notes__ = [f"The comparison stopped{self._place}. {fate}"]
            raise

    def _fingerprint(self, draft: Draft, policy: str) -> str | None:
        try:
            task = Task.of(draft.changed({"dispatch.policy": policy}), self.sumo, Packer())
        except InputError:  # The run says it better, or has no need of that file.
            return None
        return replace(task, files=task.files | self._imported.get(policy, {})).fingerprint()


def folder_name(name: str) -> str:
    return name.replace(":", "-")
