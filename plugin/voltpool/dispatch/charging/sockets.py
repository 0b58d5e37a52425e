"""Plugs taxis in, as far as the sockets go, and books what they take and give."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from voltpool.energy.books import PLUG
from voltpool.energy.ledger import Ledger
from voltpool.fleet.fleet import Fleet
from voltpool.model.sensing import Chargers


class PlannedChargers:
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


class Sockets:
    """An interval takes three steps: `seat` the taxis, `switch_on` the plugs, and `settle` or `coast`."""

    def __init__(self, fleet: Fleet, ledger: Ledger, chargers: Chargers) -> None:
        self._fleet, self._ledger, self._chargers = fleet, ledger, chargers
        self._stations, count = fleet.scenario.stations, len(ledger.ids)
        numbers = {name: number for number, name in enumerate(ledger.ids)}
        self._owners = [numbers.get(each.community or "", count) for each in self._stations]
        self._blanks: dict[tuple[int, int], bytes] = {}
        self.plugs, self._levels = np.zeros(0, PLUG), np.zeros(0)
        self.queued: list[int] = []
        """The station of each taxi that waits for a socket."""
        self.held: dict[int, int] = {}
        """By taxi, the station where it has a socket."""
        ledger.load_kernels()

    @property
    def flowing(self) -> np.ndarray:
        """The taxis that take or give energy in the open interval."""
        return self.plugs["vehicle"][self.plugs["granted"] != 0]

    def seat(self, wishes: Iterable[Wish], ask_the_street: bool = True) -> np.ndarray:
        """Earlier wishes get the sockets. The plugs take all that they can, until the caller alters them."""
        taken = [0] * len(self._stations)
        planned, levels, self.queued, self.held = [], [], [], {}
        chargers = self._chargers if ask_the_street else PlannedChargers()
        for vehicle, wanted, level in wishes:
            stations = [each for each in wanted if chargers.is_parked_at(vehicle, each)]
            if free := [each for each in stations if taken[each] < self._stations[each].chargers]:
                taken[free[0]] += 1
                self.held[vehicle] = free[0]
                planned.append(level)
                levels.append(chargers.level(vehicle, level))
            else:
                self.queued += stations[:1]
        self.plugs = np.frombuffer(bytearray().join(map(self._blank, self.held.items())), PLUG)
        self._levels = np.array(levels)
        # Neither the real battery nor the planned one may overflow.
        self.plugs["level"] = np.maximum(self._levels, planned)
        return self.plugs

    def switch_on(self) -> None:
        """Open the ledger's next interval."""
        plugs, ledger = self.plugs, self._ledger
        plugs["firm_level"][~ledger.is_on_grid[plugs["station"]]] = 0
        ledger.grant(plugs)
        grants = zip(plugs["vehicle"].tolist(), plugs["granted"].tolist(), strict=True)
        duration = ledger.times[ledger.settled + 1] - ledger.times[ledger.settled]
        self._chargers.plug({vehicle: energy for vehicle, energy in grants if energy}, duration)

    def settle(self) -> np.ndarray:
        """Close the open interval. Return the plugs that were granted energy, with their totals."""
        ledger, plugs, granted = self._ledger, self.plugs, self.plugs["granted"]
        start, end = ledger.times[ledger.settled :][:2]
        rows = np.flatnonzero(granted)
        busy = set(plugs["station"][rows].tolist())
        for station in self.queued:  # Where nobody charges, a taxi waits for energy and not for a socket.
            ledger.queue_times[station] += (end - start) * (station in busy)
        granted[rows] = list(
            map(self._chargers.delivered, plugs["vehicle"][rows].tolist(), granted[rows].tolist())
        )
        ledger.settle(plugs)
        self._note(start)
        return plugs[rows]

    def coast(self, until: float) -> np.ndarray:
        """Like `settle`, for the intervals before `until` in which the same taxis charge. For a plan only."""
        ledger = self._ledger
        start, last = ledger.times[ledger.settled], int(np.searchsorted(ledger.times, until)) - 1
        ledger.coast(self.plugs, last)
        self._note(start)
        return self.plugs[gains(self.plugs) != 0]

    def unplug(self) -> None:
        self._chargers.plug({}, 1.0)
        self.queued, self.held = [], {}

    def _note(self, start: float) -> None:
        if len(plugs := self.plugs[has_flowed := gains(self.plugs) != 0]):
            after = list(map(self._chargers.level, plugs["vehicle"].tolist(), plugs["level"].tolist()))
            self._ledger.note(plugs, start, self._levels[has_flowed], np.array(after))

    def _blank(self, seat: tuple[int, int]) -> bytes:
        """The PLUG of a taxi at a station. Joining bytes is many times faster than filling records."""
        if seat not in self._blanks:
            vehicle, number = seat
            taxi, station, plug = self._fleet.taxis[vehicle], self._stations[number], np.zeros(1, PLUG)
            plug["vehicle"], plug["station"], plug["community"] = vehicle, number, taxi["community"]
            owner = self._owners[number]
            plug["feed"] = owner if owner == taxi["community"] else len(self._ledger.ids) + owner
            plug["battery"], plug["drain"] = taxi["battery"], taxi["drain"]
            plug["rate"], plug["efficiency"] = station.rate, station.efficiency
            plug["ceiling"] = plug["firm_level"] = np.inf
            self._blanks[seat] = plug.tobytes()
        return self._blanks[seat]


def gains(plugs: np.ndarray) -> np.ndarray:
    """What has gone into each battery, less what has come out."""
    return plugs["charged"] - plugs["discharged"]
