"""The jobs. Each reads its input before loading numba or SUMO, so that bad input fails at once."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.scenario.draft import Draft
from voltpool.inputs.scenario.loading import open_draft, resolve
from voltpool.inputs.schedules.reading import read_timetable
from voltpool.model import limits
from voltpool.model.choices import PolicyChoice
from voltpool.model.policy import name_of
from voltpool.model.scenario import Scenario
from voltpool.results.result import Result
from voltpool.results.validation import Validation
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
    model = load(scenario, policy, seed, settings)
    require_sumo()
    from voltpool.jobs.job import Job
    from voltpool.jobs.running import run_in_sumo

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


def validate(
    scenario: Source,
    schedule: str | Path | pl.DataFrame | Any,
    out: str | Path | None = None,
    *,
    seeds: int = 5,
    seed: int | None = None,
    sumo: bool = True,
    gui: bool = False,
    repair: bool = False,
    jobs: int | None = 1,
    scheduler: str | None = None,
    settings: Overrides = None,
    progress: Callable[[float], None] | None = None,
) -> Validation:
    """Check a schedule against the rules, and drive it as written under `seeds` traffic seeds from `seed` on.

    `schedule` is a file, a result folder, or a Polars or pandas frame. `jobs=None` uses every core.
    """
    draft = (scenario if isinstance(scenario, Draft) else open_draft(scenario)).changed(settings or {})
    model = resolve(draft)
    timetable = read_timetable(schedule, model)
    first = model.settings.seed if seed is None else seed
    if not (1 <= seeds <= limits.SEEDS and 0 <= first <= 2**31 - 2 * seeds):
        raise InputError(
            f"seeds must be from 1 to {limits.SEEDS:,}, and the first seed from 0 to about 2 billion"
        )
    if not sumo and (gui or repair):
        raise InputError(
            f"{'--gui' if gui else '--repair'} needs the schedule to be driven, so it goes without --no-sumo"
        )
    if scheduler and jobs not in (None, 1):
        raise InputError("--jobs sizes a cluster on this machine, so it goes without --scheduler")
    from voltpool.validation.city import with_city
    from voltpool.validation.seeds import Seeds
    from voltpool.validation.validating import Validator

    if gui:
        require_display()
    town = with_city(draft, model.settings.grid) if sumo else draft
    engine = Seeds(town, model if town is draft else resolve(town), jobs, scheduler, gui)
    return Validator(model, engine, progress or _ignore).validate(
        timetable, range(first, first + seeds * sumo), repair, out
    )


def load(source: Source, policy: PolicyChoice, seed: int | None, settings: Overrides) -> Scenario:
    changes = dict(settings or {})
    if seed is not None:
        changes["seed"] = seed
    if policy is not None:
        changes["dispatch.policy"] = name_of(policy)
    return resolve((source if isinstance(source, Draft) else open_draft(source)).changed(changes))


def _ignore(share: float) -> None:
    """Nobody is watching the progress."""
