"""A grid scenario as plain values, so that every rival is given exactly the same work."""

from tests.reference import Instance, Trip, Vehicle
from voltpool.inputs.scenario.draft import Draft
from voltpool.inputs.scenario.loading import resolve


def plain(draft: Draft) -> Instance:
    scenario = resolve(draft)
    homes = {community.id: (int(community.x), int(community.y)) for community in scenario.communities}
    fleet = scenario.vehicles.select("id", "community", *Vehicle._fields[2:]).rows()
    demand = scenario.trips.select("id", "release", "from_x", "from_y", "to_x", "to_y", *Trip._fields[4:])
    trips = []
    for name, *numbers in demand.rows():
        release, from_x, from_y, to_x, to_y, *rest = map(int, numbers)
        trips.append(Trip(name, release, (from_x, from_y), (to_x, to_y), *rest))
    vehicles = [Vehicle(name, homes[community], *map(int, rest)) for name, community, *rest in fleet]
    return Instance(int(scenario.horizon), vehicles, trips)
