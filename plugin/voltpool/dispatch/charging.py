"""Which taxis charge, and which go home to do so.

A plan counts only on energy that is already in the battery, so no promise depends on the weather.
"""

import numpy as np

from voltpool.dispatch import tuning
from voltpool.energy.ledger import Ledger
from voltpool.fleet.fleet import Fleet
from voltpool.model.sensing import Chargers


class SupposedChargers:
    """The chargers of a plan."""

    def is_parked_at_home(self, vehicle: int) -> bool:
        return True

    def plug(self, energies: dict[int, float], duration: float) -> None:
        """Nothing to switch: the energy arrives as granted."""

    def delivered(self, vehicle: int, granted: float) -> float:
        return granted


class Charging:
    def __init__(self, fleet: Fleet, ledger: Ledger, chargers: Chargers) -> None:
        self.fleet, self.ledger, self.chargers = fleet, ledger, chargers
        fleet.load_charging_commands()
        communities = fleet.scenario.communities
        self.sockets = np.array([community.chargers for community in communities])
        self.rates = np.array([community.charger_rate for community in communities])
        self.next_tick = float(ledger.times[0]) if ledger.is_open else np.inf
        self._granted: dict[int, float] = {}
        self._held_back = np.zeros(len(communities))

    def tick(self) -> None:
        """Settle the interval that ends now and open the next. The plans must be up to date."""
        ledger = self.ledger
        if self.next_tick > ledger.times[ledger.settled]:
            self._settle(ledger.times[ledger.settled], self.next_tick)
        if not ledger.is_open:
            self.chargers.plug({}, 1.0)
            self.next_tick = np.inf
            return
        now, self.next_tick = self.next_tick, float(ledger.times[ledger.settled + 1])
        taxis = self.fleet.taxis
        self._held_back = self._per_community(
            np.arange(len(taxis)), np.maximum(taxis["battery"] - taxis["energy"], 0)
        )
        self._plug_in(now, self.next_tick)
        self._call_home(now, self.next_tick - now)

    def _settle(self, start: float, end: float) -> None:
        charged = np.zeros(len(self.sockets))
        for vehicle, granted in self._granted.items():
            energy = float(np.clip(self.chargers.delivered(vehicle, granted), 0, granted))
            charged[self.fleet.taxis[vehicle]["community"]] += energy
            self.fleet.credit(vehicle, start, end, energy)
        self.ledger.settle(charged, self._held_back)

    def _plug_in(self, now: float, until: float) -> None:
        taxis, anchors, next_stops = self.fleet.taxis, self.fleet.anchors, self.fleet.next_stops
        missing = taxis["battery"] - taxis["energy"]
        stays = (anchors["time"] <= now + 1e-6) & (next_stops["time"] - next_stops["leg_time"] >= until)
        waiting = np.flatnonzero(
            self._at_home() & stays & (anchors["load"] == 0) & (missing > 1e-3 * taxis["battery"])
        )
        waiting = np.array(
            [v for v in self._emptiest_first(waiting) if self.chargers.is_parked_at_home(v)], int
        )
        plugged = waiting[self._place_in_queue(waiting) < self.sockets[taxis["community"][waiting]]]
        communities = taxis["community"][plugged]
        wants = np.minimum(missing[plugged], self.rates[communities] * (until - now))
        wanted = self._per_community(plugged, wants)
        grants = wants * (self.ledger.supply(wanted, self._held_back)[communities] / wanted[communities])
        self._granted = {
            int(v): float(grant) for v, grant in zip(plugged, grants, strict=True) if grant > 1e-9
        }
        self.fleet.hold(list(self._granted), until)
        self.chargers.plug(self._granted, until - now)

    def _call_home(self, now: float, duration: float) -> None:
        fleet, taxis = self.fleet, self.fleet.taxis
        working = (fleet.releases <= now) & ~fleet.is_retired
        idle = working & fleet.is_idle
        returning = fleet.is_sent & (fleet.next_stops["place"] == fleet.homes)
        away = idle & ~self._at_home() & ~returning
        charge = self._charge()
        low = away & (charge < tuning.LOW)
        # Topping up is free while others stand idle too, and pointless without energy or a free charger.
        has_energy = self.ledger.supply(self.rates * duration, self._held_back) > 0
        taken = np.flatnonzero(idle & ~away & (charge < tuning.TOP_UP))
        free = (self.sockets - self._per_community(taken, np.ones(len(taken)))) * has_energy
        optional = self._emptiest_first(np.flatnonzero(away & ~low & (charge < tuning.TOP_UP)))
        optional = optional[self._place_in_queue(optional) < free[taxis["community"][optional]]]
        spare = int(
            (idle & ~returning & (charge >= tuning.LOW)).sum() - tuning.SPARE_IDLE_SHARE * working.sum()
        )
        for vehicle in [*np.flatnonzero(low), *optional[: max(spare, 0)]]:
            fleet.send(vehicle, fleet.homes[vehicle])

    def _at_home(self) -> np.ndarray:
        return (self.fleet.anchors["place"] == self.fleet.homes) & (self.fleet.taxis["driven"] == 0)

    def _charge(self) -> np.ndarray:
        """The share of its battery that each taxi can still use for trips."""
        taxis = self.fleet.taxis
        return taxis["spare"] / np.maximum(taxis["battery"], 1e-12)

    def _emptiest_first(self, vehicles: np.ndarray) -> np.ndarray:
        return vehicles[np.argsort(self._charge()[vehicles], kind="stable")]

    def _place_in_queue(self, vehicles: np.ndarray) -> np.ndarray:
        """For each taxi, how many of its community come before it."""
        communities = self.fleet.taxis["community"][vehicles]
        order = np.argsort(communities, kind="stable")
        places = np.empty(len(vehicles), int)
        places[order] = np.arange(len(vehicles)) - np.searchsorted(communities[order], communities[order])
        return places

    def _per_community(self, vehicles: np.ndarray, amounts: np.ndarray) -> np.ndarray:
        return np.bincount(self.fleet.taxis["community"][vehicles], amounts, len(self.sockets)).astype(float)
