"""What the dispatcher asks of a built-in policy."""

import numpy as np

from voltpool.fleet.fleet import Fleet


class Rule:
    next_timer = np.inf
    """When `on_timer` is due."""

    def __init__(self, fleet: Fleet) -> None:
        self.fleet = fleet
        self.fares: dict[tuple[str, str], float] = {}
        """By the ids of a trip and a community, what that asks for serving it."""
        self.pending: dict[int, float] = {}
        """The trips that it leaves to a user's code, each with the time until which it waits."""

    def prepare(self, trips: np.ndarray) -> np.ndarray:
        """Answer trips before the clock starts, and mark which. Only an offline policy may."""
        return np.zeros(len(trips), bool)

    def on_requests(self, trips: np.ndarray, times: np.ndarray) -> int:
        """Answer the first of these trips, each at its time, and return how many. Equal times make a batch.

        Taking many at once keeps Python out of the loop. No answer may depend on a trip of a later time.
        A call without trips only loads the rule's kernels.
        """
        raise NotImplementedError

    def on_timer(self, now: float) -> None:
        """The plans are up to date."""

    def rebook(self, trip: int, now: float, vehicles: np.ndarray | None = None) -> bool:
        """Find a taxi for a promised trip whose own is late or gone. If there is none, nothing changes."""
        offers, _ = self.fleet.quote(trip, now, vehicles)
        return len(offers) > 0 and self.fleet.commit(offers[offers["cost"].argmin()], now)


def divert_on_roads(fleet: Fleet) -> None:
    """There, real taxis can be turned. On a grid they finish each movement, as in the paper."""
    if fleet.scenario.settings.dispatch.divert and is_on_streets(fleet):
        fleet.allow_diversions()


def is_on_streets(fleet: Fleet) -> bool:
    return not (fleet.network.is_grid or fleet.network.is_matrix)
