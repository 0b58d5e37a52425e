"""The map on which a scenario is planned."""

from voltpool.model.scenario import Scenario
from voltpool.travel.space import GridSpace, MatrixSpace, RoadSpace, Space


def space_of(scenario: Scenario) -> Space:
    if grid := scenario.settings.grid:
        return GridSpace(grid.width, grid.height)
    if scenario.matrix:
        return MatrixSpace(scenario.matrix)
    assert scenario.roads
    return RoadSpace(scenario.roads, travel_times=scenario.travel_times)
