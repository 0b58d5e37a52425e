"""`voltpool run`: dispatch inside SUMO."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from voltpool.dispatch.connections import connecting_shaper
from voltpool.fleet.fleet import Fleet
from voltpool.jobs.job import Job
from voltpool.jobs.loop import Loop
from voltpool.results.folder.disk import blaming_a_full_disk
from voltpool.results.result import Result
from voltpool.simulation.process.session import sumo_session
from voltpool.simulation.setup.folder import SumoFolder
from voltpool.simulation.setup.sumo_setup import set_up_sumo
from voltpool.simulation.setup.users_command import NO_COMMAND, UsersCommand
from voltpool.simulation.steering import steering_for
from voltpool.simulation.world import SumoWorld
from voltpool.stopwatch import Stopwatch


def prepare_sumo(job: Job, command: UsersCommand = NO_COMMAND) -> SumoFolder:
    path = job.workspace.folder / "sumo"
    with job.workspace.discarded_on_failure():
        shutil.rmtree(path, ignore_errors=True)  # A Plugin prepares anew for the user's command line.
        path.mkdir(parents=True)
        setup = set_up_sumo(steering_for(job.scenario.policy).needs(job.scenario), path, command)
        return SumoFolder(path, Fleet(job.scenario, setup.space, connecting_shaper(job.scenario)), setup)


def run_in_sumo(job: Job, gui: bool, progress: Callable[[float], None]) -> Result:
    run = SumoRun(job, gui)
    with run.kept_on_failure():
        run.loop.run(progress)
    return run.result()


class SumoRun:
    """A job with a SUMO of its own, from the start of that to the result."""

    def __init__(self, job: Job, gui: bool = False, beside_others: bool = False) -> None:
        self._job, self._gui, self._session, self._in_sumo = job, gui, ExitStack(), Stopwatch()
        folder = prepare_sumo(job)
        with job.workspace.discarded_on_failure(), self._closed_on_failure():
            with self._in_sumo:
                arguments = folder.arguments(beside_configuration=False)
                session = sumo_session(arguments, folder.log, gui, folder.source, beside_others)
                sumo = self._session.enter_context(session)
            self.world = SumoWorld(sumo, folder)
            self.loop = Loop.start(job.policy, folder.file.fleet, self.world)

    @contextmanager
    def kept_on_failure(self) -> Iterator[None]:
        """What was simulated until then becomes an incomplete result."""
        job = self._job
        try:
            with self._closed_on_failure():
                yield
        except (Exception, KeyboardInterrupt) as failure:
            if self.loop.steps <= 1:
                job.workspace.discard()
                raise
            cause = "interrupted" if isinstance(failure, KeyboardInterrupt) else str(failure)
            with job.keeping_records_on_failure():
                kept = job.conclude(self.loop, cause).folder
            if kept:
                failure.add_note(f"What was simulated is kept in {kept}, marked as incomplete.")
            raise

    def close_sumo(self) -> None:
        with self._in_sumo:
            self._session.close()

    def result(self, **facts: Any) -> Result:
        with self.kept_on_failure():
            self.close_sumo()
        seconds = None if self._gui else self._in_sumo.seconds + self.world.stopwatch.seconds
        with self._job.keeping_records_on_failure():
            return self._job.conclude(self.loop, sumo_cpu_s=seconds, **facts)

    @contextmanager
    def _closed_on_failure(self) -> Iterator[None]:
        """The session sees the failure too, and adds SUMO's last words."""
        with blaming_a_full_disk(self._job.workspace.folder), ExitStack() as on_failure:
            on_failure.push(self._session)
            yield
            on_failure.pop_all()
