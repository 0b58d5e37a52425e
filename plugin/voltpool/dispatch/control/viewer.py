"""Turns the plans' arrays into the taxis that a controller sees."""

from typing import NamedTuple

import numpy as np

from voltpool.dispatch.control.roster import Roster
from voltpool.dispatch.policies.base import is_on_streets
from voltpool.fleet.fleet import Fleet
from voltpool.model.terms import NOBODY, Action
from voltpool.model.views import Stop, Taxi

ACTIONS = {action.value: action.name.lower() for action in Action}


class LastMovements(NamedTuple):
    """By taxi: the row of its last movement among the first of the log, and where that began."""

    read: int
    rows: np.ndarray
    origins: np.ndarray

    def caught_up(self, log: np.ndarray) -> "LastMovements":
        if len(log) == self.read:
            return self
        rows, origins, places = self.rows.copy(), self.origins.copy(), log["place"]
        for row, vehicle in enumerate(log["vehicle"][self.read :].tolist(), self.read):
            if rows[vehicle] != NOBODY:
                origins[vehicle] = places[rows[vehicle]]
            rows[vehicle] = row
        return LastMovements(len(log), rows, origins)


class Viewer:
    def __init__(self, fleet: Fleet, roster: Roster) -> None:
        self._fleet, self._roster = fleet, roster
        self._final = self._last = LastMovements(0, np.full(len(fleet.taxis), NOBODY), fleet.starts)

    def settle(self) -> None:
        """What is logged by now is final. What a look adds to it may be taken back."""
        self._final = self._last = self._final.caught_up(self._fleet.log)

    def at_work(self, now: float) -> np.ndarray:
        return (self._fleet.releases <= now) & ~self._fleet.is_retired

    def under_way(self, vehicles: np.ndarray, now: float) -> tuple[np.ndarray, np.ndarray]:
        """Those on a movement that can no longer change, which is logged as it begins; and its record."""
        log = self._fleet.log
        self._last = self._last.caught_up(log)
        vehicles = vehicles[self._last.rows[vehicles] != NOBODY]
        vehicles = vehicles[log["end"][self._last.rows[vehicles]] > now]
        return vehicles, log[self._last.rows[vehicles]]

    def has_riders(self, vehicle: int, now: float) -> bool:
        """Aboard or booked."""
        _, movements = self.under_way(np.array([vehicle]), now)
        return bool(self._fleet.taxis[vehicle]["booked"] or (movements["trip"] != NOBODY).any())

    def taxis(self, vehicles: np.ndarray, now: float) -> tuple[Taxi, ...]:
        fleet, ids, communities = self._fleet, self._roster.taxis, self._roster.communities
        places, energies = self._states(vehicles, now)
        stops, is_idle = self.stops(vehicles, now), fleet.is_idle
        moving, movements = self.under_way(vehicles, now)
        is_idle[moving[movements["trip"] != NOBODY]] = False
        batteries, seats = fleet.taxis["battery"][vehicles], fleet.taxis["seats"][vehicles]
        columns = (*fleet.space.points(places).T, energies / np.where(batteries > 0, batteries, 1), energies)
        rows = zip(*(each.tolist() for each in (*columns, seats, is_idle[vehicles])), strict=True)
        told = [
            None if number == NOBODY else fleet.scenario.stations[number].id
            for number in fleet.taxis["station"][vehicles].tolist()
        ]
        return tuple(
            Taxi(ids[vehicle], communities[vehicle], *row, tuple(filter(None, stops[vehicle])), *more)  # type: ignore[call-arg]
            for vehicle, row, *more in zip(vehicles.tolist(), rows, batteries.tolist(), told, strict=True)
        )

    def stops(self, vehicles: np.ndarray, now: float) -> dict[int, list[Stop | None]]:
        """By taxi: its movement under way, then its stops ahead. None hides that of a request to come."""
        fleet, counts = self._fleet, self._fleet.taxis["stop_count"][vehicles] - 2
        moving, movements = self.under_way(vehicles, now)
        if is_on_streets(fleet):  # The way to the junction where a taxi is turned is no stop.
            is_stop = (movements["action"] != Action.REPOSITION) | (fleet.taxis["stop_count"][moving] == 2)
            moving, movements = moving[is_stop], movements[is_stop]
        rows, before = np.nonzero(np.arange(counts.max(initial=0)) < counts[:, None])
        ahead = fleet.stops[vehicles[rows], before + 1]
        actions, trips, places = (np.append(movements[k], ahead[k]) for k in ("action", "trip", "place"))
        columns = np.append(moving, vehicles[rows]), actions, trips, *fleet.space.points(places).T
        times = np.append(movements["end"], ahead["time"])
        stops: dict[int, list[Stop | None]] = {vehicle: [] for vehicle in vehicles.tolist()}
        for request, vehicle, action, trip, x, y, time in zip(
            self._roster.released(trips.tolist(), now),
            *(each.tolist() for each in (*columns, times)),
            strict=True,
        ):
            stop = Stop(ACTIONS[action], request.id if request else None, x, y, time)
            stops[vehicle].append(stop if request or trip == NOBODY else None)
        return stops

    def _states(self, vehicles: np.ndarray, now: float) -> tuple[np.ndarray, np.ndarray]:
        """Places and energies. On roads these are the next junction's; on a grid they are worked out."""
        fleet = self._fleet
        places, energies = fleet.anchors["place"].copy(), fleet.levels(now)
        if fleet.network.is_grid:
            moving, movements = self.under_way(vehicles, now)
            left = np.minimum(movements["end"] - now, movements["distance"])
            way = places[moving] - self._last.origins[moving]
            along_y = np.minimum(left, abs(way.imag))  # The paper's taxis drive along x first.
            places[moving] -= np.sign(way.real) * (left - along_y) + 1j * np.sign(way.imag) * along_y
            energies[moving] += left * fleet.taxis["consumption"][moving]
        return places[vehicles], energies[vehicles]
