"""The map in a fixed number of zones. They follow from the streets alone, so they tell nothing of demand."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from voltpool.dispatch.control.managed_fleet import ManagedFleet
from voltpool.errors import InputError

Point = tuple[float, float]
# Centres are chosen among so many places at most.
SAMPLE, ROUNDS = 512, 10


class Zones:
    def __init__(self, fleet: ManagedFleet, cells: np.ndarray, zones: int | Sequence[Point]) -> None:
        """`cells` are points that cover the map. `zones` is their number, or their centres."""
        if isinstance(zones, int | np.integer):
            zones = (
                _spread(fleet, cells[:: -(-len(cells) // SAMPLE)], int(zones)).tolist() if zones > 0 else []
            )
        times = fleet.travel_times(cells, zones)
        if not times.size or np.isinf(times).all(axis=0).any():
            raise InputError("zones must be a positive number, or the x and y of places that taxis can reach")
        self.centres: list[Point] = [(float(x), float(y)) for x, y in zones]
        self._times, self._cells = _finite(times), KDTree(cells)

    def __len__(self) -> int:
        return len(self.centres)

    def times_from(self, points: Sequence[Point]) -> np.ndarray:
        """By point and centre, roughly."""
        return self._times[self._cells.query(np.reshape(points, (-1, 2)))[1]]

    def counts(self, points: Sequence[Point]) -> np.ndarray:
        return np.bincount(self.times_from(points).argmin(axis=1), minlength=len(self))


def _spread(fleet: ManagedFleet, points: np.ndarray, count: int) -> np.ndarray:
    """k-medoids by travel time, from the middle of the map and then always the farthest place."""
    times = _finite(fleet.travel_times(points, points))
    times = (times + times.T) ** 2
    centres = [int(times.sum(axis=0).argmin())]
    while len(centres) < count and (gaps := times[centres].min(axis=0)).any():
        centres.append(int(gaps.argmax()))
    for _ in range(ROUNDS):
        nearest = times[centres].argmin(axis=0)
        members = [np.flatnonzero(nearest == zone) for zone in np.unique(nearest)]
        centres = [int(own[times[np.ix_(own, own)].sum(axis=0).argmin()]) for own in members]
    return points[sorted(centres)]


def _finite(times: np.ndarray) -> np.ndarray:
    return np.minimum(times, 2 * times[np.isfinite(times)].max(initial=0) + 1)
