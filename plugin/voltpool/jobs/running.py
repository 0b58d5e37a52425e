"""`voltpool run`: dispatch inside SUMO."""

import shutil
from collections.abc import Callable
from contextlib import ExitStack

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
        return SumoFolder(path, Fleet(job.scenario, setup.space), setup)


def run_in_sumo(job: Job, gui: bool, progress: Callable[[float], None]) -> Result:
    folder, in_sumo = prepare_sumo(job), Stopwatch()
    loop: Loop | None = None
    try:
        with blaming_a_full_disk(job.workspace.folder), ExitStack() as session:
            with in_sumo:
                arguments = folder.arguments(beside_configuration=False)
                sumo = session.enter_context(sumo_session(arguments, folder.log, gui, folder.source))
            world = SumoWorld(sumo, folder)
            loop = job.start(folder.file.fleet, world)
            loop.run(progress)
            with in_sumo:
                session.close()
    except (Exception, KeyboardInterrupt) as failure:
        if loop is None or loop.steps <= 1:
            job.workspace.discard()
            raise
        cause = "interrupted" if isinstance(failure, KeyboardInterrupt) else str(failure)
        with job.keeping_records_on_failure():
            kept = job.conclude(loop, cause).folder
        if kept:
            failure.add_note(f"What was simulated is kept in {kept}, marked as incomplete.")
        raise
    with job.keeping_records_on_failure():
        return job.conclude(loop, sumo_cpu_s=None if gui else in_sumo.seconds + world.stopwatch.seconds)
