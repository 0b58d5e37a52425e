"""How the trips stand, by what SUMO has shown so far. Times are the scenario's."""

import math

import numpy as np

from voltpool.model.terms import Action, Reason
from voltpool.simulation.driving.riders import Riders


class TripCounts:
    def __init__(self, riders: Riders) -> None:
        self._riders, self._fleet, self._scenario = riders, riders.fleet, riders.fleet.scenario
        self._read = 0
        self._served: set[int] = set()
        self._were_late: set[int] = set()
        self.waiting: set[int] = set()
        self.overdue: dict[int, float] = {}
        """By trip that is waiting or aboard, how long ago its next window closed."""

    def counts(self, now: float) -> dict[str, int]:
        riders, requests = self._riders, self._fleet.requests
        for reading in riders.readings[self._read :]:
            if reading.action != Action.RETURN:
                window = "latest_pickup" if reading.action == Action.PICKUP else "latest_dropoff"
                if self._lateness(self._scenario.units.time_at(reading.time), reading.trip, window) > 0:
                    self._were_late.add(reading.trip)
                if reading.action == Action.DROPOFF:
                    self._served.add(reading.trip)
        self._read, aboard = len(riders.readings), set().union(*riders.aboard.values())
        is_asked, is_refused = requests["release"] <= now, requests["reason"] != Reason.NONE
        has_begun = np.flatnonzero(is_asked & ~is_refused & (requests["earliest_pickup"] <= now))
        self.waiting = set(has_begun.tolist()) - riders.collected - self._fleet.failures.keys()
        self.overdue = {
            trip: lateness
            for trips, window in ((self.waiting, "latest_pickup"), (aboard, "latest_dropoff"))
            for trip in trips
            if (lateness := self._lateness(now, trip, window)) > 0
        }
        return {
            "waiting": len(self.waiting),
            "aboard": len(aboard),
            "served": len(self._served),
            "late": len((self._were_late | self.overdue.keys()) - self._fleet.failures.keys()),
            "not scheduled" if self._scenario.policy.is_written else "refused": int(
                (is_asked & is_refused).sum()
            ),
            "given up": len(self._fleet.failures),
        }

    def _lateness(self, time: float, trip: int, window: str) -> float:
        """As in a result, a time on a grid counts as the nearest whole unit."""
        compared = math.floor(time + 0.5) if self._scenario.settings.grid else time
        return compared - self._fleet.requests[trip][window]
