"""What every job needs: its policy, a folder to work in, and a result made from the fleet's books."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from voltpool.dispatch.staffing import make_dispatcher
from voltpool.energy.trading import trip_payments
from voltpool.fleet import schedule
from voltpool.fleet.fleet import Fleet
from voltpool.interruptions import uninterrupted
from voltpool.jobs.loop import Loop, World
from voltpool.model.choices import PolicyChoice
from voltpool.model.policy import PolicySpec
from voltpool.model.scenario import Scenario
from voltpool.results.assembly import assemble, write_result
from voltpool.results.folder.workspace import Workspace
from voltpool.results.result import Result
from voltpool.results.tables.run import Run


class Job:
    def __init__(self, scenario: Scenario, out: str | Path | None, policy: PolicyChoice | PolicySpec) -> None:
        self.scenario = scenario
        policy = scenario.policy.name if policy is None else policy
        self.policy = policy if isinstance(policy, PolicySpec) else PolicySpec.load(policy)
        self._scratch = None if out else tempfile.TemporaryDirectory(prefix="voltpool-")
        self.workspace = Workspace(self._scratch.name if self._scratch else out or "")

    @contextmanager
    def leaving_nothing_on_failure(self) -> Iterator[None]:
        try:
            yield
        except BaseException:
            self.workspace.discard()
            raise

    @contextmanager
    def keeping_records_on_failure(self) -> Iterator[None]:
        try:
            yield
        except BaseException as failure:
            if not self._scratch:
                self.workspace.salvage(failure)
            raise

    def start(self, fleet: Fleet, world: World) -> Loop:
        return Loop(make_dispatcher(self.policy, fleet, world.sensors, world.chargers), world)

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
            **facts,
        }
        scenario = replace(self.scenario, trips=fleet.trips)
        answers = schedule.answers(fleet)
        answers = answers.with_columns(
            payment=trip_payments(scenario, answers["vehicle"], dispatcher.rule.fares)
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
        return replace(result, folder=self.workspace.publish(facts["complete"]))
