"""Drives somebody's schedule in SUMO, as it is written."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import polars as pl

from voltpool.model.policy import WRITTEN, PolicySpec
from voltpool.model.scenario import Scenario
from voltpool.results.result import Result
from voltpool.simulation.process.libraries import require_sumo


def drive_as_written(
    scenario: Scenario,
    movements: pl.DataFrame,
    seed: int,
    out: Path,
    gui: bool = False,
    progress: Callable[[float], None] = lambda share: None,
) -> Result:
    """The scenario's demand has been read, so `seed` changes only traffic and drivers."""
    require_sumo()
    from voltpool.jobs.job import Job
    from voltpool.jobs.running import run_in_sumo

    dispatch = scenario.settings.dispatch.model_copy(update={"policy": WRITTEN, "feedback": False})
    scenario = replace(
        scenario, settings=scenario.settings.model_copy(update={"seed": seed, "dispatch": dispatch})
    )
    return run_in_sumo(Job(scenario, out, PolicySpec(WRITTEN, movements=movements)), gui, progress)
