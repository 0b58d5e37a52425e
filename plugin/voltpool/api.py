"""The jobs. Each reads its input before loading numba or SUMO, so that bad input fails at once."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.scenario.given import given_files
from voltpool.inputs.scenario.loading import resolve
from voltpool.inputs.scenario.matrix import refuse_matrix
from voltpool.inputs.schedules.reading import SCHEDULE_FILE, read_timetable
from voltpool.jobs.starting import Overrides, Source, drafted, load, plan, run, unwatched
from voltpool.model import limits
from voltpool.results.validation import Validation
from voltpool.simulation.process.libraries import require_display

__all__ = ["load", "plan", "run", "validate"]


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
    draft = drafted(scenario, None, None, settings)
    model = resolve(draft)
    if sumo:
        refuse_matrix(model.settings, "add --no-sumo to check the rules alone")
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
    file = _schedule_file(schedule)
    given = given_files(draft) | ({file} if file else set())
    if file and out and Path(schedule).resolve() == Path(out).resolve():  # type: ignore[arg-type]
        given.add(file.with_name("summary.json"))  # A verdict must not replace the result that it is about.
    return Validator(model, engine, progress or unwatched, file, given).validate(
        timetable, range(first, first + seeds * sumo), repair, out
    )


def _schedule_file(schedule: object) -> Path | None:
    if not isinstance(schedule, str | os.PathLike):
        return None
    return Path(schedule, SCHEDULE_FILE) if Path(schedule).is_dir() else Path(schedule)
