"""Riders not yet collected whose taxi is gone, or has not come, are offered to the policy again."""

from collections.abc import Callable, Iterable

from voltpool.fleet.fleet import Fleet
from voltpool.model.terms import NOBODY, Failure

# A taxi that has not come may still do so, or another may.
TRY_AGAIN_S = 30.0


class Stranded:
    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self._due: dict[int, float] = {}
        """By trip, when to offer it."""
        self._free_from: dict[int, float] = {}
        """By absent taxi, what its plan said."""

    def add(self, trips: Iterable[int]) -> None:
        for trip in sorted(set(trips) - {NOBODY, *self._fleet.failures}):
            self._fleet.withdraw(trip)
            self._due[trip] = self._fleet.requests[trip]["release"]

    def __contains__(self, trip: int) -> bool:
        return trip in self._due

    def bar(self, vehicle: int) -> None:
        """No trip fits a taxi that is held until its plan must lead home."""
        self._free_from[vehicle] = since = self._fleet.anchors["time"][vehicle]
        way_home = self._fleet.stops[vehicle, 1 : self._fleet.taxis[vehicle]["stop_count"]]["leg_time"].sum()
        self._fleet.hold([vehicle], max(since, self._fleet.shift_ends[vehicle] - way_home))

    def admit(self, vehicle: int, now: float) -> None:
        if (since := self._free_from.pop(vehicle, None)) is not None and not self._fleet.is_retired[vehicle]:
            self._fleet.hold([vehicle], max(since, now))

    def offer(self, now: float, rebook: Callable[[int], bool]) -> None:
        fleet = self._fleet
        for trip in [trip for trip, due in self._due.items() if due <= now]:
            del self._due[trip]
            if trip in fleet.failures or rebook(trip):
                continue
            if self._free_from and now < fleet.requests[trip]["latest_pickup"]:
                self._due[trip] = now + TRY_AGAIN_S / fleet.scenario.units.seconds
            else:
                self._give_up(trip)

    def finish(self) -> None:
        for trip in self._due:
            self._give_up(trip)

    def _give_up(self, trip: int) -> None:
        is_absent = self._fleet.requests[trip]["vehicle"] in self._free_from
        self._fleet.write_off(trip, Failure.TAXI_ABSENT if is_absent else Failure.TAXI_REMOVED)
