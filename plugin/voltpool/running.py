"""`voltpool run`: dispatch inside SUMO."""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from voltpool.job import Job, Overrides, PolicyChoice, Source
from voltpool.results.result import Result
from voltpool.simulation.controller import Controller
from voltpool.simulation.programs import LOG
from voltpool.simulation.session import require_display, sumo_session
from voltpool.stopwatch import Stopwatch

DEMO = "demo"
STEPS_PER_PROGRESS = 50


def run(
    scenario: Source = DEMO,
    out: str | Path | None = None,
    *,
    policy: PolicyChoice = None,
    seed: int | None = None,
    settings: Overrides = None,
    gui: bool = False,
    progress: Callable[[float], None] | None = None,
) -> Result:
    """Simulate a scenario, audit the drive against the plan and, given `out`, write the result folder.

    `settings` change the scenario by dotted keys, as `--set` does. `progress` is told the share done.
    If the run is cut short, what was simulated is written all the same and marked as incomplete.
    """
    if gui:
        require_display()
    job = Job(scenario, out, policy, seed, settings)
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
    controller: Controller, gui: bool, progress: Callable[[float], None] | None, in_sumo: Stopwatch
) -> None:
    arguments = controller.arguments(beside_configuration=False)
    with ExitStack() as session:
        with in_sumo:
            sumo = session.enter_context(sumo_session(arguments, controller.folder / LOG, gui))
        controller.attach(sumo)
        while not controller.is_finished:
            with in_sumo:
                sumo.simulationStep()
            controller.step()
            if progress and controller.steps % STEPS_PER_PROGRESS == 0:
                progress(controller.progress)
