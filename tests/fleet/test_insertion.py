"""Each taxi's offer against a brute force that tries every visit, every position and every timing."""

from collections import Counter
from itertools import combinations_with_replacement, pairwise, product
from typing import NamedTuple

import numpy as np
import pytest

from tests.fleet.worlds import PLACES, fleet_of, random_world
from voltpool.fleet.cost import Prices
from voltpool.fleet.rides import VISIT, Rides
from voltpool.fleet.shapers import door_to_door
from voltpool.model.terms import Action


class Stop(NamedTuple):
    trip: int
    is_pickup: bool
    visit: int


class BruteForce:
    """It takes from the fleet only where each taxi is, the order of its stops, and who boarded when."""

    def __init__(self, seed, candidates, prices):
        self.rng, self.candidates, self.prices = np.random.default_rng(seed), candidates, prices
        draft = random_world(seed)
        self.fleet = fleet_of(draft, self.shape)
        self.fleet.price(prices)
        self.trips, self.taxis = self.fleet.trips.to_dicts(), self.fleet.scenario.vehicles.to_dicts()
        self.shares_halts = draft.settings["demand"]["boarding_per"] == "halt"
        ends = np.array(list(product(self.places, repeat=2)))
        self.times = dict(zip(map(tuple, ends), self.fleet.space.legs(*ends.T.copy())[:, 0], strict=True))

    def shape(self, trips, space):
        """Further candidates at each end lie anywhere, with a service time and a cost of their own."""
        rides, doors = door_to_door(trips, space)
        self.places = np.unique(doors["place"])
        assert len(self.places) == PLACES
        self.visits = visits = np.repeat(doors, self.candidates).view(VISIT)
        is_further = np.arange(len(visits)) % self.candidates > 0
        for field, values in ("place", self.places), ("service", range(4)), ("cost", range(5)):
            visits[field][is_further] = self.rng.choice(values, is_further.sum())
        rides["pickups"] = rides["dropoffs"] = self.candidates
        rides["first_pickup"] *= self.candidates
        rides["first_dropoff"] *= self.candidates
        rides["due"] = 0
        return Rides(rides, visits)

    def plan(self, vehicle):
        stops = self.fleet.stops_ahead(vehicle)[["trip", "action", "visit"]].tolist()
        return [Stop(trip, action == Action.PICKUP, visit) for trip, action, visit in stops]

    def least_added(self, vehicle, trip):
        needs, features = self.trips[trip]["needs"], self.taxis[vehicle]["features"] or ""
        if self.fleet.is_retired[vehicle] or (needs and needs not in features.split()):
            return np.inf
        plan, first = self.plan(vehicle), 2 * trip * self.candidates
        costs = [
            self.cost(vehicle, [*plan[:i], pickup, *plan[i:j], dropoff, *plan[j:]])
            for pickup in (Stop(trip, True, first + n) for n in range(self.candidates))
            for dropoff in (Stop(trip, False, first + self.candidates + n) for n in range(self.candidates))
            for i, j in combinations_with_replacement(range(len(plan) + 1), 2)
        ]
        return min(costs) - self.cost(vehicle, plan)

    def cost(self, vehicle, plan):
        if not self.has_room(vehicle, plan) or (times := self.timing(vehicle, plan)) is None:
            return np.inf
        places = [self.fleet.anchors["place"][vehicle], *(self.visits[stop.visit]["place"] for stop in plan)]
        places += [self.fleet.homes[vehicle]] * (self.taxis[vehicle]["returns"] and self.prices.way_home)
        delay = sum(
            time * sum(self.load(stop)) for stop, time in zip(plan, times, strict=True) if not stop.is_pickup
        )
        visits = sum(self.visits[stop.visit]["cost"] for stop in plan)
        return sum(self.times[leg] for leg in pairwise(places)) + visits + self.prices.delay * delay

    def load(self, stop):
        return np.array([self.trips[stop.trip]["passengers"], self.trips[stop.trip]["wheelchairs"]])

    def has_room(self, vehicle, plan):
        """Backwards, since the taxi ends empty."""
        loads = np.cumsum(
            [(0, 0), *(self.load(stop) * (-1) ** stop.is_pickup for stop in plan[::-1])], axis=0
        )
        return (loads <= (self.taxis[vehicle]["seats"], self.taxis[vehicle]["wheelchairs"])).all()

    def timing(self, vehicle, plan):
        """The earliest times that keep every rule, or None. A time that breaks one is raised."""
        if not plan:
            return []
        anchor, taxi, log = self.fleet.anchors[vehicle], self.taxis[vehicle], self.fleet.log
        visits = self.visits[[stop.visit for stop in plan]]
        times, latest = visits["earliest"].tolist(), visits["latest"].tolist()
        # A stop that shares the halt under way keeps its overlap, but a new one no longer joins it.
        overlap = min(self.fleet.next_stops["leg_time"][vehicle], 0) * (plan[:1] == self.plan(vehicle)[:1])
        times[0] = max(times[0], anchor["time"] + overlap + self.times[anchor["place"], visits[0]["place"]])
        way_home = self.times[visits[-1]["place"], self.fleet.homes[vehicle]] * taxi["returns"]
        latest[-1] = min(latest[-1], taxi["shift_end"] - way_home - visits[-1]["service"])
        rules = []  # The second stop is at least so long after the first.
        for position, (one, other) in enumerate(pairwise(visits)):
            overlap = min(one["service"], other["service"]) * (
                self.shares_halts and one["place"] == other["place"]
            )
            rules.append(
                (position, position + 1, one["service"] - overlap + self.times[one["place"], other["place"]])
            )
        pickups = {stop.trip: position for position, stop in enumerate(plan) if stop.is_pickup}
        for position, stop in enumerate(plan):
            if stop.is_pickup or (limit := self.trips[stop.trip]["max_ride"]) is None:
                continue
            if stop.trip in pickups:
                rules.append((position, pickups[stop.trip], -limit))
            else:
                latest[position] = min(latest[position], log["end"][log["trip"] == stop.trip][0] + limit)
        while all(time <= limit for time, limit in zip(times, latest, strict=True)):
            if not (broken := [rule for rule in rules if times[rule[1]] < times[rule[0]] + rule[2]]):
                return times
            for first, second, least in broken:
                times[second] = max(times[second], times[first] + least)
        return None


