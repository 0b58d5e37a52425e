"""`cheapest` on roads against trying every place in every plan."""

from itertools import combinations_with_replacement

import numpy as np
import pytest

from tests.dispatch import cities
from voltpool.api import load
from voltpool.dispatch.policies.greedy import cheapest
from voltpool.fleet.fleet import Fleet
from voltpool.model.maps import space_of
from voltpool.model.terms import NOBODY, Action


def cost_of(fleet, vehicle, stops):
    """Of a plan of (trip, is_pickup), without the way home. Infinite if it breaks a promise."""
    scenario, anchor = fleet.scenario, fleet.anchors[vehicle]
    places = [fleet.requests[trip]["origin" if is_pickup else "destination"] for trip, is_pickup in stops]
    legs = fleet.space.legs(np.array([anchor["place"], *places][:-1]), np.array(places))
    collected = {row["trip"]: row["end"] for row in fleet.log[fleet.log["action"] == Action.PICKUP]}
    time, load, cost = anchor["time"], anchor["load"], legs[:, 1].sum()
    if stops[:1] == plan_of(fleet, vehicle)[:1]:  # It may share the halt that the taxi is committed to.
        time += min(fleet.next_stops["leg_time"][vehicle], 0)
    for number, (trip, is_pickup) in enumerate(stops):
        request, end = fleet.requests[trip], "pickup" if is_pickup else "dropoff"
        is_shared = scenario.settings.demand.boarding_per == "halt" and places[number] == places[number - 1]
        time += legs[number, 0] + (scenario.boarding if number and not is_shared else 0)
        time = max(time, request[f"earliest_{end}"])
        load += request["passengers"] * (1 if is_pickup else -1)
        if is_pickup:
            collected[trip] = time
        else:
            alone = request["earliest_pickup"] + scenario.boarding + request["direct_time"]
            cost += scenario.time_weight * request["passengers"] * (time - alone)
        limit = fleet.trips["max_ride"][int(trip)] or np.inf
        is_late = time > min(request[f"latest_{end}"], collected[trip] + limit) + 1e-6
        if is_late or load > fleet.taxis[vehicle]["seats"]:
            return np.inf
    return cost


def plan_of(fleet, vehicle):
    return [(stop["trip"], stop["action"] == Action.PICKUP) for stop in fleet.stops_ahead(vehicle)]


def least_added(fleet, vehicle, trip):
    stops = plan_of(fleet, vehicle)
    plans = (
        [*stops[:up], (trip, True), *stops[up:off], (trip, False), *stops[off:]]
        for up, off in combinations_with_replacement(range(len(stops) + 1), 2)
    )
    return min(cost_of(fleet, vehicle, plan) for plan in plans) - cost_of(fleet, vehicle, stops)


@pytest.mark.parametrize(
    "rules",
    [
        {"dispatch.time_weight": 0, "demand.max_ride_factor": 1000},
        {"dispatch.time_weight": 0, "demand.max_ride_factor": 1.5, "demand.max_ride_extra": 40},
        {"demand.max_ride_factor": 2, "demand.max_ride_extra": 60, "demand.boarding_per": "halt"},
    ],
)
def test_each_answer_is_that_of_brute_force(rules):
    town = cities.roads(trips=120, vehicles=4, horizon=2400)
    table = town.tables["trips.csv"]
    # Few places, so that riders share halts.
    shared = {
        name: table[name].gather(np.arange(len(table)) % 5) for name in table.columns if "from_" in name
    }
    scenario = load(
        cities.with_trips(town, **shared), None, None, rules | {"horizon": 20_000, "community.battery": 1e4}
    )
    fleet = Fleet(scenario, space_of(scenario))
    rule, taxis = cheapest(fleet), range(len(fleet.taxis))
    for trip in np.argsort(fleet.requests["release"], kind="stable"):
        fleet.advance(fleet.requests[trip]["release"])
        least = min(least_added(fleet, vehicle, trip) for vehicle in taxis)
        before = [cost_of(fleet, vehicle, plan_of(fleet, vehicle)) for vehicle in taxis]
        rule.on_requests(np.array([trip]), fleet.requests["release"][[trip]])
        vehicle = fleet.requests[trip]["vehicle"]
        added = (
            np.inf
            if vehicle == NOBODY
            else cost_of(fleet, vehicle, plan_of(fleet, vehicle)) - before[vehicle]
        )
        assert added == pytest.approx(least, abs=0.5)
    assert 30 < (fleet.requests["vehicle"] != NOBODY).sum() < 120
