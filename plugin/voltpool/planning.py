"""`voltpool plan`: dispatch on planned travel times alone."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from voltpool.dispatch.dispatcher import Dispatcher
from voltpool.dispatch.fleet import Fleet
from voltpool.errors import InputError
from voltpool.job import Job, Overrides, PolicyChoice, Source
from voltpool.results.result import Result
from voltpool.travel.space import GridSpace, RoadSpace

PROGRESS_STEPS = 100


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
    job = Job(scenario, out, policy, seed, settings)
    with job.leaving_nothing_on_failure():
        model = job.scenario
        if (name := model.settings.dispatch.policy).startswith("sumo:"):
            raise InputError(f"{name} is one of SUMO's own dispatchers, so it needs `run`, not `plan`")
        fleet = Fleet(model, RoadSpace(model.roads) if model.roads else GridSpace())
        dispatcher = Dispatcher(fleet, job.own_policy)
        for step, time in enumerate([*np.linspace(model.begin, model.horizon, PROGRESS_STEPS), np.inf]):
            dispatcher.run_until(time)
            if progress:
                progress(step / PROGRESS_STEPS)
        dispatcher.finish(model.horizon)
        facts = {"dispatch_cpu_s": dispatcher.stopwatch.seconds, "feedback": False, "complete": True}
        return job.conclude(fleet, dispatcher.ledger, None, facts)
