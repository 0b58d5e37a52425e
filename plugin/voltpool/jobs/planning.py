"""`voltpool plan`: dispatch on planned travel times alone."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from voltpool.dispatch.choices import PolicyChoice
from voltpool.dispatch.dispatcher import Dispatcher
from voltpool.dispatch.fleet import Fleet
from voltpool.dispatch.policies.catalogue import make_rule
from voltpool.errors import InputError
from voltpool.jobs.job import Job
from voltpool.model.scenario import Scenario
from voltpool.results.result import Result
from voltpool.travel.space import GridSpace, RoadSpace

PROGRESS_STEPS = 100


def plan_alone(
    model: Scenario, out: str | Path | None, policy: PolicyChoice, progress: Callable[[float], None]
) -> Result:
    job = Job(model, out, policy)
    with job.leaving_nothing_on_failure():
        if (name := model.settings.dispatch.policy).startswith("sumo:"):
            raise InputError(f"{name} is one of SUMO's own dispatchers, so it needs `run`, not `plan`")
        fleet = Fleet(model, RoadSpace(model.roads) if model.roads else GridSpace())
        dispatcher = Dispatcher(fleet, partial(make_rule, job.own_policy))
        for step, time in enumerate([*np.linspace(model.begin, model.horizon, PROGRESS_STEPS), np.inf]):
            dispatcher.run_until(time)
            progress(step / PROGRESS_STEPS)
        dispatcher.finish(model.horizon)
        facts = {"dispatch_cpu_s": dispatcher.stopwatch.seconds, "feedback": False, "complete": True}
        return job.conclude(fleet, dispatcher.ledger, None, facts)
