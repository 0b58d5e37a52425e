"""What every job needs: its policy, a folder to work in, and a result made from the fleet's books."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from voltpool.dispatch import schedule
from voltpool.dispatch.choices import PolicyChoice
from voltpool.dispatch.fleet import Fleet
from voltpool.dispatch.policies.catalogue import users_policy
from voltpool.energy.ledger import Ledger
from voltpool.energy.trading import trip_payments
from voltpool.model.drive import Drive
from voltpool.model.scenario import Scenario
from voltpool.results.assembly import assemble, write_result
from voltpool.results.result import Result
from voltpool.results.tables import Run
from voltpool.results.workspace import Workspace


class Job:
    def __init__(self, scenario: Scenario, out: str | Path | None, policy: PolicyChoice) -> None:
        self.scenario = scenario
        self.own_policy = users_policy(self.scenario.settings.dispatch.policy if policy is None else policy)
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

    def conclude(self, fleet: Fleet, ledger: Ledger, drive: Drive | None, facts: dict[str, Any]) -> Result:
        scenario = replace(self.scenario, trips=fleet.trips)
        answers = schedule.answers(fleet)
        answers = answers.with_columns(payment=trip_payments(scenario, answers["vehicle"], fleet.fares))
        run = Run(scenario, answers, schedule.schedule(fleet), ledger.table(), drive)
        result = assemble(run, facts, self.workspace.folder / "sumo")
        if self._scratch:
            self._scratch.cleanup()
            return result
        write_result(result, run, self.workspace.folder)
        return replace(result, folder=self.workspace.publish(facts["complete"]))
