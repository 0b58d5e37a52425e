"""`voltpool plan`: dispatch on planned travel times alone."""

from collections.abc import Callable, Collection

import numpy as np

from voltpool.dispatch.charging.sockets import PlannedChargers
from voltpool.dispatch.connections import connecting_shaper
from voltpool.energy.ledger import Ledger
from voltpool.errors import InputError
from voltpool.fleet.fleet import Fleet
from voltpool.fleet.orders import Orders
from voltpool.jobs.job import Job
from voltpool.jobs.loop import Loop
from voltpool.model.maps import space_of
from voltpool.model.policy import PolicySpec
from voltpool.model.scenario import Scenario
from voltpool.model.sensing import Stores
from voltpool.results.result import Result
from voltpool.travel.space import Space

STEPS = 100


def plan_alone(job: Job, progress: Callable[[float], None]) -> Result:
    with job.workspace.discarded_on_failure():
        loop = start_plan(planned_fleet(job.scenario), job.policy)
        loop.run(progress)
        return job.conclude(loop)


def planned_fleet(scenario: Scenario, space: Space | None = None) -> Fleet:
    fleet = Fleet(scenario, space or space_of(scenario), connecting_shaper(scenario))
    fleet.suppose_riders()
    return fleet


def start_plan(fleet: Fleet, policy: PolicySpec, ledger: Ledger | None = None) -> Loop:
    if policy.is_sumos:
        raise InputError(f"{policy.name} is one of SUMO's own dispatchers, so it needs `run`, not `plan`")
    return Loop.start(policy, fleet, PlannedWorld(fleet.scenario), ledger)


class PlannedWorld:
    """Everything happens as planned, so there is nothing to sense or to drive."""

    sensors, chargers = None, PlannedChargers()

    def __init__(self, scenario: Scenario) -> None:
        # The last step answers the trips that are released after the horizon.
        self._times = [*np.linspace(scenario.begin, scenario.horizon, STEPS)[:-1].tolist(), np.inf]
        self.now, self.is_at_rest = self._times.pop(0), True
        self.versions: dict[str, str] = {}

    def advance(self, until: float = np.inf) -> None:
        self.now = self._times.pop(0) if self._times[0] <= until else until

    def listen(self) -> None: ...

    def follow(self, orders: Orders, stores: Stores) -> None: ...

    def sense(self) -> None: ...

    def reroute(self, on_course: Collection[int]) -> None: ...

    def drive(self, accepted: list[int]) -> None: ...

    def finish(self) -> None: ...
