"""Only the user's commands start a charge."""

import numpy as np

from voltpool.dispatch.charging.situation import Situation
from voltpool.dispatch.charging.strategy import Strategy


class Manual(Strategy):
    keeps_promises = False

    def ranks(self, situation: Situation) -> np.ndarray:
        return np.full(len(situation.charge), np.nan)

    def call(self, situation: Situation) -> float:
        """A taxi whose auxiliary power is about to use up its way home drives home, to no charge."""
        is_spent = situation.is_idle & (situation.charge < situation.spent)
        for vehicle in np.flatnonzero(
            is_spent & ~(situation.is_told & (situation.gains | situation.is_called))
        ):
            situation.send_home(int(vehicle))
        return situation.next_crossing()
