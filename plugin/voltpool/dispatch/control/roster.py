"""The ids by which a user's code knows taxis, stations and requests."""

from typing import Any, Self

import numpy as np

from voltpool.dispatch.policies.choosing import Requests
from voltpool.errors import InputError
from voltpool.fleet.fleet import Fleet
from voltpool.model.choices import Request
from voltpool.model.views import Station, Taxi


class Roster:
    """It only remembers what never changes, so the copies of a simulation share it."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet, scenario = fleet, fleet.scenario
        self.taxis: list[str] = scenario.vehicles["id"].to_list()
        self.communities: list[str] = scenario.vehicles["community"].to_list()
        """By taxi."""
        self._taxi_numbers = {name: number for number, name in enumerate(self.taxis)}
        self._station_numbers = {each.id: number for number, each in enumerate(scenario.stations)}
        self._source = Requests(fleet)
        self._order, self._releases = np.zeros(0, int), np.zeros(0)
        self._in_order: list[Request] = []
        self._by_number: dict[int, Request] = {}
        self._trip_numbers: dict[str, int] = {}

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self

    def taxi(self, taxi: object) -> int:
        return _number(self._taxi_numbers, taxi.id if isinstance(taxi, Taxi) else taxi, "taxi")

    def station(self, station: object) -> int:
        name = station.id if isinstance(station, Station) else station
        return _number(self._station_numbers, name, "station")

    def trip(self, trip: object, now: float) -> int | None:
        """None if it is unknown. One that is still to come must look the same."""
        self._take_in(now)
        name = trip.id if isinstance(trip, Request) else trip
        number = self._trip_numbers.get(name) if isinstance(name, str) else None
        return number if number is not None and self._by_number[number].release <= now else None

    def known_trip(self, trip: object, now: float) -> int:
        if (number := self.trip(trip, now)) is None:
            raise InputError(f"fleet: there is no request {trip!r} so far; give the id of one")
        return number

    def requests(self, now: float) -> tuple[Request, ...]:
        return tuple(self._in_order[: self._take_in(now)])

    def released(self, trips: list[int], now: float) -> list[Request | None]:
        """None for one that is still to come, as in the plans of `offline`."""
        self._take_in(now)
        return [each if each and each.release <= now else None for each in map(self._by_number.get, trips)]

    def _take_in(self, now: float) -> int:
        """How many are released."""
        if len(self._order) != len(releases := self._fleet.requests["release"]):  # A Plugin may add some.
            self._order = np.argsort(releases, kind="stable")
            self._releases = releases[self._order]
        count = int(self._releases.searchsorted(now, side="right"))
        for number in self._order[len(self._in_order) : count].tolist():
            self._by_number[number] = request = self._source[number]
            self._trip_numbers[request.id] = number
            self._in_order.append(request)
        return count


def _number(numbers: dict[str, int], name: object, kind: str) -> int:
    if not isinstance(name, str) or name not in numbers:
        raise InputError(f"fleet: there is no {kind} {name!r}; give the id of one")
    return numbers[name]
