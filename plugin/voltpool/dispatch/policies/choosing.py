"""Runs a policy that chooses among options: a user's own, or the market."""

import numpy as np

from voltpool.dispatch.policies.base import Rule, divert_on_roads
from voltpool.errors import InputError
from voltpool.fleet.fleet import Fleet
from voltpool.model.choices import Option, Policy, Request
from voltpool.model.scenario import WINDOWS
from voltpool.model.terms import Reason


class Choosing(Rule):
    def __init__(self, fleet: Fleet, policy: Policy) -> None:
        super().__init__(fleet)
        self.policy = policy
        divert_on_roads(fleet)
        fleet.load_commands()
        self._names = fleet.scenario.vehicles.select("id", "community").rows()

    def on_requests(self, trips: np.ndarray, times: np.ndarray) -> int:
        for trip, now in zip(trips.tolist(), times.tolist(), strict=True):
            offers, reason = self.fleet.quote(trip, now)
            if not self._take_one(offers, now):
                self.fleet.refuse(trip, Reason.DECLINED if len(offers) else reason, now)
        return len(trips)

    def rebook(self, trip: int, now: float) -> bool:
        """Only the policy knows which taxis it would rule out, so it chooses again."""
        return self._take_one(self.fleet.quote(trip, now)[0], now)

    def _take_one(self, offers: np.ndarray, now: float) -> bool:
        rows = offers[["vehicle", "pickup", "dropoff", "distance", "energy", "spare"]].tolist()
        if not (options := tuple(Option(*self._names[vehicle], *figures) for vehicle, *figures in rows)):
            return False
        chosen = self.policy.choose(request_of(self.fleet, int(offers[0]["trip"])), options)
        if chosen is not None and chosen not in options:
            raise InputError(
                f"{type(self.policy).__name__}.choose returned {chosen!r}, which is not one of its options"
            )
        return chosen is not None and self.fleet.commit(offers[options.index(chosen)], now)


def request_of(fleet: Fleet, trip: int) -> Request:
    row, request = fleet.trips.row(trip, named=True), fleet.requests[trip]
    ends = [(row["from_x"], row["from_y"]), (row["to_x"], row["to_y"])]
    if fleet.scenario.matrix:
        ends = list(
            map(tuple, fleet.space.points(np.array([request["origin"], request["destination"]])).tolist())
        )
    keys = "id", "release", *WINDOWS, "passengers", "community", "direct_distance", "wheelchairs"
    return Request(
        origin=ends[0],
        destination=ends[1],
        needs=frozenset((row["needs"] or "").split()),
        **{key: row[key] for key in keys},
    )
