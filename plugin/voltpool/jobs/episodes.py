"""One pass of a `Simulation` through its scenario, with or without SUMO."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from math import inf
from typing import Any, Protocol

from voltpool.energy.ledger import Ledger
from voltpool.jobs.copying import copy_of
from voltpool.jobs.job import Job
from voltpool.jobs.loop import Loop
from voltpool.jobs.planning import PlannedWorld, planned_fleet, start_plan
from voltpool.model.policy import PolicySpec
from voltpool.model.scenario import Scenario
from voltpool.results.result import Result

# SUMO's clock counts in milliseconds, and differs from ours by rounding.
INSTANT = 1e-7


class Episode(Protocol):
    loop: Loop
    end: float
    """It is over at this time, if not before."""

    def advance(self, until: float) -> bool:
        """Take the first half of a step towards this time, and say whether it has got there."""

    def watched(self) -> AbstractContextManager[None]:
        """Around steps."""

    def leave_world(self) -> None:
        """No more steps will be taken."""

    def result(self, make_job: Callable[[], Job], **facts: Any) -> Result: ...

    def discard(self) -> None:
        """Leave nothing behind but a result."""


class Blank:
    """A fleet and a ledger that never take a step. Copying them is quicker than making them anew."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._fleet, self._ledger = scenario, planned_fleet(scenario), Ledger(scenario)

    def start(self, scenario: Scenario, policy: PolicySpec) -> Loop:
        """`scenario` is this one's, under any seed."""
        blank, ours = self._fleet, vars(self._scenario)
        changed = {name for name, part in vars(scenario).items() if part is not ours[name]} - {"settings"}
        if changed:
            fleet = planned_fleet(scenario, None if "roads" in changed else copy_of(blank.space, blank))
        else:
            fleet = copy_of(blank, blank, scenario)
        ledger = copy_of(self._ledger, blank, scenario) if changed <= {"trips", "given"} else None
        return start_plan(fleet, policy, ledger)


class PlannedEpisode:
    def __init__(self, loop: Loop) -> None:
        self.loop, self.end = loop, loop.dispatcher.fleet.scenario.horizon

    def advance(self, until: float) -> bool:
        world = self.loop.world
        assert isinstance(world, PlannedWorld)
        world.advance(until)
        self.loop.decide()
        return world.now >= until

    def watched(self) -> AbstractContextManager[None]:
        return nullcontext()

    def leave_world(self) -> None: ...

    def result(self, make_job: Callable[[], Job], **facts: Any) -> Result:
        self.advance(inf)
        job = make_job()
        with job.workspace.discarded_on_failure():
            return job.conclude(self.loop, **facts)

    def discard(self) -> None: ...


class SumoEpisode:
    end = inf

    def __init__(self, job: Job) -> None:
        from voltpool.jobs.running import SumoRun  # A plan needs no SUMO.

        self._job, self._run = job, SumoRun(job, beside_others=True)
        self.loop, self._has_ended = self._run.loop, False

    def advance(self, until: float) -> bool:
        self.loop.world.advance()
        self.loop.decide()
        return self.loop.world.now >= until - INSTANT

    @contextmanager
    def watched(self) -> Iterator[None]:
        self._has_ended = True  # Unless all goes well. What a failure has kept is not to be discarded.
        with self._run.kept_on_failure():
            yield
        self._has_ended = False

    def leave_world(self) -> None:
        self._run.close_sumo()

    def result(self, make_job: Callable[[], Job], **facts: Any) -> Result:
        self._has_ended = True
        return self._run.result(**facts)

    def discard(self) -> None:
        if not self._has_ended:
            self._run.close_sumo()
            self._job.discard()
