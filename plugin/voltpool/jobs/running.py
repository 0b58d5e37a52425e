"""`voltpool run`: dispatch inside SUMO."""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from voltpool.dispatch.choices import PolicyChoice
from voltpool.jobs.job import Job
from voltpool.model.scenario import Scenario
from voltpool.results.result import Result
from voltpool.simulation.controller import Controller
from voltpool.simulation.session import require_display, sumo_session
from voltpool.stopwatch import Stopwatch

STEPS_PER_PROGRESS = 50


def run_in_sumo(
    model: Scenario,
    out: str | Path | None,
    policy: PolicyChoice,
    gui: bool,
    progress: Callable[[float], None],
) -> Result:
    if gui:
        require_display()
    job = Job(model, out, policy)
    with job.leaving_nothing_on_failure():
        controller = Controller(job.scenario, job.own_policy, job.workspace.folder / "sumo")
    in_sumo = Stopwatch()
    try:
        _simulate(controller, gui, progress, in_sumo)
    except (Exception, KeyboardInterrupt) as failure:
        if controller.steps <= 1:
            job.workspace.discard()
            raise
        cause = "interrupted" if isinstance(failure, KeyboardInterrupt) else str(failure)
        with job.keeping_records_on_failure():
            folder = job.conclude(controller.fleet, *controller.finish(cause)).folder
        if folder:
            failure.add_note(f"What was simulated is kept in {folder}, marked as incomplete.")
        raise
    with job.keeping_records_on_failure():
        ledger, drive, facts = controller.finish(None)
        facts["sumo_cpu_s"] = None if gui else in_sumo.seconds
        return job.conclude(controller.fleet, ledger, drive, facts)


def _simulate(
    controller: Controller, gui: bool, progress: Callable[[float], None], in_sumo: Stopwatch
) -> None:
    arguments = controller.folder.arguments(beside_configuration=False)
    source = controller.stage.config.file if controller.stage.config else None
    with ExitStack() as session:
        with in_sumo:
            sumo = session.enter_context(sumo_session(arguments, controller.folder.log, gui, source))
        controller.attach(sumo)
        while not controller.is_finished:
            with in_sumo:
                sumo.simulationStep()
            controller.step()
            if controller.steps % STEPS_PER_PROGRESS == 0:
                progress(controller.progress)
        with in_sumo:
            session.close()
