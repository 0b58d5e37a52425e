"""Which taxis charge, and which go home to do so.

A plan counts only on energy that is already in the battery, so no promise depends on the weather.
"""

from typing import Protocol

import numpy as np

from voltpool.compiling.kernels import kernel
from voltpool.dispatch.editing import reposition
from voltpool.dispatch.fleet import Fleet
from voltpool.dispatch.plans import Action, Plans
from voltpool.dispatch.timing import confirm, log, retime
from voltpool.energy.ledger import Ledger

# An idle taxi goes to charge below LOW at any time, and below TOP_UP while the fleet can spare it.
LOW, TOP_UP = 0.3, 0.7
SPARE_IDLE_SHARE = 0.5


class Chargers(Protocol):
    """The chargers as the recharging rule sees them: supposed ones in a plan, SUMO's in a run."""

    def is_parked_at_home(self, vehicle: int) -> bool: ...

    def plug(self, energies: dict[int, float], duration: float) -> None:
        """Give each of these taxis this much energy over `duration`, and no other taxi any."""

    def delivered(self, vehicle: int, granted: float) -> float:
        """What a taxi has received since it was plugged in."""


class SupposedChargers:
    def is_parked_at_home(self, vehicle: int) -> bool:
        return True

    def plug(self, energies: dict[int, float], duration: float) -> None:
        """Nothing to switch: the energy arrives as granted."""

    def delivered(self, vehicle: int, granted: float) -> float:
        return granted


class Recharging:
    def __init__(self, fleet: Fleet, ledger: Ledger, chargers: Chargers) -> None:
        self.fleet, self.ledger, self.chargers = fleet, ledger, chargers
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
        taxis = self.fleet.plans.taxis
        self._held_back = self._per_community(
            np.arange(len(taxis)), np.maximum(taxis["battery"] - taxis["energy"], 0)
        )
        self._plug_in(now, self.next_tick)
        self._call_home(now, self.next_tick - now)

    def _settle(self, start: float, end: float) -> None:
        charged = np.zeros(len(self.sockets))
        for vehicle, granted in self._granted.items():
            energy = float(np.clip(self.chargers.delivered(vehicle, granted), 0, granted))
            charged[self.fleet.plans.taxis[vehicle]["community"]] += energy
            _credit(self.fleet.plans, vehicle, start, end, energy)
        self.ledger.settle(charged, self._held_back)

    def _plug_in(self, now: float, until: float) -> None:
        taxis, anchors, next_stops = self.fleet.plans.taxis, *self.fleet.plans.stops[:, :2].T
        missing = taxis["battery"] - taxis["energy"]
        stays = (anchors["time"] <= now + 1e-6) & (next_stops["time"] - next_stops["leg"] >= until)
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
        anchors["time"][list(self._granted)] = until
        self.chargers.plug(self._granted, until - now)

    def _call_home(self, now: float, duration: float) -> None:
        taxis, anchors, next_stops = self.fleet.plans.taxis, *self.fleet.plans.stops[:, :2].T
        working = (self.fleet.releases <= now) & (anchors["time"] < np.inf)
        idle = working & ((taxis["count"] == 2) | (next_stops["action"] == Action.REPOSITION))
        returning = (next_stops["action"] == Action.REPOSITION) & self._is_home(next_stops)
        away = idle & ~self._at_home() & ~returning
        charge = self._charge()
        low = away & (charge < LOW)
        # Topping up is free while others stand idle too, and pointless without energy or a free charger.
        has_energy = self.ledger.supply(self.rates * duration, self._held_back) > 0
        taken = np.flatnonzero(idle & ~away & (charge < TOP_UP))
        free = (self.sockets - self._per_community(taken, np.ones(len(taken)))) * has_energy
        optional = self._emptiest_first(np.flatnonzero(away & ~low & (charge < TOP_UP)))
        optional = optional[self._place_in_queue(optional) < free[taxis["community"][optional]]]
        spare = int((idle & ~returning & (charge >= LOW)).sum() - SPARE_IDLE_SHARE * working.sum())
        for vehicle in [*np.flatnonzero(low), *optional[: max(spare, 0)]]:
            reposition(self.fleet.plans, self.fleet.network, vehicle, *self.fleet.homes[vehicle])

    def _at_home(self) -> np.ndarray:
        return self._is_home(self.fleet.plans.stops[:, 0]) & (self.fleet.plans.taxis["driven"] == 0)

    def _is_home(self, stops: np.ndarray) -> np.ndarray:
        return (stops["a"] == self.fleet.homes[:, 0]) & (stops["b"] == self.fleet.homes[:, 1])

    def _charge(self) -> np.ndarray:
        """The share of its battery that each taxi can still use for trips."""
        taxis = self.fleet.plans.taxis
        return taxis["spare"] / np.maximum(taxis["battery"], 1e-12)

    def _emptiest_first(self, vehicles: np.ndarray) -> np.ndarray:
        return vehicles[np.argsort(self._charge()[vehicles], kind="stable")]

    def _place_in_queue(self, vehicles: np.ndarray) -> np.ndarray:
        """For each taxi, how many of its community come before it."""
        communities = self.fleet.plans.taxis["community"][vehicles]
        order = np.argsort(communities, kind="stable")
        places = np.empty(len(vehicles), int)
        places[order] = np.arange(len(vehicles)) - np.searchsorted(communities[order], communities[order])
        return places

    def _per_community(self, vehicles: np.ndarray, amounts: np.ndarray) -> np.ndarray:
        return np.bincount(self.fleet.plans.taxis["community"][vehicles], amounts, len(self.sockets)).astype(
            float
        )


@kernel
def _credit(plans: Plans, vehicle: int, start: float, end: float, energy: float) -> None:
    taxi = plans.taxis[vehicle]
    taxi["energy"] += energy
    level = min(taxi["energy"], taxi["battery"])
    log(plans, vehicle, Action.CHARGE, plans.stops[vehicle, 0], start, end, 0.0, level)
    retime(plans, vehicle)
    confirm(plans, vehicle)
