"""`voltpool run`: dispatch inside SUMO."""

from collections.abc import Callable
from pathlib import Path

from voltpool.errors import SimulationError
from voltpool.job import Job, Overrides, PolicyChoice, Source
from voltpool.results.result import Result
from voltpool.simulation.controller import LOG, Controller
from voltpool.simulation.session import require_display, sumo_session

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
    try:
        with sumo_session(
            controller.arguments(beside_configuration=False), controller.folder / LOG, gui
        ) as sumo:
            controller.attach(sumo)
            while not controller.is_finished:
                sumo.simulationStep()
                controller.step()
                if progress and controller.steps % STEPS_PER_PROGRESS == 0:
                    progress(controller.progress)
    except (Exception, KeyboardInterrupt) as failure:
        if controller.steps <= 1:
            job.workspace.discard()
            raise
        cause = str(failure) if isinstance(failure, SimulationError) else type(failure).__name__
        if folder := job.conclude(controller.fleet, *controller.finish(cause)).folder:
            failure.add_note(f"What was simulated is kept in {folder}, marked as incomplete.")
        raise
    return job.conclude(controller.fleet, *controller.finish(None))
