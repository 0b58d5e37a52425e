"""The dispatcher with feedback in the test town, on sensors that the tests make up."""

import numpy as np
import pytest

from tests.scenarios import in_town
from voltpool.api import load
from voltpool.dispatch import tuning
from voltpool.dispatch.assembly import make_dispatcher
from voltpool.dispatch.charging.sockets import PlannedChargers
from voltpool.fleet.fleet import Fleet
from voltpool.model.policy import PolicySpec
from voltpool.model.sensing import SIGHTING, Probes, Sightings
from voltpool.model.terms import NOBODY, Reason
from voltpool.travel.space import RoadSpace


class Street:
    """Taxis stand where they set out, and have waited there since `stuck_since`."""

    def __init__(self, scenario, policy):
        self.now, self.roads = 0.0, scenario.roads
        self.fleet = Fleet(scenario, RoadSpace(scenario.roads))
        self.moving, self.stuck_since, self.jams = {}, {}, []
        self.charges = self.fleet.taxis["battery"].copy()
        self.dispatcher = make_dispatcher(PolicySpec.load(policy), self.fleet, self, PlannedChargers())
        self.orders = self.dispatcher.orders

    def watch(self, vehicle):
        self.moving[vehicle] = self.fleet.stops[vehicle, :2]["place"].copy()

    def unwatch(self, vehicle):
        self.moving.pop(vehicle, None)

    def sightings(self, now):
        seen, routes = [], np.zeros((len(self.charges), 20), np.int64)
        for vehicle, (start, halt) in self.moving.items():
            path = self.fleet.space.path(start, halt)
            routes[vehicle, : len(path)] = path
            pos, halt_pos = np.array([start.imag, halt.imag]) * self.roads.lengths[path[[0, -1]]]
            seen.append(
                (vehicle, 0, len(path) - 1, pos, halt_pos, 25, now - self.stuck_since.get(vehicle, now), 0)
            )
        return Sightings(np.array(seen, SIGHTING), routes)

    def probes(self):
        edges = np.array([self.roads.index[edge] for edge in self.jams], int)
        return Probes(edges, np.zeros(len(edges)), 20)

    def has_entered(self, vehicle):
        return True

    def odometer(self, vehicle):
        return 0.0

    def charge(self, vehicle):
        return self.charges[vehicle]

    def consumed(self, vehicle):
        return 0.0

    def rise(self, vehicle):
        return 0.0

    def late_riders(self):
        return {}

    def wait_until(self, time):
        while self.now <= time:
            self.dispatcher.review(self.now)
            self.dispatcher.decide(self.now)
            self.now += tuning.SAMPLE_EVERY_S

    def set_out(self, vehicle):
        order = self.orders.next(vehicle, self.now)
        self.orders.set_out(vehicle, order.place, self.now)
        return order

    def drive(self, vehicle, seconds):
        order = self.set_out(vehicle)
        self.now += seconds
        self.orders.parked(vehicle, order.place, self.now)
        self.orders.done(vehicle, self.now)

    def fate(self, trip=0):
        """Why it was given up or refused, or else its taxi's number."""
        request = self.fleet.requests[trip]
        answer = (
            Reason(request["reason"]).name.lower() if request["vehicle"] == NOBODY else request["vehicle"]
        )
        return self.fleet.failures.get(trip, answer)


@pytest.fixture
def street(tmp_path_factory, town_net):
    def street(trips, depots=("A0B0",), policy="cheapest", more=(), **settings):
        fleet = [
            {"id": f"{edge}-{number}", "edge": edge, "vehicles": 1, "battery": 40} | dict(more)
            for number, edge in enumerate(depots)
        ]
        folder = in_town(
            tmp_path_factory.mktemp("street"),
            town_net,
            trips,
            community=fleet,
            **{"horizon": 3000} | settings,
        )
        return Street(load(folder, policy, None, None), policy)

    return street
