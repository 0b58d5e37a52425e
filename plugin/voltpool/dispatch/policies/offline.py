"""The paper's proactive mode: every trip is known at the start. It shows what foresight is worth."""

import time

import numpy as np

from voltpool.compiling.kernels import kernel
from voltpool.dispatch import tuning
from voltpool.dispatch.charging.sockets import SupposedChargers
from voltpool.dispatch.dispatcher import Dispatcher
from voltpool.dispatch.policies import annealing
from voltpool.dispatch.policies.anticipate.rule import anticipate
from voltpool.dispatch.policies.base import Rule
from voltpool.dispatch.policies.greedy import Cheapest
from voltpool.energy.ledger import Ledger
from voltpool.fleet.editing import promise, remove
from voltpool.fleet.fleet import Fleet
from voltpool.fleet.plans import Plans
from voltpool.fleet.timing import confirm
from voltpool.model.terms import NOBODY, Reason
from voltpool.travel.network import Network


class Offline(Rule):
    """Plans on the first charge alone. Where taxis recharge, what is left is offered again at its release.

    If `anticipate` serves more all the same, as it can by recharging, it answers instead.
    """

    def __init__(self, fleet: Fleet) -> None:
        super().__init__(fleet)
        self._online: Rule = Cheapest(fleet)

    def prepare(self, queue: np.ndarray) -> np.ndarray:
        fleet, started = self.fleet, time.monotonic()
        stops = self._stops_of_anticipate(queue)
        annealing.adopt(fleet, stops)
        self._improve(queue[np.argsort(fleet.requests["earliest_pickup"][queue], kind="stable")], started)
        served = fleet.requests["vehicle"][queue] != NOBODY
        if 2 * served.sum() < len(stops):
            fleet.run(_cancel, queue[served])
            self._online = anticipate(fleet)
            return np.zeros(len(queue), bool)
        fleet.run(_promise, queue[served])
        fleet.refuse(queue[~served], Reason.NO_ROOM)
        return served | (not fleet.scenario.settings.energy.recharge)

    def answer(self, queue: np.ndarray, now: float) -> int:
        return self._online.answer(queue, now)

    def answer_again(self, queue: np.ndarray, now: float) -> int:
        return self._online.answer_again(queue, now)

    def _stops_of_anticipate(self, queue: np.ndarray) -> np.ndarray:
        fleet = Fleet(self.fleet.scenario, self.fleet.space)
        dispatcher = Dispatcher(fleet, anticipate(fleet), Ledger(fleet.scenario), SupposedChargers())
        if len(queue):
            dispatcher.decide(np.inf)
            dispatcher.finish(fleet.scenario.horizon)
        fleet.space.set_clock(fleet.scenario.begin)
        return fleet.log[fleet.log["trip"] != NOBODY]

    def _improve(self, trips: np.ndarray, started: float) -> None:
        settings = self.fleet.scenario.settings.dispatch
        iterations, limit = settings.iterations, settings.time_limit
        if iterations is None:
            default = max(tuning.ITERATIONS_PER_TRIP * len(trips), tuning.FEWEST_ITERATIONS)
            iterations = default if limit is None else np.iinfo(np.int64).max
        annealing.improve(
            self.fleet, trips, iterations, np.inf if limit is None else limit - (time.monotonic() - started)
        )


@kernel
def _promise(plans: Plans, network: Network, trips: np.ndarray) -> None:
    for index in trips:
        promise(plans, index)


@kernel
def _cancel(plans: Plans, network: Network, trips: np.ndarray) -> None:
    for index in trips:
        remove(plans, network, index)
    for vehicle in range(len(plans.taxis)):
        confirm(plans, vehicle)
