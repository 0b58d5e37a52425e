"""`voltpool compare`: one scenario in several variants, a row and a result folder each."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import polars as pl

import voltpool
from voltpool.experiments import modes
from voltpool.experiments.figures import Row, figures, table_of
from voltpool.experiments.runs import each_notice_once, uses_sumo
from voltpool.inputs.scenario.draft import Draft
from voltpool.inputs.scenario.validation import validated
from voltpool.model.policy import PolicySpec
from voltpool.results.report.overview import COMPARISON, write_comparison_report
from voltpool.results.report.page import REPORT
from voltpool.results.result import Result
from voltpool.results.workspace import Workspace
from voltpool.spreadsheet import write_csv

USUAL_POLICIES = ("first-fit", "cheapest", "anticipate")
# A row's policy, and whether its communities trade.
ARRANGEMENTS = {"central": ("cheapest", True), "market": ("market", True), "isolated": ("cheapest", False)}
CHANGES = {
    "accepted_change": pl.col("accepted"),
    "vehicles_used_change": pl.col("vehicles_used"),
    "distance_change": pl.col("distance"),
    "distance_per_trip_change": pl.col("distance") / pl.col("accepted"),
}


@dataclass(frozen=True)
class Comparison:
    """Each method writes one kind of comparison into `out`, and returns the table of compare.csv."""

    draft: Draft
    out: Path
    sumo: bool | None = None
    progress: Callable[[str, float], None] = lambda row, share: None

    def of_policies(self, policies: Sequence[str] = USUAL_POLICIES) -> pl.DataFrame:
        with self._bench(policies, policies) as bench:
            rows = {
                name: figures(bench.run(name, self.draft, name).summary) for name in dict.fromkeys(policies)
            }
            return bench.publish(_table(rows))

    def of_modes(self, policy: str | None = None) -> pl.DataFrame:
        """The paper's Table 3: the same trips shared, one booking at a time, and by private car."""
        policy = policy or validated(self.draft.located(), self.draft).dispatch.policy
        with self._bench(["ride-share", "taxi"], [policy]) as bench:
            shared = bench.run("ride-share", self.draft, policy)
            taxi = modes.as_taxis(self.draft, shared, policy, partial(bench.run, "taxi", policy=policy))
            rows = {
                "ride-share": figures(shared.summary),
                "taxi": figures(taxi.summary),
                "individual": figures(modes.by_car(shared)),
            }
            return bench.publish(_table(rows, baseline="individual"))

    def of_communities(self) -> pl.DataFrame:
        """One dispatcher for all, communities that bid for trips, and communities that keep to themselves."""
        rows = {}
        with self._bench(list(ARRANGEMENTS), [policy for policy, _ in ARRANGEMENTS.values()]) as bench:
            for name, (policy, trading) in ARRANGEMENTS.items():
                draft = self.draft.changed({"demand.owner": "nearest", "energy.trading": trading})
                rows[name] = figures(bench.run(name, draft, policy).summary)
            return bench.publish(_table(rows, baseline="central"))

    @contextmanager
    def _bench(self, names: Sequence[str], policies: Sequence[str]) -> Iterator["_Bench"]:
        """Refuses bad input before the first row runs, and leaves nothing behind if any row fails."""
        for policy in policies:
            PolicySpec.load(policy)
        sumo = uses_sumo(self.sumo, validated(self.draft.located(), self.draft), policies)
        workspace = Workspace(self.out, [COMPARISON, REPORT, *map(_folder_name, names)])
        try:
            with each_notice_once():
                yield _Bench(workspace, sumo, self.progress)
        except BaseException:
            workspace.discard()
            raise


@dataclass(frozen=True)
class _Bench:
    workspace: Workspace
    sumo: bool
    progress: Callable[[str, float], None]

    def run(self, name: str, draft: Draft, policy: str) -> Result:
        out = self.workspace.folder / _folder_name(name)
        try:
            job = voltpool.run if self.sumo else voltpool.plan
            return job(draft, out, policy=policy, progress=partial(self.progress, name))
        except BaseException as failure:
            # The run's own note would name a folder that is about to be removed.
            failure.__notes__ = [f"The comparison stopped in its row {name}, and nothing was written."]
            raise

    def publish(self, table: pl.DataFrame) -> pl.DataFrame:
        write_csv(table, self.workspace.folder / COMPARISON)
        write_comparison_report(self.workspace.folder)
        self.workspace.publish()
        return table


def _folder_name(name: str) -> str:
    return name.replace(":", "-")


def _table(rows: dict[str, Row], baseline: str | None = None) -> pl.DataFrame:
    table = table_of([{"name": name, "policy": None} | row for name, row in rows.items()])
    if baseline is None:
        return table
    changes = {name: each / each.get(list(rows).index(baseline)) - 1 for name, each in CHANGES.items()}
    return table.with_columns(
        baseline=pl.lit(baseline),
        **{name: pl.when(each.is_finite()).then(each.round(12) + 0.0) for name, each in changes.items()},
    )
