"""A taxi charges when it is low, or when it can be spared, and then takes all that it can get."""

import numpy as np

from voltpool.dispatch.charging import tuning
from voltpool.dispatch.charging.situation import Situation
from voltpool.dispatch.charging.stations import Stations
from voltpool.dispatch.charging.strategy import Strategy
from voltpool.energy.ledger import Ledger
from voltpool.fleet.fleet import Fleet
from voltpool.model.terms import NOBODY


class Threshold(Strategy):
    def __init__(self, fleet: Fleet, ledger: Ledger, stations: Stations) -> None:
        super().__init__(fleet, ledger, stations)
        # Partners' depots are left to them, unless a community has no charger of its own.
        is_depot = np.arange(len(stations.sockets)) < len(stations.is_open)
        has_own = (stations.is_open & stations.is_own).any(axis=1, keepdims=True)
        self.usable = stations.is_open & ~(is_depot & ~stations.is_own & has_own)

    def aims(self, situation: Situation) -> np.ndarray:
        return np.full(len(situation.charge), tuning.LOW)

    def call(self, situation: Situation) -> float:
        charge, idle = situation.charge, situation.is_idle
        is_low, wants = charge < tuning.LOW, idle & (charge < tuning.TOP_UP)
        situation.rescue(is_low, situation.crowds(wants))
        # Topping up is free while others stand idle too, and pointless without energy or a free charger.
        spare = int(
            (idle & ~situation.is_called & ~is_low).sum()
            - tuning.SPARE_IDLE_SHARE * situation.is_working.sum()
        )
        optional = wants & ~is_low & (situation.station == NOBODY)
        if not optional.any() or idle.sum() - tuning.SPARE_IDLE_SHARE * situation.is_working.sum() < 1:
            return situation.next_crossing(tuning.LOW, tuning.TOP_UP)
        if spare > 0:
            crowds, offering = situation.crowds(wants), self._offering(situation)
            for vehicle in situation.emptiest_first(optional):
                spare -= spare > 0 and situation.invite(
                    vehicle, offering[situation.communities[vehicle]], crowds
                )
        return situation.now

    def _offering(self, situation: Situation) -> np.ndarray:
        """By community and station. A partner's energy counts only if some is left once it charges too."""
        stations = self.stations
        has_some = self.ledger.could_give(stations.rates[: len(stations.is_own)])
        return stations.is_on_grid | np.where(stations.is_own, has_some[:, None], situation.are_green)
