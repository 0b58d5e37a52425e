"""Copies of a job under way. They need no list of its state, so they stay whole as that grows."""

import copy
from typing import Any, TypeVar

from voltpool.fleet.fleet import Fleet
from voltpool.model.scenario import Scenario

State = TypeVar("State")


def copy_of(
    state: State, fleet: Fleet, scenario: Scenario | None = None, owners: tuple[object, object] = (None, None)
) -> State:
    """All that `state` can reach, but for what never changes. `scenario` takes the place of the fleet's.

    `owners` are that of the state and that of its copy, in case the state refers back.
    """
    old, new = fleet.scenario, scenario or fleet.scenario
    memo: dict[int, Any] = {id(part): part for part in (*vars(old).values(), *vars(old.settings).values())}
    memo |= {
        id(old): new,
        id(old.settings): new.settings,
        id(fleet.trips): fleet.trips,
        id(owners[0]): owners[1],
    }
    if fleet.space.next_change >= old.horizon:  # Sharing the map also shares the routes that it has found.
        memo |= {id(fleet.space): fleet.space, id(fleet.network): fleet.network}
    return copy.deepcopy(state, memo)
