"""What the dispatcher asks of a built-in policy."""

import numpy as np

from voltpool.fleet.fleet import Fleet


class Rule:
    def __init__(self, fleet: Fleet) -> None:
        self.fleet = fleet
        self.fares: dict[tuple[str, str], float] = {}
        """By the ids of a trip and a community, what that asks for serving it."""

    def prepare(self, queue: np.ndarray) -> np.ndarray:
        """Answer trips before the clock starts, and mark which. Only an offline policy may."""
        return np.zeros(len(queue), bool)

    def answer(self, queue: np.ndarray, now: float) -> int:
        """Answer the first trips of `queue`, each at its release or `now` if later, and return how many.

        Taking many at once keeps Python out of the loop. A rule stops early when the plans are crowded.
        """
        raise NotImplementedError

    def answer_again(self, queue: np.ndarray, now: float) -> int:
        """Likewise, for promised trips that have lost their taxi. They are no new demand."""
        return self.answer(queue, now)


def divert_on_roads(fleet: Fleet) -> None:
    """There, real taxis can be turned. On a grid they finish each movement, as in the paper."""
    if fleet.scenario.settings.dispatch.divert and not fleet.network.is_grid:
        fleet.allow_diversions()
