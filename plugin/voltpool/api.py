"""`run` and `plan`. They read the scenario before loading numba or SUMO, so that bad input fails at once."""

from collections.abc import Callable, Mapping
from pathlib import Path

from voltpool.inputs.scenario.draft import Draft
from voltpool.inputs.scenario.loading import open_draft, resolve
from voltpool.model.choices import PolicyChoice
from voltpool.model.policy import name_of
from voltpool.model.scenario import Scenario
from voltpool.results.result import Result
from voltpool.simulation.process.libraries import require_sumo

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
    model = load(scenario, policy, seed, settings)
    require_sumo()
    from voltpool.jobs.job import Job
    from voltpool.jobs.running import run_in_sumo
    from voltpool.simulation.process.session import require_display

    if gui:
        require_display()
    return run_in_sumo(Job(model, out, policy), gui, progress or _ignore)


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
    model = load(scenario, policy, seed, settings)
    from voltpool.jobs.job import Job
    from voltpool.jobs.planning import plan_alone

    return plan_alone(Job(model, out, policy), progress or _ignore)


def load(source: Source, policy: PolicyChoice, seed: int | None, settings: Overrides) -> Scenario:
    changes = dict(settings or {})
    if seed is not None:
        changes["seed"] = seed
    if policy is not None:
        changes["dispatch.policy"] = name_of(policy)
    return resolve((source if isinstance(source, Draft) else open_draft(source)).changed(changes))


def _ignore(share: float) -> None:
    """Nobody is watching the progress."""
