"""What a way of charging decides. Unless it says otherwise, taxis at a station take all that they can."""

import numpy as np

from voltpool.dispatch.charging.situation import Situation
from voltpool.dispatch.charging.stations import Stations
from voltpool.energy.ledger import Ledger
from voltpool.fleet.fleet import Fleet


class Strategy:
    """Its methods are called in this order, at the start of each interval. Arrays are by taxi."""

    keeps_promises = True
    """A taxi that has a socket may be booked on the charge to come, which then cannot be withheld."""

    def __init__(self, fleet: Fleet, ledger: Ledger, stations: Stations) -> None:
        self.fleet, self.ledger, self.stations = fleet, ledger, stations
        self.usable = stations.is_open
        """By community and station."""

    def watch(self, situation: Situation) -> None:
        """Learn and plan."""

    def ranks(self, situation: Situation) -> np.ndarray:
        """The lowest get the sockets. A taxi with nan wants none."""
        return np.where(situation.has_room, situation.charge, np.nan)

    def regulate(self, situation: Situation, plugs: np.ndarray, is_free: np.ndarray) -> None:
        """Alter the plugs that are free, of promises and of the user's commands."""

    def aims(self, situation: Situation) -> np.ndarray:
        """The charge below which a taxi is too low to be called away from its turn."""
        return np.full(len(situation.charge), -np.inf)

    def call(self, situation: Situation) -> float:
        """Send taxis to stations. Return until when that stands, if no trip comes and no taxi moves."""
        raise NotImplementedError
