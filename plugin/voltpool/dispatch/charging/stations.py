"""The stations as a dispatcher sees them: whose they are, what feeds them, and how far away they lie."""

from collections import defaultdict
from functools import lru_cache

import numpy as np

from voltpool.dispatch import tuning
from voltpool.energy.ledger import Ledger
from voltpool.fleet.fleet import Fleet
from voltpool.model.terms import NOBODY
from voltpool.travel.places import Place


class Stations:
    def __init__(self, fleet: Fleet, ledger: Ledger) -> None:
        self._fleet, self._ledger, stations = fleet, ledger, fleet.scenario.stations
        numbers = {name: number for number, name in enumerate(ledger.ids)}
        self.owners = np.array([numbers.get(each.community or "", NOBODY) for each in stations], int)
        self.sockets = np.array([each.chargers for each in stations], int)
        self.rates = np.array([each.rate for each in stations], float)
        self.powers = np.array([each.rate * each.efficiency for each in stations], float)
        """Of one socket, into the battery."""
        self.is_firm = (self.owners == NOBODY) | ledger.settings.public_grid
        """The public grid stands behind it."""
        self.is_own = self.owners == np.arange(len(numbers))[:, None]
        """By community and station, as is the next."""
        self.is_open = fleet.open_stations
        self.at: dict[Place, list[int]] = defaultdict(list)
        for number, place in enumerate(fleet.stations.tolist()):
            self.at[place].append(number)
        self.ways = lru_cache(tuning.REMEMBERED_WAYS // max(len(stations), 1))(self._ways)

    def are_green(self) -> np.ndarray:
        """By community and station: whether its taxis would get the communities' own energy there now."""
        ledger = self._ledger
        sells = ledger.on_offer > 0
        has_own = (ledger.stored + ledger.fresh > 0) | (ledger.may_trade & sells).any(axis=1)
        return np.where(self.is_own, has_own[:, None], np.append(sells, False)[self.owners])

    def _ways(self, place: Place) -> np.ndarray:
        """Time, distance and effort to each station. They only rank them, so they may be a little old."""
        return self._fleet.space.legs(np.array(place), self._fleet.stations)