@pytest.mark.parametrize(
    ("candidates", "prices", "seeds"),
    [
        (1, Prices(0), range(14)),
        (1, Prices(0.5, way_home=False), range(14, 24)),
        (2, Prices(0.25), range(24, 30)),
    ],
    ids=["distance", "delay without the way home", "several visits"],
)
def test_each_offer_is_the_least_costly_that_any_timing_allows(candidates, prices, seeds):
    seen = Counter()
    for seed in seeds:
        brute = BruteForce(seed, candidates, prices)
        fleet = brute.fleet
        for trip, now in enumerate(fleet.requests["release"].tolist()):
            fleet.advance(now)
            costs = {vehicle: brute.least_added(vehicle, trip) for vehicle in range(len(fleet.taxis))}
            offers, _ = fleet.quote(trip, now)
            expected = {vehicle: cost for vehicle, cost in costs.items() if cost < np.inf}
            assert dict(offers[["vehicle", "cost"]].tolist()) == pytest.approx(expected), (seed, trip)
            assert fleet.book(trip, now) == bool(expected)
            for vehicle in range(len(fleet.taxis)):
                stops = fleet.stops_ahead(vehicle)
                assert stops["time"].tolist() == brute.timing(vehicle, brute.plan(vehicle)), (seed, trip)
                seen["put off"] += (stops["earliest"] > stops["opens"]).any()
                seen["shared halt"] += (stops["leg_time"] < 0).any()
            seen["booked" if expected else "refused"] += 1
    assert min(seen.values()) >= 5, seen
