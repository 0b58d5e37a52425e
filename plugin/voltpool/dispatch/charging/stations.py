"""The stations as a dispatcher sees them: whose they are, what feeds them, and how far away they lie."""

import numpy as np

from voltpool.energy.ledger import Ledger
from voltpool.fleet.fleet import Fleet
from voltpool.model.terms import NOBODY
from voltpool.travel.places import Place

REMEMBERED_WAYS = 200_000


class Stations:
    def __init__(self, fleet: Fleet, ledger: Ledger) -> None:
        self._fleet, self._ledger, stations = fleet, ledger, fleet.scenario.stations
        numbers = {name: number for number, name in enumerate(ledger.ids)}
        self.owners = np.array([numbers.get(each.community or "", NOBODY) for each in stations], int)
        self.sockets = np.array([each.chargers for each in stations], int)
        self.rates = np.array([each.rate for each in stations], float)
        self.powers = np.array([each.rate * each.efficiency for each in stations], float)
        """Of one socket, into the battery."""
        self.delays = np.array([each.delay for each in stations], float)
        self.discharge_rates = np.array([each.discharge_rate for each in stations], float)
        self.is_on_grid, self.is_firm = ledger.is_on_grid, ledger.is_firm
        """The public grid stands behind it and, if it is firm, can always feed all its sockets."""
        self.is_own = self.owners == np.arange(len(numbers))[:, None]
        """By community and station, as are the next two."""
        self.is_open = fleet.open_stations
        self.take_back = self.is_own & self.is_open & (self.discharge_rates > 0)
        self.at: dict[Place, list[int]] = {}
        for number, place in enumerate(fleet.stations.tolist()):
            self.at.setdefault(place, []).append(number)
        self._ways: dict[Place, np.ndarray] = {}

    def are_green(self) -> np.ndarray:
        """By community and station: whether its taxis would get the communities' own energy there now."""
        ledger = self._ledger
        sells = ledger.on_offer > 0
        has_own = (ledger.at_hand > 0) | (ledger.may_trade & sells).any(axis=1)
        return np.where(self.is_own, has_own[:, None], np.append(sells, False)[self.owners])

    def ways(self, place: Place) -> np.ndarray:
        """Time, distance and effort to each station. They only rank them, so they may be a little old."""
        if place not in self._ways:
            if len(self._ways) * len(self.sockets) > REMEMBERED_WAYS:
                del self._ways[next(iter(self._ways))]
            self._ways[place] = self._fleet.space.legs(np.array(place), self._fleet.stations)
        return self._ways[place]
