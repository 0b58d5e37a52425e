"""`voltpool compile`: fills the cache, so that no later job or worker has to."""

from collections.abc import Collection

from voltpool.dispatch.feedback.dispatcher import load_kernels
from voltpool.fleet.fleet import Fleet
from voltpool.inputs.scenario.bundled import bundled
from voltpool.jobs.starting import load, plan
from voltpool.model.policy import BUILT_IN
from voltpool.travel.space import GridSpace, load_road_kernels

SMALLEST_JOB = {"dispatch.iterations": 1, "energy.recharge": True}


def compile_policies(policies: Collection[str] = BUILT_IN) -> None:
    """Also what roads and feedback need. A user's own policy shares its kernels with `market`."""
    scenario = bundled("scenarios") / "paper-example"
    for policy in policies:
        plan(scenario, policy=policy, settings=SMALLEST_JOB)
    fleet = Fleet(load(scenario, None, None, None), GridSpace(1, 1))
    load_kernels(fleet)
    load_road_kernels()
