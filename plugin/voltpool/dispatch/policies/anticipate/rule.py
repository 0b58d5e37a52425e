"""Looking ahead means different things in the paper's world and in a town."""

from voltpool.dispatch.policies.anticipate.on_grids.rule import AnticipateOnGrids
from voltpool.dispatch.policies.anticipate.on_roads.rule import AnticipateOnRoads
from voltpool.dispatch.policies.base import Rule
from voltpool.fleet.fleet import Fleet


def anticipate(fleet: Fleet) -> Rule:
    return AnticipateOnGrids(fleet) if fleet.network.is_grid else AnticipateOnRoads(fleet)
