"""`voltpool compare` and `size`: one scenario in several variants, a row and a result folder each."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from statistics import fmean

import polars as pl

from voltpool.errors import InputError
from voltpool.experiments import modes, traffic
from voltpool.experiments.arrangements import ARRANGEMENTS
from voltpool.experiments.bench import Bench, folder_name
from voltpool.experiments.comparison_tables import intervals_table
from voltpool.experiments.designs.design import Brief
from voltpool.experiments.designs.sizing import Sized, size_on
from voltpool.experiments.designs.tables import BEST, TARGETS
from voltpool.experiments.figures import Row, figures
from voltpool.experiments.runs import each_notice_once, uses_sumo
from voltpool.experiments.sizing import Trial, served_share, smallest_fleet
from voltpool.inputs.messages import listed, notice
from voltpool.inputs.scenario.draft import Draft
from voltpool.inputs.scenario.given import given_files
from voltpool.inputs.scenario.loading import resolve
from voltpool.inputs.scenario.validation import validated
from voltpool.model import limits
from voltpool.model.policy import PolicySpec
from voltpool.model.settings import Settings
from voltpool.results.folder.workspace import Workspace
from voltpool.results.report.overview import COMPARISON, COMPARISON_RUNS, INTERVALS
from voltpool.results.report.page import REPORT

USUAL_POLICIES = ("first-fit", "cheapest", "anticipate")
ABOUT_THE_RUN = [
    "scenario",
    "seed",
    "simulated",
    "complete",
    "rules_broken",
    "time_unit",
    "distance_unit",
    "energy_unit",
]


@dataclass(frozen=True)
class Comparison:
    """Each method writes one kind of comparison into `out`, and returns the table of compare.csv."""

    draft: Draft
    out: Path
    sumo: bool | None = None
    progress: Callable[[str, float], None] = lambda row, share: None
    seeds: int = 1
    """How many, counted from the scenario's."""
    baseline: str | None = None
    """The row against which the others are set, if not the usual one."""
    _intervals: dict[str, list[pl.DataFrame]] = field(default_factory=dict)
    _folders: list[Path] = field(default_factory=list)

    def of_policies(self, policies: Sequence[str] = USUAL_POLICIES) -> pl.DataFrame:
        """The first is the usual baseline. One that is not among them gets a row too."""
        names = list(dict.fromkeys(policies))
        if self.baseline and self.baseline not in names:
            names.insert(0, self.baseline)
        with self._bench(names, names) as bench:
            rounds = [{name: bench.measure(name, draft, name) for name in names} for draft in self._drafts]
            return bench.publish(rounds, (self.baseline or names[0]) if len(names) > 1 else None)

    def of_modes(self, policy: str | None = None) -> pl.DataFrame:
        """The paper's Table 3: the same trips shared, one booking at a time, and by private car."""
        policy, rounds = policy or self._settings.dispatch.policy, []
        with self._bench(["ride-share", "taxi", "individual"], [policy]) as bench:
            for draft in self._drafts:
                shared = bench.run("ride-share", draft, policy)
                taxi = modes.as_taxis(draft, shared, policy, partial(bench.run, "taxi", policy=policy))
                rows = {"ride-share": bench.keep("ride-share", shared), "taxi": bench.keep("taxi", taxi)}
                rounds.append(rows | {"individual": figures(modes.by_car(shared))})
            return bench.publish(rounds, self.baseline or "individual")

    def of_communities(self) -> pl.DataFrame:
        """One dispatcher for all, a market, and communities that share energy, trips or nothing."""
        with self._bench(list(ARRANGEMENTS), [each.policy for each in ARRANGEMENTS.values()]) as bench:
            rounds = [
                {
                    name: bench.measure(name, draft.changed(each.settings), each.policy)
                    for name, each in ARRANGEMENTS.items()
                }
                for draft in self._drafts
            ]
            return bench.publish(rounds, self.baseline or "central")

    def of_traffic(self, policies: Sequence[str] = ()) -> pl.DataFrame:
        """The whole town with the fleet and, under the same seed, without it."""
        settings, rounds = self._settings, []
        if self.baseline not in (None, traffic.NO_FLEET):
            raise InputError(
                f"--traffic sets every row against {traffic.NO_FLEET}, so it goes without --baseline"
            )
        if self.sumo is False:
            raise InputError("--traffic is measured in SUMO, so it goes without --no-sumo")
        if (settings.grid and not settings.grid.background_per_hour) or (
            settings.network and settings.network.net
        ):
            raise InputError(
                f"{self.draft}: {traffic.NO_TRAFFIC}; it needs grid.background_per_hour or a network.sumocfg"
            )
        if self.seeds == 1:
            notice("One pair of runs cannot tell the fleet's effect from chance; give --seeds 5 or more")
        names = list(dict.fromkeys(policies or [settings.dispatch.policy]))
        with replace(self, sumo=True)._bench([traffic.NO_FLEET, *names], names) as bench:
            town = partial(traffic.Town.of, scenario=resolve(self.draft))
            for draft in (each.changed({"results.emissions": True}) for each in self._drafts):
                alone = bench.run(traffic.NO_FLEET, draft.changed({"fleet.size": 0}), "first-fit")
                rows = {traffic.NO_FLEET: {key: figures(alone.summary)[key] for key in ABOUT_THE_RUN}}
                towns = {traffic.NO_FLEET: town(alone)}
                traffic.effects(towns, self.draft)  # Without traffic, it fails before the fleet has run.
                for name in names:
                    result = bench.run(name, draft, name)
                    rows[name], towns[name] = bench.keep(name, result), town(result)
                effects = traffic.effects(towns, self.draft)
                rounds.append({name: rows[name] | effects[name] for name in (*names, traffic.NO_FLEET)})
            return bench.publish(rounds, baseline=traffic.NO_FLEET)

    def of_sizes(
        self, share: float, policy: str | None = None, on_time: bool = False, most: int = limits.VEHICLES
    ) -> pl.DataFrame:
        """The fleets tried in search of the smallest that serves `share`, on average over the seeds."""
        policy = policy or self._settings.dispatch.policy
        tried: dict[int, list[Row]] = {}
        with self._bench([], [policy]) as bench:

            def attempt(size: int) -> Trial:
                drafts = [draft.changed({"fleet.size": size}) for draft in self._drafts]
                runs = [bench.measure(f"fleet-{size}", draft, policy) for draft in drafts]
                tried[size] = runs = [run | {"served_share": served_share(run, on_time)} for run in runs]
                if any(run["served_share"] is None for run in runs):
                    raise InputError(f"{self.draft}: has no requests to size a fleet for")
                return Trial(
                    fmean(run["served_share"] for run in runs),
                    all(run["vehicles_used"] < size for run in runs),
                )

            found = smallest_fleet(attempt, share, len(resolve(self.draft).vehicles), most)
            verdict = {size: {"target_share": share, "is_smallest": size == found} for size in sorted(tried)}
            return bench.publish(
                [
                    {f"fleet-{size}": tried[size][seed] | verdict[size] for size in verdict}
                    for seed in range(self.seeds)
                ]
            )

    def of_designs(self, brief: Brief, policy: str | None = None) -> Sized:
        """The designs planned in search of the cheapest that meets a brief."""
        policy = policy or self._settings.dispatch.policy
        with replace(self, sumo=False)._bench([BEST, TARGETS], [policy]) as bench:
            return size_on(bench, self.draft, brief, policy)

    @property
    def folder(self) -> Path:
        """Where the last comparison went: `out`, unless a file of the user's was in its way."""
        return self._folders[-1]

    @property
    def intervals(self) -> pl.DataFrame:
        """intervals.csv of the comparison that was made last."""
        return intervals_table(self._intervals)

    @property
    def _settings(self) -> Settings:
        return validated(self.draft.located(), self.draft)

    @property
    def _drafts(self) -> list[Draft]:
        first = self._settings.seed
        return [self.draft.changed({"seed": seed}) for seed in range(first, first + self.seeds)]

    @contextmanager
    def _bench(self, names: Sequence[str], policies: Sequence[str]) -> Iterator[Bench]:
        """Refuses bad input before the first row runs, and replaces nothing if any row fails."""
        loaded = [PolicySpec.load(policy) for policy in policies]
        if self.baseline not in (None, *names):
            raise InputError(f"--baseline {self.baseline}: is none of the rows, which are {listed(names)}")
        if not 1 <= self.seeds <= min(limits.SEEDS, 2**31 - self._settings.seed):
            raise InputError(
                f"--seeds must be from 1 to {limits.SEEDS:,}, and the last seed under 2,147,483,648"
            )
        sumo = uses_sumo(self.sumo, self._settings, policies)
        tables = [COMPARISON, INTERVALS, *[COMPARISON_RUNS] * (self.seeds > 1)]
        workspace = Workspace(self.out, [*tables, REPORT, *map(folder_name, names)], given_files(self.draft))
        self._intervals.clear()
        with workspace.discarded_on_failure(), each_notice_once():
            bench = Bench(workspace, loaded, sumo, self.progress, self.seeds > 1, self._intervals)
            with bench.explaining_failure():
                yield bench
        self._folders.append(workspace.published)
