"""`voltpool/Reposition-v0`: where idle taxis wait. The scenario's policy answers the requests."""

from bisect import bisect_right
from collections.abc import Sequence

import numpy as np
from gymnasium import spaces
from scipy.optimize import linear_sum_assignment

from voltpool.dispatch.control.managed_fleet import ManagedFleet
from voltpool.dispatch.control.manager import manage_interval
from voltpool.gym.environment import Environment, Measure, squashed
from voltpool.gym.zones import Point, Zones
from voltpool.jobs.starting import Overrides, Source
from voltpool.model.views import Taxi

RECENT_STEPS = 10


class Reposition(Environment):
    """An action is the share of the idle taxis that each zone should have at least. Zeros move none."""

    def __init__(
        self,
        scenario: Source = "demo",
        settings: Overrides = None,
        sumo: bool = False,
        zones: int | Sequence[Point] = 9,
        observation: Measure | None = None,
        observation_space: spaces.Space | None = None,
        reward: Measure | None = None,
    ) -> None:
        super().__init__(scenario, settings, sumo)
        fleet = self._planned.fleet
        space = fleet._fleet.space
        self._zones = Zones(fleet, space.points(space.network.centres), zones)
        self.zones = self._zones.centres
        self.action_space = spaces.Box(0, 1, (len(self.zones),), np.float32)
        self._measure(observation, observation_space, reward)

    def _observe(self, fleet: ManagedFleet) -> np.ndarray:
        """By zone: idle taxis, busy ones that end there, recent requests, and those unserved. Then time."""
        since = fleet.now - RECENT_STEPS * manage_interval(self._scenario)
        recent = fleet.requests[bisect_right(fleet.requests, since, key=lambda request: request.release) :]
        groups = (
            [_goal(taxi) for taxi in fleet.taxis if _is_free(taxi)],
            [_goal(taxi) for taxi in fleet.taxis if not _is_free(taxi)],
            [request.origin for request in recent],
            [request.origin for request in recent if fleet.taxi_of(request) is None],
        )
        even_share = max(len(self._scenario.vehicles), 1) / len(self.zones)
        counts = np.concatenate([self._zones.counts(points) for points in groups])
        return np.append(squashed(counts / even_share), self._share_done(fleet.now))

    def _act(self, fleet: ManagedFleet, shares: np.ndarray) -> None:
        """Zones that have too few get them from those with too many, in the least time."""
        if not (shares.any() and (free := [taxi for taxi in fleet.taxis if _is_free(taxi)])):
            return
        zone_of = self._zones.times_from([_goal(taxi) for taxi in free]).argmin(axis=1)
        have = np.bincount(zone_of, minlength=len(shares))
        wanted = _apportioned(shares / max(shares.sum(), 1) * len(free))
        if (wanted <= have).all():
            return
        # Each zone's places are filled by its own taxis first, which costs nothing.
        kept, lacking = np.minimum(wanted, have), np.maximum(wanted - have, 0)
        keeps, takes = np.arange(len(shares)).repeat(kept), np.arange(len(shares)).repeat(lacking)
        times = self._zones.times_from([(taxi.x, taxi.y) for taxi in free])[:, takes]
        costs = np.hstack([times, np.where(zone_of[:, None] == keeps, 0, np.inf)])
        for row, column in zip(*linear_sum_assignment(costs), strict=True):
            if column < len(takes):
                fleet.send(free[row], *self.zones[takes[column]])


def _is_free(taxi: Taxi) -> bool:
    return taxi.idle and taxi.station is None


def _goal(taxi: Taxi) -> Point:
    last = taxi.stops[-1] if taxi.stops else taxi
    return last.x, last.y


def _apportioned(quotas: np.ndarray) -> np.ndarray:
    """Whole numbers with the same sum, by the largest remainders."""
    whole = np.floor(quotas).astype(int)
    whole[np.argsort(whole - quotas, kind="stable")[: round(quotas.sum() - whole.sum())]] += 1
    return whole
