"""The latest requests, as the forecast of those to come."""

from dataclasses import dataclass

import numpy as np

from voltpool.dispatch import tuning
from voltpool.fleet.fleet import Fleet
from voltpool.model.terms import NOBODY

TINY = 1e-9


@dataclass(frozen=True)
class Demand:
    """Arrays are by remembered request, the latest last."""

    requests: np.ndarray
    costs: np.ndarray
    """What each cost, or would have. Infinity where no taxi could have served it."""
    new: int
    """How many have come since the last forecast."""
    ride: float
    length: float
    """The mean direct time and distance."""
    span: float
    front: float
    """For how long their pick-ups are asked for, and until when."""
    spots: np.ndarray
    spot_of: np.ndarray
    """The cells in which they start, and each one's place among those."""
    drives: np.ndarray
    """By spot and cell: the time from the cell to the spot."""

    @property
    def speed(self) -> float:
        return self.length / self.ride

    @property
    def is_served(self) -> np.ndarray:
        return np.asarray(self.requests["vehicle"] != NOBODY)

    @property
    def is_missed(self) -> np.ndarray:
        """No taxi could serve it, not even at a second attempt."""
        return np.asarray((self.costs == np.inf) & ~self.is_served)

    @property
    def quotes(self) -> np.ndarray:
        return self.costs[self.costs < np.inf].clip(0)

    @property
    def continuity(self) -> float:
        """The share after which another pick-up is asked for within the time of a ride."""
        times, counts = np.unique(_pickups(self.requests), return_counts=True)
        return float(counts[:-1] @ (np.diff(times) <= self.ride) / max(counts[:-1].sum(), 1))

    def under(self, ceiling: float) -> np.ndarray:
        """Which were worth serving. One that had no quote is judged by its length."""
        is_quoted, lengths = self.costs < np.inf, self.requests["distance"]
        scale = self.quotes.sum() / (lengths[is_quoted].sum() + TINY)
        return np.asarray(np.where(is_quoted, self.costs, scale * lengths) <= ceiling)

    def remoteness(self) -> np.ndarray:
        """By cell, the harmonic mean of the drives to their pick-ups, which the nearer ones dominate."""
        counts = np.bincount(self.spot_of).astype(self.drives.dtype)
        softening = self.drives.dtype.type(tuning.SOFTENING * self.ride)
        return np.asarray(counts.sum() / (counts @ (1 / (self.drives + softening))) - softening, float)


def _pickups(requests: np.ndarray) -> np.ndarray:
    return np.asarray(np.maximum(requests["earliest_pickup"], requests["answered"]))


class Memory:
    def __init__(self, fleet: Fleet) -> None:
        self._fleet, self.size = fleet, max(int(tuning.REMEMBERED), len(fleet.taxis))
        self._trips: list[int] = []
        self._costs: list[float] = []
        self._known = 0
        self._drives: dict[int, np.ndarray] = {}
        self._revision = -1

    @property
    def has_news(self) -> bool:
        """Enough have come to move a forecast by more than its own noise."""
        return (len(self._trips) - self._known) ** 2 >= self._known

    def note(self, trips: np.ndarray, costs: np.ndarray) -> None:
        self._trips += trips.tolist()
        self._costs += costs.tolist()

    def forecast(self) -> Demand:
        new = min(len(self._trips) - self._known, self.size)
        del self._trips[: -self.size], self._costs[: -self.size]
        requests, self._known = self._fleet.requests[self._trips], len(self._trips)
        ride, length = (float(requests[field].mean()) + TINY for field in ("direct_time", "distance"))
        pickups = _pickups(requests)
        # Times that are spread evenly over a span lie a quarter of it from their middle, on average.
        span = 4 * float(np.abs(pickups - pickups.mean()).mean()) + ride / tuning.REVISIONS_PER_RIDE
        spots, spot_of = np.unique(self._fleet.space.cells(requests["origin"]), return_inverse=True)
        front = float(pickups.mean()) + span / 2
        return Demand(
            requests,
            np.array(self._costs),
            new,
            ride,
            length,
            span,
            front,
            spots,
            spot_of,
            self._drives_to(spots),
        )

    def _drives_to(self, spots: np.ndarray) -> np.ndarray:
        space, scenario = self._fleet.space, self._fleet.scenario
        if self._revision != (revision := int(space.network.index[0]["revision"])):
            self._drives, self._revision = {}, revision
        for spot in set(spots.tolist()) - self._drives.keys():
            times = space.legs(space.network.centres, space.network.centres[spot])[:, 0]
            self._drives[spot] = np.minimum(times, scenario.horizon - scenario.begin).astype(np.float32)
        return np.array([self._drives[spot] for spot in spots.tolist()])
