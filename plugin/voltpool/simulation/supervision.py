"""Watches over a fleet with feedback: learns, re-routes, and saves or gives up threatened promises."""

import numpy as np

from voltpool.dispatch.editing import reposition
from voltpool.dispatch.plans import Action
from voltpool.dispatch.tracking import load_remedies
from voltpool.simulation.driver import Driver, Shift
from voltpool.simulation.feedback import LiveOrders
from voltpool.simulation.streets import BLOCKED
from voltpool.travel.network import SCRATCH
from voltpool.travel.search import NO_EDGE, search

SAMPLE_EVERY_S = 10.0
SAMPLES_PER_REVIEW, SAMPLES_PER_ROUNDUP = 3, 12
# A taxi is trapped where it reaches less than this share of the streets that the best-placed depot does.
TRAPPED = 0.15
# Only an edge that takes this share of the maximum wait can trap one.
JAM = 0.25


class Supervisor:
    def __init__(self, shift: Shift, orders: LiveOrders, drivers: list[Driver]) -> None:
        self.shift, self.orders, self.drivers, self.fleet = shift, orders, drivers, shift.fleet
        self._next_sample, self._samples = -np.inf, 0
        load_remedies(self.fleet.plans, self.fleet.journal, self.fleet.network)

    def step(self, now: float) -> list[int]:
        """The drivers who should look at their plans again, after a review."""
        if now < self._next_sample:
            return []
        self._next_sample, self._samples = now + SAMPLE_EVERY_S, self._samples + 1
        self.orders.forecast.times.sample(self.shift.sumo, SAMPLE_EVERY_S)
        if self._samples % SAMPLES_PER_REVIEW:
            return []
        self.orders.tracker.locate(now)
        self.orders.tracker.read_batteries()
        fleet, time = self.fleet, now / self.orders.units.seconds
        self.orders.forecast.revise(time)
        self.orders.forecast.rescue(time)
        taxis, is_blocked = fleet.plans.taxis, (fleet.plans.stops["leg"] >= BLOCKED).any(axis=1)
        for vehicle in np.flatnonzero((taxis["count"] > 2) & (is_blocked | (taxis["spare"] < 0))).tolist():
            self._give_up_the_hopeless(vehicle, time)
        if self._samples % SAMPLES_PER_ROUNDUP == 0:
            self._fetch_the_trapped()
        return self._reroute(now)

    def _reroute(self, now: float) -> list[int]:
        on_course = self.orders.tracker.on_course()
        for vehicle in sorted(self.orders.tracker.moving):
            if self.drivers[vehicle].cab.leave_wrong_lane(now):
                self.orders.set_out(vehicle, now)
                on_course.discard(vehicle)
            if vehicle not in on_course:
                self.drivers[vehicle].reconsider_route()
        return [vehicle for vehicle in range(len(self.drivers)) if vehicle not in on_course]

    def _fetch_the_trapped(self) -> None:
        """An idle taxi behind a jam is too slow for any request, so it would never leave by itself."""
        fleet, anchors = self.fleet, self.fleet.plans.stops[:, 0]
        idle = np.flatnonzero((fleet.plans.taxis["count"] == 2) & (anchors["time"] < np.inf))
        if not len(idle) or fleet.network.edges["time"].max() < JAM * (
            fleet.scenario.settings.demand.max_wait or 0
        ):
            return
        reaches = [self._reach(*depot) for depot in fleet.depots]
        for vehicle in idle.tolist():
            if self._reach(anchors["a"][vehicle], anchors["b"][vehicle]) < TRAPPED * max(reaches):
                reposition(fleet.plans, fleet.network, vehicle, *fleet.depots[np.argmax(reaches)])
        fleet.make_room()

    def _reach(self, a: float, b: float) -> int:
        """How many edges a taxi can reach from a place in half the maximum wait."""
        network = self.fleet.network
        search(network, SCRATCH, a, b, (self.fleet.scenario.settings.demand.max_wait or 0) / 2, NO_EDGE)
        return int((network.labels[SCRATCH]["time"] < np.inf).sum())

    def _give_up_the_hopeless(self, vehicle: int, time: float) -> None:
        plans = self.fleet.plans
        taxi, stops = plans.taxis[vehicle], plans.stops[vehicle]
        while True:
            ahead = stops[1 : taxi["count"] - 1]
            blocked = ahead[ahead["leg"] >= BLOCKED][:1]
            waiting = ahead[(ahead["action"] == Action.PICKUP) & (ahead["leg"] > 0)]
            if len(blocked) and blocked[0]["action"] == Action.REPOSITION:
                reposition(plans, self.fleet.network, vehicle, *self.fleet.homes[vehicle])
                return
            # The road may open again, so a rider who holds up nobody else is waited for.
            if len(blocked) and (time > blocked[0]["latest"] or (ahead["trip"] != blocked[0]["trip"]).any()):
                self._give_up(int(blocked[0]["trip"]), "road_closed")
            elif len(waiting) and not len(blocked) and taxi["spare"] < -taxi["reserve"] / 2:
                self._give_up(int(waiting[-1]["trip"]), "low_battery")
            else:
                return

    def _give_up(self, trip: int, cause: str) -> None:
        self.shift.riders.give_up(self.shift.sumo, trip, cause)
        self.orders.cancel(trip)
