"""`voltpool plan`: dispatch on planned travel times alone."""

from collections.abc import Callable, Collection

import numpy as np

from voltpool.dispatch.charging.sockets import SupposedChargers
from voltpool.errors import InputError
from voltpool.fleet.fleet import Fleet
from voltpool.fleet.orders import Orders
from voltpool.jobs.job import Job
from voltpool.model.maps import space_of
from voltpool.model.scenario import Scenario
from voltpool.model.sensing import Stores
from voltpool.results.result import Result

STEPS = 100


def plan_alone(job: Job, progress: Callable[[float], None]) -> Result:
    scenario = job.scenario
    with job.workspace.discarded_on_failure():
        if job.policy.is_sumos:
            raise InputError(
                f"{job.policy.name} is one of SUMO's own dispatchers, so it needs `run`, not `plan`"
            )
        fleet = Fleet(scenario, space_of(scenario))
        fleet.suppose_riders()
        loop = job.start(fleet, PlannedWorld(scenario))
        loop.run(progress)
        return job.conclude(loop)


class PlannedWorld:
    """Everything happens as planned, so there is nothing to sense or to drive."""

    sensors, chargers = None, SupposedChargers()

    def __init__(self, scenario: Scenario) -> None:
        # The last step answers the trips that are released after the horizon.
        self._times = [*np.linspace(scenario.begin, scenario.horizon, STEPS)[:-1].tolist(), np.inf]
        self.now, self.is_at_rest = self._times.pop(0), True
        self.versions: dict[str, str] = {}

    def advance(self) -> None:
        self.now = self._times.pop(0)

    def listen(self) -> None: ...

    def follow(self, orders: Orders, stores: Stores) -> None: ...

    def sense(self) -> None: ...

    def reroute(self, on_course: Collection[int]) -> None: ...

    def drive(self, accepted: list[int]) -> None: ...

    def finish(self) -> None: ...
