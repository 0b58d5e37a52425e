"""Watches over a fleet with feedback: learns, re-routes, and saves or gives up threatened promises."""

from itertools import pairwise

import numpy as np

from voltpool.dispatch.editing import reposition
from voltpool.dispatch.plans import Action
from voltpool.dispatch.tracking import rescue
from voltpool.simulation.driver import Driver, Shift
from voltpool.simulation.feedback import LiveOrders
from voltpool.simulation.learning import CLOSED_S

SAMPLE_EVERY_S = 10.0
SAMPLES_PER_REVIEW = 3
PATIENCE_S = 30.0


class Supervisor:
    def __init__(self, shift: Shift, orders: LiveOrders, drivers: list[Driver]) -> None:
        self.shift, self.orders, self.drivers, self.fleet = shift, orders, drivers, shift.fleet
        self._next_sample, self._samples = -np.inf, 0

    def step(self, now: float) -> bool:
        """Whether the plans have been reviewed, after which every driver should look at theirs."""
        if now < self._next_sample:
            return False
        self._next_sample, self._samples = now + SAMPLE_EVERY_S, self._samples + 1
        self.orders.times.sample(self.shift.sumo, SAMPLE_EVERY_S)
        if self._samples % SAMPLES_PER_REVIEW:
            return False
        self._find_closures()
        self.orders.locate(now)
        self.orders.relearn()
        fleet, time = self.fleet, now / self.orders.units.seconds
        for vehicle in np.flatnonzero(fleet.plans.taxis["count"] > 2):
            rescue(fleet.plans, fleet.journal, fleet.network, vehicle, time)
            fleet.make_room()
            self._give_up_the_hopeless(int(vehicle), time)
        for vehicle in sorted(self.orders.moving):
            self._free_from_wrong_lane(vehicle, now)
            self.drivers[vehicle].reconsider_route()
        return True

    def _free_from_wrong_lane(self, vehicle: int, now: float) -> None:
        """A taxi that has stood for long, unable to change lanes for its turn, goes where its lane leads."""
        sumo, cab = self.shift.sumo, self.drivers[vehicle].cab
        lane, index = sumo.vehicle.getLaneID(cab.id), sumo.vehicle.getRouteIndex(cab.id)
        if (
            lane[:1] in ("", ":")
            or index >= cab.halt_index
            or sumo.vehicle.getWaitingTime(cab.id) < PATIENCE_S
        ):
            return
        onward = self._onward(lane)
        if cab.route[index + 1] not in onward and any(cab.turn_off(edge, now) for edge in onward):
            self.orders.set_out(vehicle, now)

    def _find_closures(self) -> None:
        """SUMO does not announce a closed road, but it does say when a route has become invalid."""
        closed = self.orders.times.closed
        for edge, before in list(closed.items()):
            if self._is_open(before, edge):
                del closed[edge]
        for vehicle in sorted(self.orders.moving):
            cab = self.drivers[vehicle].cab
            if not self.shift.sumo.vehicle.isRouteValid(cab.id):
                ahead = cab.route[self.shift.sumo.vehicle.getRouteIndex(cab.id) :]
                closed |= {
                    edge: before for before, edge in pairwise(ahead) if not self._is_open(before, edge)
                }

    def _is_open(self, before: str, edge: str) -> bool:
        lanes = range(self.shift.sumo.edge.getLaneNumber(before))
        return any(edge in self._onward(f"{before}_{lane}") for lane in lanes)

    def _onward(self, lane: str) -> list[str]:
        """The edges that a taxi can enter from a lane."""
        lanes = self.shift.sumo.lane
        targets = [link[0] for link in lanes.getLinks(lane) if "taxi" not in lanes.getDisallowed(link[0])]
        return [target.rpartition("_")[0] for target in targets]

    def _give_up_the_hopeless(self, vehicle: int, time: float) -> None:
        plans = self.fleet.plans
        taxi, stops = plans.taxis[vehicle], plans.stops[vehicle]
        while True:
            ahead = stops[1 : taxi["count"] - 1]
            blocked = ahead[ahead["leg"] * self.orders.units.seconds >= CLOSED_S / 100][:1]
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
