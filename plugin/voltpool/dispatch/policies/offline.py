"""The paper's proactive mode: every trip is known at the start. It shows what foresight is worth."""

import time

import numpy as np

from voltpool.compiled import compiled, inlined
from voltpool.dispatch.editing import append, keep, remove, undo
from voltpool.dispatch.fleet import Fleet
from voltpool.dispatch.insertion import survey, to_pickup
from voltpool.dispatch.plans import NOBODY, Action, Journal, Plans, Reason
from voltpool.dispatch.policies.anticipate import Anticipate
from voltpool.dispatch.policies.cheapest import Cheapest
from voltpool.dispatch.ruin import (
    Workshop,
    added_distance,
    below,
    holds,
    place,
    ruin,
    shuffle,
    uniform,
    workshop,
)
from voltpool.dispatch.timing import confirm, retime
from voltpool.travel.network import Network

ITERATIONS_PER_TRIP, FEWEST_ITERATIONS = 10, 2000
ITERATIONS_PER_CALL = 50
# Simulated annealing on distance, in mean trip lengths.
FIRST_TEMPERATURE, LAST_TEMPERATURE = 0.3, 0.003
NEWCOMERS = 3


class Offline(Cheapest):
    """Where taxis recharge, what the first charge could not serve is offered again at its release."""

    def prepare(self, queue: np.ndarray) -> np.ndarray:
        fleet, started = self.fleet, time.monotonic()
        self._start_from_online_result(queue)
        self._improve(queue[np.argsort(fleet.plans.trips["earliest_pickup"][queue], kind="stable")], started)
        trips = fleet.plans.trips
        served = trips["vehicle"][queue] != NOBODY
        trips["reason"][queue] = np.where(served, Reason.NONE, Reason.NO_ROOM)
        return served | (not fleet.scenario.settings.energy.recharge)

    def _start_from_online_result(self, queue: np.ndarray) -> None:
        online = Fleet(self.fleet.scenario, self.fleet.space)
        rule = Anticipate(online)
        while len(queue := queue[rule.answer(queue, online.scenario.begin) :]):
            online.make_room()
        online.advance(np.finfo(float).max)
        stops = online.log[online.log["trip"] != NOBODY]
        self.fleet.make_room(int(np.bincount(stops["vehicle"]).max(initial=0)) + 2)
        _adopt(self.fleet.plans, self.fleet.network, stops)

    def _improve(self, trips: np.ndarray, started: float) -> None:
        fleet, settings = self.fleet, self.fleet.scenario.settings
        iterations, limit = settings.dispatch.iterations, settings.dispatch.time_limit
        if iterations is None and limit is None:
            iterations = max(ITERATIONS_PER_TRIP * len(trips), FEWEST_ITERATIONS)
        shop, begin, done = workshop(settings.seed), fleet.scenario.begin, 0
        length = float(fleet.plans.trips["distance"][trips].sum()) / max(len(trips), 1)
        while iterations != 0 and limit != 0:
            progress = max(done / (iterations or np.inf), (time.monotonic() - started) / (limit or np.inf))
            if progress >= 1:
                return
            temperature = length * FIRST_TEMPERATURE * (LAST_TEMPERATURE / FIRST_TEMPERATURE) ** progress
            count = min(ITERATIONS_PER_CALL, iterations - done) if iterations else ITERATIONS_PER_CALL
            done += _anneal(fleet.plans, fleet.journal, fleet.network, shop, trips, begin, temperature, count)
            fleet.make_room()
            if not len(trips):
                return


@compiled
def _adopt(plans: Plans, network: Network, stops: np.ndarray) -> None:
    for stop in stops:
        append(plans, network, stop["vehicle"], stop["trip"], stop["action"] == Action.PICKUP)
    for vehicle in range(len(plans.taxis)):
        retime(plans, vehicle)
        # On roads, going straight instead of by way of a repositioning stop can be faster yet longer.
        while plans.taxis[vehicle]["spare"] < -1e-9 and plans.taxis[vehicle]["count"] > 2:
            remove(plans, network, np.int64(plans.stops[vehicle, 1]["trip"]))
        confirm(plans, vehicle)


@compiled
def _anneal(
    plans: Plans,
    journal: Journal,
    network: Network,
    shop: Workshop,
    trips: np.ndarray,
    now: float,
    temperature: float,
    iterations: int,
) -> int:
    """A trial is kept if it serves more trips, or as many over a distance that is not much longer."""
    for iteration in range(iterations if len(trips) else 0):
        if plans.state[0]["crowded"]:
            return iteration
        rank = _pick_centre(plans, shop, trips)
        centre = plans.trips[trips[rank]]
        is_new = centre["vehicle"] == NOBODY
        survey(network, centre, now)
        removed = ruin(plans, journal, network, shop, centre, now, 1 + below(shop, 4), 2 + below(shop, 5))
        count = _add_newcomers(plans, network, shop, trips, rank, removed)
        shuffle(shop, count)
        gained = int(is_new and place(plans, journal, network, trips[rank], now)) - removed
        for slot in range(count):
            if gained + count - slot < 0:
                break
            gained += place(plans, journal, network, shop.pool[slot], now)
        added = added_distance(plans, journal)
        if added < np.inf and (gained > 0 or (gained == 0 and added < -temperature * np.log(uniform(shop)))):
            keep(plans, journal)
        else:
            undo(plans, journal)
    return iterations


@inlined
def _pick_centre(plans: Plans, shop: Workshop, trips: np.ndarray) -> int:
    """A trip at random, with the odds in favour of those not served."""
    rank = below(shop, len(trips))
    for _ in range(8):
        if plans.trips[trips[rank]]["vehicle"] != NOBODY:
            rank = below(shop, len(trips))
    return rank


@inlined
def _add_newcomers(
    plans: Plans, network: Network, shop: Workshop, trips: np.ndarray, rank: int, count: int
) -> int:
    """Add unserved trips to the pool that start near the centre, at about its time."""
    centre, around = plans.trips[trips[rank]], max(len(trips) // 20, 20)
    for _ in range(below(shop, NEWCOMERS + 1)):
        best, least = NOBODY, np.inf
        for _ in range(12):
            index = trips[min(max(rank - around + below(shop, 2 * around + 1), 0), len(trips) - 1)]
            trip = plans.trips[index]
            if trip["vehicle"] == NOBODY and index != trips[rank] and not holds(shop.pool[:count], index):
                remoteness = to_pickup(network, trip, centre)[1] + trip["distance"]
                best, least = (index, remoteness) if remoteness < least else (best, least)
        if best != NOBODY:
            shop.pool[count] = best
            count += 1
    return count
