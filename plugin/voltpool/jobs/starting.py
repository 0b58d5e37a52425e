"""`plan` and `run`. Each reads its input before loading numba or SUMO, so that bad input fails at once."""

from collections.abc import Callable, Mapping
from pathlib import Path

from voltpool.inputs.scenario.draft import Draft
from voltpool.inputs.scenario.loading import open_draft, resolve
from voltpool.inputs.scenario.matrix import refuse_matrix
from voltpool.model.choices import PolicyChoice
from voltpool.model.policy import name_of
from voltpool.model.scenario import Scenario
from voltpool.results.result import Result
from voltpool.simulation.process.libraries import require_display, require_sumo

Source = str | Path | Draft
Overrides = Mapping[str, object] | None


def run(
    scenario: Source = "demo",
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
    draft = drafted(scenario, policy, seed, settings)
    model = resolve(draft)
    refuse_matrix(model.settings)
    require_sumo()
    from voltpool.jobs.cycling import start_cycle
    from voltpool.jobs.job import Job
    from voltpool.jobs.running import run_in_sumo

    if gui:
        require_display()
    start_cycle(job := Job(model, out, policy, draft))
    return run_in_sumo(job, gui, progress or unwatched)


def plan(
    scenario: Source,
    out: str | Path | None = None,
    *,
    policy: PolicyChoice = None,
    seed: int | None = None,
    settings: Overrides = None,
    progress: Callable[[float], None] | None = None,
) -> Result:
    """Plan a scenario without SUMO. The arguments are those of `run`."""
    draft = drafted(scenario, policy, seed, settings)
    model = resolve(draft)
    from voltpool.jobs.cycling import plan_cycle
    from voltpool.jobs.job import Job
    from voltpool.results.folder.workspace import PLAN_NAMES

    return plan_cycle(Job(model, out, policy, draft, PLAN_NAMES), progress or unwatched)


def load(source: Source, policy: PolicyChoice, seed: int | None, settings: Overrides) -> Scenario:
    return resolve(drafted(source, policy, seed, settings))


def drafted(source: Source, policy: PolicyChoice, seed: int | None, settings: Overrides) -> Draft:
    changes = dict(settings or {})
    if seed is not None:
        changes["seed"] = seed
    if policy is not None:
        changes["dispatch.policy"] = name_of(policy)
    return (source if isinstance(source, Draft) else open_draft(source)).changed(changes)


def unwatched(share: float) -> None:
    """Nobody is watching the progress."""
