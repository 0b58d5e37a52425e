"""`energy.cyclic`: plans that find the start to which a scenario's period returns."""

import copy
from collections.abc import Callable
from dataclasses import replace
from itertools import count

import polars as pl

from voltpool.energy.cycle import Cycle, Lap, closed
from voltpool.errors import InputError
from voltpool.fleet import schedule
from voltpool.jobs.job import Job
from voltpool.jobs.loop import Loop
from voltpool.jobs.planning import plan_alone, planned_fleet, start_plan
from voltpool.model.policy import MANUAL, PolicySpec
from voltpool.model.scenario import Scenario
from voltpool.results.result import Result

Progress = Callable[[float], None]


def plan_cycle(job: Job, progress: Progress) -> Result:
    """The plan that closes the cycle is the result, unless a stand-in or a copy of the policy made it."""
    loop = start_cycle(job, progress)
    if (
        loop is None
        or job.policy.own
        or job.policy.is_sumos
        or job.scenario.settings.energy.charging == MANUAL
    ):
        return plan_alone(job, progress)
    with job.workspace.discarded_on_failure():
        return job.conclude(loop)


def start_cycle(job: Job, progress: Progress = lambda share: None) -> Loop | None:
    """Give a job's scenario its cyclic start, and return the plan that found it, if it took one."""
    with job.workspace.discarded_on_failure():
        cycle = cycle_of(job.scenario, job.policy, progress)
    job.scenario = cycle.scenario
    if job.scenario.settings.energy.cyclic:
        job.facts["cyclic_plans"] = max(cycle.laps, 1)
    return cycle.outcome


def cycle_of(
    scenario: Scenario, policy: PolicySpec, progress: Progress = lambda share: None
) -> Cycle[Loop | None]:
    energy, laps = scenario.settings.energy, count()
    if energy.cyclic and len(scenario.vehicles) and not energy.recharge:
        raise InputError(
            f"{scenario.name}: energy.cyclic needs energy.recharge, or the batteries could only end up empty"
        )
    if not energy.cyclic or energy.cyclic_plans == 1:
        return Cycle(scenario, None, 0)

    def play(start: Scenario) -> tuple[Lap, Loop | None]:
        left = 0.5 ** next(laps)  # Nobody knows how many laps it will take.
        loop = _rehearsal(start, policy)
        loop.run(lambda share: progress(1 - left * (1 - share / 2)))
        return _lap(loop), loop

    return closed(scenario, play)


def _rehearsal(scenario: Scenario, policy: PolicySpec) -> Loop:
    """What a script or SUMO decides cannot be planned, so `cheapest` and `smart` stand in for them."""
    if policy.is_sumos or policy.name == MANUAL:
        policy = PolicySpec("cheapest")
    settings = scenario.settings.model_copy(deep=True)
    settings.dispatch.policy = policy.name
    if settings.energy.charging == MANUAL and not policy.manages:
        settings.energy.charging = "smart"
    try:
        policy = copy.deepcopy(policy)  # A policy that learns must not have seen the requests before.
    except TypeError as error:
        raise InputError(f"energy.cyclic plans with copies of the policy {policy.name}: {error}") from error
    return start_plan(planned_fleet(replace(scenario, settings=settings)), policy)


def _lap(loop: Loop) -> Lap:
    dispatcher = loop.dispatcher
    dispatcher.finish(loop.world.now)
    fleet = dispatcher.fleet
    movements = schedule.schedule(fleet)
    ends = movements.group_by(id="vehicle").agg(left=pl.col("planned_energy").last())
    taxis = fleet.scenario.vehicles.join(ends, "id", "left", maintain_order="left")
    left = taxis["left"].fill_null(pl.Series(fleet.scenario.start_energies))
    return Lap(left.to_numpy(), dispatcher.ledger.stored, float(movements["planned_use"].sum()))
