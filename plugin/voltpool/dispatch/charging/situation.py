"""The fleet at the start of an interval, and the calls to a station that a strategy can make."""

from functools import cached_property

import numpy as np

from voltpool.dispatch.charging import tuning
from voltpool.dispatch.charging.stations import Stations
from voltpool.dispatch.tuning import HEAD_START
from voltpool.energy.flows import FULL
from voltpool.fleet.fleet import Fleet
from voltpool.fleet.records import TOLERANCE
from voltpool.model.battery import LAST_POWER
from voltpool.model.terms import NOBODY


class Situation:
    """Arrays are by taxi."""

    def __init__(self, fleet: Fleet, stations: Stations, usable: np.ndarray, now: float) -> None:
        """`usable` says by community which stations the strategy uses."""
        self.fleet, self.stations, self.now, self._usable = fleet, stations, now, usable
        taxis = fleet.taxis
        self.communities, self.levels = taxis["community"], fleet.levels(now)
        self.rooms = np.maximum(taxis["battery"] - self.levels, 0)
        self.is_full = self.rooms <= tuning.NEARLY * taxis["battery"]
        self.has_room = (self.rooms > FULL * taxis["battery"]) | (taxis["drain"] > 0)
        self.departures = self.current_departures()
        self.is_working = (fleet.releases <= now) & ~fleet.is_retired
        self.is_idle = self.is_working & (fleet.is_idle | (fleet.is_called & (taxis["stop_count"] == 3)))
        """It has no booking."""
        self.standby = taxis["drain"] * np.clip(fleet.shift_ends - now, 0, taxis["standby"])
        self.capacity = np.maximum(taxis["battery"] - self.standby, 1e-12)
        self.charge = taxis["spare"] / self.capacity
        """The share of its capacity that it can still use for trips."""
        self.is_called = self.is_working & (fleet.is_sent | fleet.is_called)
        places = np.where(self.is_called, fleet.next_stops["place"], fleet.anchors["place"])
        self.here: dict[int, list[int]] = {}
        """By taxi, the stations that it may use where it stands or is bound for."""
        is_there = self.is_working & (self.is_called | (taxis["driven"] == 0))
        for vehicle, place in zip(np.flatnonzero(is_there).tolist(), places[is_there].tolist(), strict=True):
            if place in stations.at and (found := self._stations_at(vehicle, place)):
                self.here[vehicle] = found
        self.station = np.full(len(taxis), NOBODY)
        self.station[list(self.here)] = [found[0] for found in self.here.values()]
        self.is_called &= self.station != NOBODY
        self.is_told = (self.station == taxis["station"]) & (self.station != NOBODY)
        """It is at the station where the user wants it filled, or on its way there."""
        self.gains = np.zeros(len(taxis), bool)
        """It takes more than it drains in this interval. Known once the sockets are given out."""
        self.gives = np.zeros(len(taxis), bool)
        """The strategy wants it to feed its community."""

    def current_departures(self) -> np.ndarray:
        stops = self.fleet.next_stops
        head_start = HEAD_START if self.fleet.street.is_followed else 1
        # A stop that shares the last one's halt has a leg of less than no time.
        return stops["time"] - np.maximum(stops["leg_time"], 0) * head_start

    @cached_property
    def are_green(self) -> np.ndarray:
        return self.stations.are_green()

    @cached_property
    def have_energy(self) -> np.ndarray:
        """By community and station."""
        return self.are_green | self.stations.is_on_grid

    def emptiest_first(self, chosen: np.ndarray) -> list[int]:
        vehicles = np.flatnonzero(chosen)
        return vehicles[np.argsort(self.charge[vehicles], kind="stable")].tolist()

    def next_crossing(self, *marks: np.ndarray | float) -> float:
        """A time before which auxiliary power brings no taxi's charge down to one of these, nor spends it."""
        drains, soonest = self.fleet.taxis["drain"], np.inf
        for mark in (*marks, self.spent) if drains.any() else ():
            falls = self.is_working & (drains > 0) & (self.charge >= mark)
            times = ((self.charge - mark) * self.capacity)[falls] / drains[falls]
            soonest = min(soonest, self.now + times.min(initial=np.inf))
        return soonest

    @cached_property
    def _stranded(self) -> np.ndarray:
        """The charge below which a taxi no longer gets home."""
        taxis = self.fleet.taxis
        kept = np.clip(taxis["switched_off"] - taxis["home_at"], 0, taxis["standby"])
        return -(taxis["drain"] * kept + taxis["reserve"]) / self.capacity

    @cached_property
    def spent(self) -> np.ndarray:
        """The charge below which it must not wait any longer for energy to come."""
        interval = self.fleet.scenario.settings.energy.interval or 0
        last_chance = self._stranded + self.fleet.taxis["drain"] * interval / self.capacity
        return np.clip(self._stranded / 2, last_chance, np.inf).clip(None, 0)

    def crowds(self, counted: np.ndarray) -> np.ndarray:
        """By station, how many of these taxis are there or on their way."""
        return np.bincount(
            self.station[counted & (self.station != NOBODY)], minlength=len(self.stations.sockets)
        )

    def ranked(self, vehicle: int, among: np.ndarray, crowds: np.ndarray) -> list[int]:
        """Those of these stations that the taxi may use, by how soon it would have a useful charge there."""
        stations, found = self.stations, np.flatnonzero(among & self._usable[self.communities[vehicle]])
        if len(found) > 1:
            turns = 1 + np.maximum(crowds[found] + 1 - stations.sockets[found], 0) / stations.sockets[found]
            charging = tuning.LOW * self.capacity[vehicle] / stations.powers[found]
            there_and_back = 2 * stations.ways(self.fleet.anchors["place"][vehicle])[found, 0]
            found = found[np.argsort(there_and_back + turns * charging, kind="stable")]
        return found[: tuning.STATIONS_TRIED].tolist()

    def call(self, vehicle: int, among: np.ndarray, crowds: np.ndarray) -> bool:
        """To the best station that it can reach. It takes bookings only for afterwards."""
        for station in self.ranked(vehicle, among, crowds):
            if self._order(vehicle, station):
                crowds[station] += 1
                return True
        return False

    def invite(self, vehicle: int, among: np.ndarray, crowds: np.ndarray) -> bool:
        """Like `call`, where a socket is free. A trip can still turn the taxi round."""
        for station in self.ranked(vehicle, among & (crowds < self.stations.sockets), crowds):
            if self.fleet.send(vehicle, self.fleet.stations[station]):
                crowds[station] += 1
                return True
        return False

    def rescue(self, is_low: np.ndarray, crowds: np.ndarray) -> None:
        """Send these taxis to charge, if idle or long before a booking. An idle one goes home otherwise.

        One that waits in vain moves on to the grid.
        """
        fleet, stations = self.fleet, self.stations
        if not is_low.any():
            return
        for vehicle in self.emptiest_first(self.is_idle & is_low & ~self.is_called):
            community, station = self.communities[vehicle], self.station[vehicle]
            if station == NOBODY:
                is_placed = self.call(vehicle, self.have_energy[community], crowds)
            else:
                moves_on = not self.have_energy[community, station] and self.call(
                    vehicle, stations.is_on_grid, crowds
                )
                is_placed = moves_on or self._may_wait(vehicle, station)
            if not is_placed:
                self.send_home(vehicle)
        has_time = self.departures > self.now + 2 * tuning.TURN_S / fleet.scenario.units.seconds
        waits = self.is_working & ~self.is_idle & has_time & (fleet.anchors["load"] == 0)
        for vehicle in self.emptiest_first(waits & is_low & (self.station == NOBODY)):
            self.call(vehicle, self.have_energy[self.communities[vehicle]], crowds)

    def send_home(self, vehicle: int) -> None:
        fleet = self.fleet
        goal = fleet.next_stops if fleet.is_sent[vehicle] else fleet.anchors
        if goal["place"][vehicle] != fleet.homes[vehicle]:
            fleet.send(vehicle, fleet.homes[vehicle])

    def _may_wait(self, vehicle: int, station: int) -> bool:
        """Waiting must not use up the way home. One that has counted on the station has no choice."""
        if self.gains[vehicle] or self.charge[vehicle] >= self.spent[vehicle] - TOLERANCE:
            return True
        return (
            self.charge[vehicle] < self._stranded[vehicle] - TOLERANCE or self._certain(vehicle, station) > 0
        )

    def _order(self, vehicle: int, station: int) -> bool:
        fleet = self.fleet
        if not self.is_idle[vehicle]:
            return fleet.charging.call(vehicle, station)
        if fleet.stations[station] == fleet.homes[vehicle]:  # That is no detour, so a trip may turn it round.
            return fleet.send(vehicle, fleet.homes[vehicle])
        return fleet.charging.call(vehicle, station, self._certain(vehicle, station))

    def _certain(self, vehicle: int, station: int) -> float:
        """What a taxi may lack for its way home from a station: the grid gives it that, whatever the queue.

        The emptiest are served first, so all that are short of their way home are, in time to drive it.
        """
        fleet, stations, scenario = self.fleet, self.stations, self.fleet.scenario
        if not stations.is_firm[station]:
            return 0.0
        there = stations.ways(fleet.anchors["place"][vehicle])[station, 0]
        back = stations.ways(fleet.stations[station])[self.communities[vehicle], 0]
        turns = np.ceil(len(fleet.taxis) / stations.sockets[station])
        interval = scenario.settings.energy.interval or 0
        turn = (
            fleet.shift_ends[vehicle] - fleet.anchors["time"][vehicle] - 2 * (there + back)
        ) / turns - 3 * interval
        power = LAST_POWER * stations.powers[station] - turns * fleet.taxis["drain"].max()
        if power <= 0 or turn <= 0:
            return 0.0
        return float(min(turn * power, tuning.LOW * self.capacity[vehicle]))

    def _stations_at(self, vehicle: int, place: complex) -> list[int]:
        """The one that it was told to use comes first, and then those that have energy."""
        community, told = self.communities[vehicle], self.fleet.taxis["station"][vehicle]
        found = [each for each in self.stations.at[place] if self._usable[community, each] or each == told]
        if len(found) > 1:
            is_own = self.stations.is_own[community]
            found.sort(
                key=lambda each: (each != told, not self.have_energy[community, each], not is_own[each])
            )
        return found
