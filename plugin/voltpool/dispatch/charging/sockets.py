"""Plugs taxis in, as far as the sockets go, and books what they take."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from voltpool.energy.books import PLUG
from voltpool.energy.flows import FULL
from voltpool.energy.ledger import Ledger
from voltpool.fleet.fleet import Fleet
from voltpool.model.sensing import Chargers


class SupposedChargers:
    """The chargers of a plan."""

    foresight = np.inf

    def is_parked_at(self, vehicle: int, station: int) -> bool:
        return True

    def level(self, vehicle: int, planned: float) -> float:
        return planned

    def plug(self, energies: dict[int, float], duration: float) -> None:
        """Nothing to switch: the energy arrives as granted."""

    def delivered(self, vehicle: int, granted: float) -> float:
        return granted


class Wish(NamedTuple):
    vehicle: int
    stations: Sequence[int]
    """Those at its place that it may use, the best first."""
    level: float
    """As planned."""
    ceiling: float
    firm_level: float
    """Up to which it takes from the public grid too."""
    since: float = -np.inf
    """From when it has stood there."""


class Sockets:
    def __init__(self, fleet: Fleet, ledger: Ledger, chargers: Chargers) -> None:
        self._fleet, self._ledger, self._chargers = fleet, ledger, chargers
        self._stations, self._public_grid = fleet.scenario.stations, ledger.settings.public_grid
        self._owners = {name: number for number, name in enumerate(ledger.ids)}
        self.plugs, self._levels = np.zeros(0, PLUG), np.zeros(0)
        self._queued: list[int] = []
        """The station of each taxi that waits for a socket."""
        self._is_delayed = False
        self.held: dict[int, int] = {}
        """By taxi, the station where it has a socket."""
        ledger.load_kernels()

    @property
    def charging(self) -> np.ndarray:
        """The taxis that take energy in the open interval."""
        return self.plugs["vehicle"][self.plugs["granted"] > 0]

    @property
    def has_queue(self) -> bool:
        """Whether a taxi waits for a socket, or for its station's delay to pass."""
        return bool(self._queued) or self._is_delayed

    def plug(self, wishes: Iterable[Wish]) -> None:
        """Open the ledger's next interval. Earlier wishes get the sockets."""
        taken: dict[int, int] = {}
        plugs, levels, self._queued, self._is_delayed = [], [], [], False
        for wish in wishes:
            stations = [each for each in wish.stations if self._chargers.is_parked_at(wish.vehicle, each)]
            free = [each for each in stations if taken.get(each, 0) < self._stations[each].chargers]
            if free:
                taken[free[0]] = taken.get(free[0], 0) + 1
                levels.append(self._chargers.level(wish.vehicle, wish.level))
                plugs.append(self._plug(wish, free[0], levels[-1]))
            else:
                self._queued += stations[:1]
        self.plugs, self._levels = np.array(plugs, PLUG), np.array(levels)
        self.held = dict(self.plugs[["vehicle", "station"]].tolist())
        self._ledger.grant(self.plugs)
        granted, (start, end) = (
            self.plugs[self.plugs["granted"] > 0],
            self._ledger.times[self._ledger.settled :][:2],
        )
        self._chargers.plug(dict(granted[["vehicle", "granted"]].tolist()), end - start)

    def settle(self) -> np.ndarray:
        """Close the open interval. Return the plugs that were granted energy, with what they `charged`."""
        ledger, plugs, is_granted = self._ledger, self.plugs, self.plugs["granted"] > 0
        start, end = ledger.times[ledger.settled :][:2]
        busy = set(plugs["station"][is_granted].tolist())
        for station in self._queued:  # Where nobody charges, a taxi waits for energy and not for a socket.
            ledger.queue_times[station] += (end - start) * (station in busy)
        for plug in plugs:
            if plug["granted"] > 0:
                plug["granted"] = self._chargers.delivered(int(plug["vehicle"]), float(plug["granted"]))
        ledger.settle(plugs)
        self._note(start)
        return plugs[is_granted]

    def coast(self, until: float) -> np.ndarray:
        """Like `settle`, for the intervals before `until` in which the same taxis charge. For a plan only."""
        ledger = self._ledger
        start, last = ledger.times[ledger.settled], int(np.searchsorted(ledger.times, until)) - 1
        ledger.coast(self.plugs, last)
        self._note(start)
        return self.plugs[self.plugs["charged"] > 0]

    def unplug(self) -> None:
        self._chargers.plug({}, 1.0)

    def _note(self, start: float) -> None:
        if len(plugs := self.plugs[has_charged := self.plugs["charged"] > 0]):
            after = [self._chargers.level(*each) for each in plugs[["vehicle", "level"]].tolist()]
            self._ledger.note(plugs, start, self._levels[has_charged], np.array(after))

    def _plug(self, wish: Wish, number: int, level: float) -> np.void:
        taxi, station, plug = self._fleet.taxis[wish.vehicle], self._stations[number], np.zeros(1, PLUG)[0]
        plug["vehicle"], plug["station"], plug["community"] = wish.vehicle, number, taxi["community"]
        owner = self._owners.get(station.community or "", len(self._owners))
        plug["feed"] = owner if owner == taxi["community"] else len(self._owners) + owner
        # Neither the real battery nor the planned one may overflow.
        plug["level"], plug["battery"], plug["drain"] = max(level, wish.level), taxi["battery"], taxi["drain"]
        plug["rate"], plug["efficiency"], plug["ceiling"] = station.rate, station.efficiency, wish.ceiling
        start, end = self._ledger.times[self._ledger.settled :][:2]
        if (begins := wish.since + station.delay) > start:
            most = plug["level"] + station.rate * station.efficiency * max(end - begins, 0)
            plug["ceiling"], self._is_delayed = min(wish.ceiling, most), True
        plug["firm_level"] = wish.firm_level if self._public_grid or not station.community else 0
        return plug


def has_room(levels: np.ndarray, taxis: np.ndarray) -> np.ndarray:
    return (levels < (1 - FULL) * taxis["battery"]) | (taxis["drain"] > 0)
