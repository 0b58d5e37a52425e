"""The requests that are still to be answered, and the cancellations still to come, each in order of time."""

import numpy as np

from voltpool.fleet.fleet import Fleet


class Queue:
    def __init__(self, trips: np.ndarray, times: np.ndarray) -> None:
        order = np.argsort(times, kind="stable")
        self.trips, self.times = trips[order], times[order]

    @property
    def next_time(self) -> float:
        return float(self.times[0]) if len(self.times) else np.inf

    def count_due(self, until: float) -> int:
        return int(self.times.searchsorted(until, side="right"))

    def take(self, count: int) -> np.ndarray:
        taken, self.trips, self.times = self.trips[:count], self.trips[count:], self.times[count:]
        return taken

    def merged(self, other: "Queue") -> "Queue":
        return Queue(np.append(self.trips, other.trips), np.append(self.times, other.times))

    def drop(self, trip: int) -> bool:
        """Whether it was there."""
        if is_there := bool((is_it := self.trips == trip).any()):
            self.trips, self.times = self.trips[~is_it], self.times[~is_it]
        return is_there


def answer_times(fleet: Fleet, trips: np.ndarray) -> np.ndarray:
    """Each is held until the end of its batch, unless its pick-up window would have closed by then."""
    requests, scenario = fleet.requests[["release", "latest_pickup"]][trips], fleet.scenario
    if not (batch := scenario.settings.dispatch.batch):
        return requests["release"].copy()
    ends = scenario.begin + batch * np.ceil(((requests["release"] - scenario.begin) / batch).round(9))
    ends = np.maximum(ends, requests["release"])
    return np.where(ends < np.minimum(requests["latest_pickup"], scenario.horizon), ends, requests["release"])


def cancellations(fleet: Fleet, first: int = 0) -> Queue:
    """Of the trips from this number on."""
    times = fleet.trips["cancelled_at"].fill_null(np.inf).to_numpy()
    trips = first + np.flatnonzero(times[first:] <= fleet.scenario.horizon)
    return Queue(trips, times[trips])
