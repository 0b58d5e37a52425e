"""The paper's proactive mode: every trip is known at the start. It shows what foresight is worth."""

import time

import numpy as np

from voltpool.compiling.kernels import inlined, int64, kernel
from voltpool.dispatch import tuning
from voltpool.dispatch.charging import SupposedChargers
from voltpool.dispatch.dispatcher import Dispatcher
from voltpool.dispatch.policies.anticipate.rule import Anticipate
from voltpool.dispatch.policies.base import Rule
from voltpool.dispatch.policies.greedy import Cheapest
from voltpool.dispatch.policies.ruin import (
    Workshop,
    below,
    holds,
    place,
    ruin,
    shortlist,
    shuffle,
    uniform,
    workshop,
)
from voltpool.energy.ledger import Ledger
from voltpool.fleet.editing import append, remove
from voltpool.fleet.fleet import Fleet
from voltpool.fleet.plans import TOLERANCE, Plans
from voltpool.fleet.timing import confirm, retime
from voltpool.fleet.trials import added_cost, keep, undo
from voltpool.model.terms import NOBODY, Action, Reason
from voltpool.travel.network import Network
from voltpool.travel.survey import survey, to_pickup

ITERATIONS_PER_CALL = 50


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
        fleet.make_room(int(np.bincount(stops["vehicle"]).max(initial=0)) + 2)
        fleet.run(_adopt, stops)
        self._improve(queue[np.argsort(fleet.requests["earliest_pickup"][queue], kind="stable")], started)
        served = fleet.requests["vehicle"][queue] != NOBODY
        if 2 * served.sum() < len(stops):
            fleet.run(_cancel, queue[served])
            self._online = Anticipate(fleet)
            self.moves_trips = self._online.moves_trips
            return np.zeros(len(queue), bool)
        fleet.refuse(queue[~served], Reason.NO_ROOM)
        return served | (not fleet.scenario.settings.energy.recharge)

    def answer(self, queue: np.ndarray, now: float) -> int:
        return self._online.answer(queue, now)

    def _stops_of_anticipate(self, queue: np.ndarray) -> np.ndarray:
        fleet = Fleet(self.fleet.scenario, self.fleet.space)
        dispatcher = Dispatcher(fleet, Anticipate(fleet), Ledger(fleet.scenario), SupposedChargers())
        if len(queue):
            dispatcher.decide(np.inf)
            dispatcher.finish(fleet.scenario.horizon)
        return fleet.log[fleet.log["trip"] != NOBODY]

    def _improve(self, trips: np.ndarray, started: float) -> None:
        fleet, settings = self.fleet, self.fleet.scenario.settings
        shop, begin = workshop(settings.seed, tuning.OFFLINE_SHORTLIST), fleet.scenario.begin
        iterations, limit = settings.dispatch.iterations, settings.dispatch.time_limit
        if iterations is None:
            default = max(tuning.ITERATIONS_PER_TRIP * len(trips), tuning.FEWEST_ITERATIONS)
            iterations = default if limit is None else np.iinfo(np.int64).max
        limit = np.inf if limit is None else limit
        length = float(fleet.requests["distance"][trips].sum()) / max(len(trips), 1)
        # An empty call loads the kernel.
        done = fleet.run(_anneal, shop, trips, begin, 0.0, 0)
        while len(trips) and done < iterations and (elapsed := time.monotonic() - started) < limit:
            progress = max(done / iterations, elapsed / limit)
            temperature = (
                length
                * tuning.FIRST_TEMPERATURE
                * (tuning.LAST_TEMPERATURE / tuning.FIRST_TEMPERATURE) ** progress
            )
            count = min(ITERATIONS_PER_CALL, iterations - done)
            done += fleet.run(_anneal, shop, trips, begin, temperature, count)


@kernel
def _adopt(plans: Plans, network: Network, stops: np.ndarray) -> None:
    for stop in stops:
        action = Action.PICKUP if stop["action"] == Action.PICKUP else Action.DROPOFF
        append(plans, network, int64(stop["vehicle"]), int64(stop["trip"]), action)
    for vehicle in range(len(plans.taxis)):
        retime(plans, vehicle)
        # The taxi may have recharged. On roads, going straight can also be faster and yet longer.
        while plans.taxis[vehicle]["spare"] < -TOLERANCE and plans.taxis[vehicle]["stop_count"] > 2:
            remove(
                plans, network, int64(plans.stops[vehicle, plans.taxis[vehicle]["stop_count"] - 2]["trip"])
            )
        confirm(plans, vehicle)


@kernel
def _cancel(plans: Plans, network: Network, trips: np.ndarray) -> None:
    for index in trips:
        remove(plans, network, index)
    for vehicle in range(len(plans.taxis)):
        confirm(plans, vehicle)


@kernel
def _anneal(
    plans: Plans,
    network: Network,
    shop: Workshop,
    trips: np.ndarray,
    now: float,
    temperature: float,
    iterations: int,
) -> int:
    """A trial is kept if it serves more trips, or as many over a distance that is not much longer."""
    for iteration in range(iterations):
        if plans.state[0]["crowded"]:
            return iteration
        rank = _pick_centre(plans, shop, trips)
        centre = plans.trips[trips[rank]]
        is_new = centre["vehicle"] == NOBODY
        survey(network, centre, now)
        nearby = shop.taxis[: shortlist(plans, network, shop, centre)]
        taxis, stops = (
            1 + below(shop, tuning.OFFLINE_RUINED_TAXIS),
            1 + below(shop, tuning.OFFLINE_RUINED_STOPS),
        )
        removed = ruin(plans, network, shop, nearby, centre, now, taxis, stops)
        count = _add_newcomers(plans, network, shop, trips, rank, removed)
        shuffle(shop, count)
        gained = int(is_new and place(plans, network, nearby, trips[rank], now)) - removed
        for slot in range(count):
            if gained + count - slot < 0:
                break
            gained += place(plans, network, nearby, shop.pool[slot], now)
        added = added_cost(plans)
        if added < np.inf and (gained > 0 or (gained == 0 and added < -temperature * np.log(uniform(shop)))):
            keep(plans)
        else:
            undo(plans)
    return iterations


@inlined
def _pick_centre(plans: Plans, shop: Workshop, trips: np.ndarray) -> int:
    """A trip at random, with the odds in favour of those not served."""
    rank = below(shop, len(trips))
    for _ in range(tuning.REDRAWS):
        if plans.trips[trips[rank]]["vehicle"] != NOBODY:
            rank = below(shop, len(trips))
    return rank


@inlined
def _add_newcomers(
    plans: Plans, network: Network, shop: Workshop, trips: np.ndarray, rank: int, count: int
) -> int:
    """Add short unserved trips to the pool that start near the centre, at about its time."""
    centre, around = plans.trips[trips[rank]], max(len(trips) // 20, 20)
    for _ in range(below(shop, tuning.NEWCOMERS + 1)):
        best, least = NOBODY, np.inf
        for _ in range(tuning.DRAWS):
            index = trips[min(max(rank - around + below(shop, 2 * around + 1), 0), len(trips) - 1)]
            trip = plans.trips[index]
            if trip["vehicle"] == NOBODY and index != trips[rank] and not holds(shop.pool[:count], index):
                distance = to_pickup(network, trip["origin"], centre)[1] + trip["distance"]
                best, least = (index, distance) if distance < least else (best, least)
        if best != NOBODY:
            shop.pool[count] = best
            count += 1
    return count
