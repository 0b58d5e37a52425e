"""Turns the plans' arrays into the taxis and requests that a controller sees."""

from typing import Any

import numpy as np

from voltpool.dispatch.policies.choosing import Requests
from voltpool.fleet.fleet import Fleet
from voltpool.model.choices import Request
from voltpool.model.terms import NOBODY, Action
from voltpool.model.views import Stop, Taxi


class Viewer:
    def __init__(self, fleet: Fleet) -> None:
        self._fleet, self._names = fleet, fleet.scenario.vehicles.select("id", "community").rows()
        self._all_requests = Requests(fleet)
        self._requests: list[Request] = []
        self._numbers: dict[str, int] = {}
        self._is_shown = np.zeros(0, bool)
        self._read, self._taken_at = 0, -np.inf
        # By taxi: its last logged movement, and where that began.
        self._last, self._origins = np.full(len(fleet.taxis), NOBODY), fleet.starts.copy()

    def requests(self, now: float) -> tuple[Request, ...]:
        self._take_in(now)
        return tuple(self._requests)

    def trip_numbers(self, now: float) -> dict[str, int]:
        """Of the requests so far."""
        self._take_in(now)
        return self._numbers

    def at_work(self, now: float) -> np.ndarray:
        return (self._fleet.releases <= now) & ~self._fleet.is_retired

    def under_way(self, vehicle: int, now: float) -> np.void | None:
        """A movement that can no longer change is logged as it begins, so it may not be over."""
        log = self._fleet.log
        for number in range(self._read, len(log)):
            if (before := self._last[log[number]["vehicle"]]) != NOBODY:
                self._origins[log[number]["vehicle"]] = log[before]["place"]
            self._last[log[number]["vehicle"]] = number
        self._read, last = len(log), self._last[vehicle]
        return log[last] if last != NOBODY and log[last]["end"] > now else None

    def has_riders(self, vehicle: int, now: float) -> bool:
        """Aboard or booked."""
        movement = self.under_way(vehicle, now)
        is_serving = movement is not None and movement["trip"] != NOBODY
        return bool(is_serving or (self._fleet.stops_ahead(vehicle)["trip"] != NOBODY).any())

    def taxis(self, now: float) -> tuple[Taxi, ...]:
        fleet, levels = self._fleet, self._fleet.levels(now)
        vehicles = np.flatnonzero(self.at_work(now)).tolist()
        stops = [self._stops(vehicle, now) for vehicle in vehicles]
        states = [self._state(vehicle, levels[vehicle], now) for vehicle in vehicles]
        places = [place for place, _ in states] + [stop[2] for each in stops for stop in each]
        points = fleet.space.points(np.array(places, complex)).tolist()
        of_stops = iter(points[len(vehicles) :])
        return tuple(
            Taxi(
                self._names[vehicle][0],
                self._names[vehicle][1],
                x,
                y,
                energy / (float(fleet.taxis[vehicle]["battery"]) or 1),
                energy,
                int(fleet.taxis[vehicle]["seats"]),
                not (self.has_riders(vehicle, now) or fleet.is_called[vehicle]),
                tuple(self._shown(action, trip, next(of_stops), time) for action, trip, _, time in ahead),
            )
            for vehicle, (x, y), (_, energy), ahead in zip(vehicles, points, states, stops, strict=False)
        )

    def _shown(self, action: int, trip: int, point: list[float], time: float) -> Stop:
        name = None if trip == NOBODY else self._fleet.trips["id"][trip]
        return Stop(Action(action).name.lower(), name, point[0], point[1], time)

    def _stops(self, vehicle: int, now: float) -> list[Any]:
        stops = self._fleet.stops_ahead(vehicle)[["action", "trip", "place", "time"]].tolist()
        movement = self.under_way(vehicle, now)
        return stops if movement is None else [movement[["action", "trip", "place", "end"]].item(), *stops]

    def _state(self, vehicle: int, level: float, now: float) -> tuple[complex, float]:
        """A taxi's place and energy. On roads these are the next junction's; on a grid that is worked out."""
        fleet, movement = self._fleet, self.under_way(vehicle, now)
        goal = complex(fleet.anchors["place"][vehicle])
        if movement is None or not fleet.network.is_grid:
            return goal, float(level)
        left, way = min(float(movement["end"]) - now, movement["distance"]), goal - self._origins[vehicle]
        along_y = min(left, abs(way.imag))  # The paper's taxis drive along x first.
        place = goal - complex(np.sign(way.real) * (left - along_y), np.sign(way.imag) * along_y)
        return place, float(level + left * fleet.taxis[vehicle]["consumption"])

    def _take_in(self, now: float) -> None:
        releases = self._fleet.requests["release"]
        if len(self._is_shown) == len(releases) and now == self._taken_at:
            return
        self._is_shown = np.append(self._is_shown, np.zeros(len(releases) - len(self._is_shown), bool))
        new = np.flatnonzero((releases <= now) & ~self._is_shown)
        self._is_shown[new], self._taken_at = True, now
        for number in new[np.argsort(releases[new], kind="stable")].tolist():
            self._requests.append(self._all_requests[number])
            self._numbers[self._requests[-1].id] = number
