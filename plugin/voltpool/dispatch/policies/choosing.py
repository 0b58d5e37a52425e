"""Runs a policy that chooses among options: a user's own, or the market."""

import numpy as np

from voltpool.dispatch.policies.base import Rule, divert_on_roads
from voltpool.errors import InputError
from voltpool.fleet.fleet import Fleet
from voltpool.model.choices import Option, Policy, Request
from voltpool.model.scenario import WINDOWS
from voltpool.model.terms import Reason

# In the order of a Request's fields.
SHOWN = ["id", "release", "from_x", "from_y", "to_x", "to_y", *WINDOWS]
SHOWN += ["passengers", "community", "direct_distance", "wheelchairs", "needs"]


class Choosing(Rule):
    def __init__(self, fleet: Fleet, policy: Policy) -> None:
        super().__init__(fleet)
        self.policy, self._requests = policy, Requests(fleet)
        divert_on_roads(fleet)
        fleet.load_commands()
        self._names = fleet.scenario.vehicles.select("id", "community").rows()

    def on_requests(self, trips: np.ndarray, times: np.ndarray) -> int:
        for trip, now in zip(trips.tolist(), times.tolist(), strict=True):
            offers, reason = self.fleet.quote(trip, now)
            if not self._take_one(trip, offers, now):
                self.fleet.refuse(trip, Reason.DECLINED if len(offers) else reason, now)
        return len(trips)

    def rebook(self, trip: int, now: float, vehicles: np.ndarray | None = None) -> bool:
        """Only the policy knows which taxis it would rule out, so it chooses again."""
        return self._take_one(trip, self.fleet.quote(trip, now, vehicles)[0], now)

    def _take_one(self, trip: int, offers: np.ndarray, now: float) -> bool:
        if not len(offers):
            return False
        figures = (offers[field].tolist() for field in ("pickup", "dropoff", "distance", "energy", "spare"))
        rows = zip(offers["vehicle"].tolist(), *figures, strict=True)
        options = tuple(Option(*self._names[row[0]], *row[1:]) for row in rows)
        if (chosen := self.policy.choose(self._requests[trip], options)) is None:
            return False
        try:
            number = options.index(chosen)
        except ValueError:
            raise InputError(
                f"{type(self.policy).__name__}.choose returned {chosen!r}, which is not one of its options"
            ) from None
        return self.fleet.commit(offers[number], now)


class Requests:
    """The fleet's trips as a user's code sees them."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet, self._table = fleet, fleet.trips.select(SHOWN)

    def __getitem__(self, trip: int) -> Request:
        fleet = self._fleet
        if trip >= len(self._table):
            self._table = fleet.trips.select(SHOWN)
        name, release, from_x, from_y, to_x, to_y, *figures, needs = self._table.row(trip)
        ends = [(from_x, from_y), (to_x, to_y)]
        if fleet.scenario.matrix:
            places = np.array(fleet.requests[["origin", "destination"]][trip].item())
            ends = list(map(tuple, fleet.space.points(places).tolist()))
        return Request(name, release, *ends, *figures, frozenset((needs or "").split()))  # type: ignore[arg-type,call-arg]
