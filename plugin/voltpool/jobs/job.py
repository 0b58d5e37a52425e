"""What every job needs: its policy, a folder to work in, and a result made from the fleet's books."""

import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from voltpool.energy.trading import trip_payments
from voltpool.fleet import schedule
from voltpool.inputs.scenario.draft import SCENARIO_FILE, Draft
from voltpool.inputs.scenario.given import given_files
from voltpool.inputs.scenario.toml_file import read_toml
from voltpool.interruptions import uninterrupted
from voltpool.jobs.loop import Loop
from voltpool.model.choices import PolicyChoice
from voltpool.model.policy import PolicySpec
from voltpool.model.scenario import Scenario
from voltpool.results.assembly import assemble, write_result
from voltpool.results.folder.disk import blaming_a_full_disk
from voltpool.results.folder.sources import mention_differences, sources, write_sources
from voltpool.results.folder.workspace import RUN_NAMES, Workspace, given_error
from voltpool.results.result import Result
from voltpool.results.tables.run import Run


class Job:
    def __init__(
        self,
        scenario: Scenario,
        out: str | Path | None,
        policy: PolicyChoice | PolicySpec,
        draft: Draft | None = None,
        names: Iterable[str] = RUN_NAMES,
    ) -> None:
        """`draft` is what the scenario was read from, and `names` is what will be written."""
        self.scenario = scenario
        self.facts: dict[str, Any] = {}
        """Entries of the summary that are known before the start."""
        policy = scenario.policy.name if policy is None else policy
        self.policy = policy if isinstance(policy, PolicySpec) else PolicySpec.load(policy)
        self._sources = sources(scenario) if draft else {}
        if draft and draft.file and draft.file.name == SCENARIO_FILE:
            mention_differences(draft.folder, self._sources, scenario)
        self._scratch = None if out else tempfile.TemporaryDirectory(prefix="voltpool-")
        self.workspace = Workspace(
            self._scratch.name if self._scratch else out or "", names, given_files(draft) if draft else ()
        )
        with self.workspace.discarded_on_failure():
            self._repeated = scenario if draft and _repeats(draft, self.workspace.out) else None

    @contextmanager
    def keeping_records_on_failure(self) -> Iterator[None]:
        try:
            with blaming_a_full_disk(self.workspace.folder):
                yield
        except BaseException as failure:
            if not self._scratch:
                self.workspace.salvage(failure)
            raise

    def discard(self) -> None:
        self.workspace.discard()
        if self._scratch:
            self._scratch.cleanup()

    def conclude(self, loop: Loop, failure: str | None = None, **facts: Any) -> Result:
        """Close the books. `facts` are further entries of the summary."""
        with uninterrupted() as notes:
            result = self._conclude(loop, failure, facts)
            notes += [f"The result was finished first, and is in {result.folder}."] if result.folder else []
        return result

    def _conclude(self, loop: Loop, failure: str | None, facts: dict[str, Any]) -> Result:
        dispatcher, world, fleet = loop.dispatcher, loop.world, loop.dispatcher.fleet
        dispatcher.finish(world.now)
        if failure is None and world.now < self.scenario.horizon:
            failure = "SUMO was closed before the horizon"
        facts = {
            "dispatch_cpu_s": dispatcher.cpu_seconds,
            "feedback": world.sensors is not None,
            "complete": failure is None,
            **({"incomplete_because": failure} if failure else {}),
            **self.facts,
            **facts,
        }
        scenario = replace(self.scenario, trips=fleet.trips)
        answers = schedule.answers(fleet)
        servers = answers["vehicle"].set(answers["given_up"].is_not_null(), None)
        answers = answers.with_columns(
            payment=trip_payments(scenario, servers, dispatcher.rule.fares),
            booked_until=fleet.requests["latest_dropoff"].copy(),
        )
        ledger = dispatcher.ledger
        books = ledger.table(), ledger.charges(), ledger.queue_times
        run = Run(scenario, answers, schedule.schedule(fleet), *books, world.finish())
        result = assemble(run, facts, self.workspace.folder / "sumo")
        result.summary["versions"] |= world.versions
        if self._scratch:
            self._scratch.cleanup()
            return result
        write_result(result, run, self.workspace.folder)
        if self._repeated is self.scenario:  # Spelt out again, it would say the same in other words.
            shutil.copyfile(self.workspace.out / SCENARIO_FILE, self.workspace.folder / SCENARIO_FILE)
        write_sources(self._sources, scenario, self.workspace.folder)
        return replace(result, folder=self.workspace.publish(facts["complete"]))


def _repeats(draft: Draft, out: Path) -> bool:
    """Whether the scenario is that of the result in `out`. With other settings, it needs another folder."""
    file = out / SCENARIO_FILE
    if not (draft.file and file.is_file() and file.samefile(draft.file)):
        return False
    is_code = PolicySpec(draft.settings.get("dispatch", {}).get("policy", "")).is_code
    if read_toml(file) != (draft.changed({"dispatch.policy": None}) if is_code else draft).settings:
        raise given_error(file)
    return True
