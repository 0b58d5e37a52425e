"""Answers nothing itself: requests wait for a user's code, for as long as they can."""

import numpy as np

from voltpool.dispatch.policies.base import Rule, divert_on_roads
from voltpool.fleet.fleet import Fleet
from voltpool.model.terms import Reason


class Manual(Rule):
    def __init__(self, fleet: Fleet) -> None:
        super().__init__(fleet)
        divert_on_roads(fleet)
        fleet.load_commands()

    def on_requests(self, trips: np.ndarray, times: np.ndarray) -> int:
        latest = np.minimum(self.fleet.latest_pickups(trips), self.fleet.scenario.horizon)
        self.pending.update(zip(trips.tolist(), np.maximum(latest, times).tolist(), strict=True))
        self._set_timer()
        return len(trips)

    def on_timer(self, now: float) -> None:
        for trip in [trip for trip, latest in self.pending.items() if latest < now]:
            self.fleet.refuse(trip, Reason.UNANSWERED, self.pending.pop(trip))
        self._set_timer()

    def _set_timer(self) -> None:
        """At its latest pick-up itself, a taxi that stands there can still take a request."""
        self.next_timer = float(np.nextafter(min(self.pending.values(), default=np.inf), np.inf))
