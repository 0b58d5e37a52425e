"""Taxis soak up what the communities generate, and buy only what the next day's trips would lack.

Two things make a community buy: too little energy in all its batteries together, or too few taxis with enough
for a trip. `needs` works out both. A low taxi that is not needed waits at a station for the sun.
"""

import math

import numpy as np

from voltpool.dispatch import tuning
from voltpool.dispatch.charging.needs import Needs
from voltpool.dispatch.charging.situation import Situation
from voltpool.dispatch.charging.stations import Stations
from voltpool.energy.ledger import Ledger
from voltpool.fleet.fleet import Fleet
from voltpool.model.terms import NOBODY


class Smart:
    """A charge is a share of a taxi's capacity, as in `Situation`."""

    def __init__(self, fleet: Fleet, ledger: Ledger, stations: Stations) -> None:
        self._fleet, self._ledger, self._stations = fleet, ledger, stations
        self.usable, self._needs = stations.is_open, Needs(fleet, ledger, stations)
        self._second = 1 / fleet.scenario.units.seconds
        self._refills = np.zeros(len(fleet.taxis), bool)
        self._targets = np.zeros(len(fleet.taxis))

    def firm_levels(self, situation: Situation) -> np.ndarray:
        needs = self._needs
        needs.watch(situation)
        self._choose_refills(situation)
        # Whatever else happens, the grid keeps a taxi from running flat.
        self._targets = np.maximum(needs.targets, (needs.floors + tuning.REFILL) * self._refills)
        return situation.levels + (self._targets - situation.charge) * situation.capacity

    def call(self, situation: Situation) -> float:
        needs, charge, is_away = self._needs, situation.charge, situation.station == NOBODY
        is_low, is_short = charge < needs.floors, charge < self._targets - tuning.WORTH_A_VISIT
        crowds = situation.crowds(situation.is_working & (is_low | is_short))
        situation.rescue(is_low, crowds)
        for vehicle in situation.emptiest_first(self._waits_for_a_booking(situation) & is_low & is_away):
            situation.call(vehicle, situation.have_energy[situation.communities[vehicle]], crowds)
        marks = needs.floors, needs.floors + tuning.REFILL - tuning.NEARLY, 1 - tuning.WORTH_A_VISIT
        calm_until = situation.now if self._refills.any() else min(needs.due, situation.next_crossing(*marks))
        takers = situation.is_idle & is_away & ~is_low & (charge < 1 - tuning.WORTH_A_VISIT)
        if not takers.any():
            return calm_until
        period, interval = tuning.INVITE_EVERY_S * self._second, self._ledger.settings.interval or 0
        since = math.fmod(situation.now - self._fleet.scenario.begin, period)
        if since < interval:
            self._invite(situation, takers, is_short, crowds)
        return min(calm_until, situation.now - since + period)

    def _choose_refills(self, situation: Situation) -> None:
        """Low taxis that are needed, the fullest first, take enough from the grid to be worth while."""
        needs, charge = self._needs, situation.charge
        self._refills &= situation.is_working & (charge < needs.floors + tuning.REFILL - tuning.NEARLY)
        is_low = situation.is_working & (charge < needs.floors) & ~self._refills
        ready = np.bincount(situation.communities, situation.is_working & ~is_low, len(needs.taxis))
        for vehicle in reversed(situation.emptiest_first(is_low)):
            if ready[community := situation.communities[vehicle]] < needs.taxis[community]:
                self._refills[vehicle] = True
                ready[community] += 1

    def _waits_for_a_booking(self, situation: Situation) -> np.ndarray:
        """Long enough to charge meanwhile."""
        fleet = self._fleet
        departures = fleet.next_stops["time"] - fleet.next_stops["leg_time"]
        has_time = departures > situation.now + tuning.WORTH_A_DETOUR_S * self._second
        return situation.is_working & ~situation.is_idle & has_time & (fleet.anchors["load"] == 0)

    def _invite(
        self, situation: Situation, takers: np.ndarray, is_short: np.ndarray, crowds: np.ndarray
    ) -> None:
        """Those that the fleet can spare go to where the sun would be wasted, or to buy what is needed."""
        fleet, unclaimed = self._fleet, self._unclaimed(situation)
        is_free = situation.is_idle & ~situation.is_called & (situation.charge >= self._needs.floors)
        spare = is_free.sum() - tuning.SPARE_BUSY * (situation.is_working & ~situation.is_idle).sum()
        soaking = situation.crowds(
            situation.is_working & (situation.levels < tuning.TOP_UP * fleet.taxis["battery"])
        )
        for vehicle in situation.emptiest_first(takers):
            if spare <= 0:
                return
            if is_short[vehicle]:
                spare -= situation.invite(
                    vehicle, situation.have_energy[situation.communities[vehicle]], crowds
                )
                continue
            room = float(fleet.taxis["battery"][vehicle] - situation.levels[vehicle])
            green = self._worth_the_way(situation, vehicle, room, unclaimed)
            if green.any() and situation.invite(vehicle, green, soaking):
                there = self._stations.at[fleet.next_stops["place"][vehicle]]
                unclaimed[self._stations.owners[next(each for each in there if green[each])]] -= room
                spare -= 1

    def _unclaimed(self, situation: Situation) -> np.ndarray:
        """By community, and last for the grid: what it will soon have that no taxi there takes."""
        ledger, soon = self._ledger, tuning.SOON_S * self._second
        [duration] = np.diff(ledger.times[ledger.settled :][:2])
        energy = ledger.stored + ledger.fresh / duration * soon
        there = np.flatnonzero(situation.station != NOBODY)
        stations = situation.station[there]
        rooms = np.minimum(
            self._fleet.taxis["battery"][there] - situation.levels[there],
            self._stations.powers[stations] * soon,
        )
        claims = np.bincount(self._stations.owners[stations] % (len(energy) + 1), rooms, len(energy) + 1)
        return np.append(energy - claims[:-1], 0)

    def _worth_the_way(
        self, situation: Situation, vehicle: int, room: float, unclaimed: np.ndarray
    ) -> np.ndarray:
        """The stations with energy to spare, where the taxi would gain several times what the drive takes."""
        stations, community = self._stations, situation.communities[vehicle]
        by_wire = np.maximum(unclaimed[:-1], 0) @ self._ledger.may_trade[community]
        offers = unclaimed[stations.owners] + by_wire * stations.is_own[community]
        if not (green := situation.are_green[community] & (offers > 0)).any():
            return green
        drives = (
            stations.ways(self._fleet.anchors["place"][vehicle])[:, 2]
            * self._fleet.taxis["consumption"][vehicle]
        )
        return green & (np.minimum(room, tuning.SUN_LASTS * offers) > tuning.GAIN_PER_DRIVE * drives)
