"""The charges of somebody's schedule: each taxi takes what its stop claims, as far as its station has it."""

import numpy as np

from voltpool.dispatch.charging.sockets import Sockets, Wish
from voltpool.dispatch.charging.stations import Stations
from voltpool.dispatch.charging.turns import INSTANT
from voltpool.energy.ledger import Ledger
from voltpool.fleet.fleet import Fleet
from voltpool.model.sensing import Chargers
from voltpool.model.terms import Action


class WrittenCharging:
    def __init__(self, fleet: Fleet, ledger: Ledger, chargers: Chargers) -> None:
        self._fleet, self._ledger, self._sockets = fleet, ledger, Sockets(fleet, ledger, chargers)
        self._stations = Stations(fleet, ledger)
        charges = fleet.log[fleet.log["action"] == Action.CHARGE]
        self._charges = charges[np.argsort(charges["start"], kind="stable")]
        self.next_tick = float(ledger.times[0]) if ledger.is_open else np.inf

    def open(self) -> None:
        """No ride is booked."""

    def tick(self, quiet_until: float) -> None:
        ledger, now = self._ledger, self.next_tick
        if now > ledger.times[ledger.settled]:
            self._sockets.settle()
        if not ledger.is_open:
            self._sockets.unplug()
            self.next_tick = np.inf
            return
        self.next_tick = float(ledger.times[ledger.settled + 1])
        is_due = (self._charges["start"] <= now + INSTANT) & (
            self._charges["end"] >= self.next_tick - INSTANT
        )
        due = self._charges[is_due]
        claims = np.zeros(len(self._fleet.taxis))
        claims[due["vehicle"]] = due["energy"] - self._fleet.drained(due["vehicle"], due["end"])
        plugs = self._sockets.seat(map(self._wish, due))
        plugs["ceiling"] = plugs["firm_level"] = claims[plugs["vehicle"]]
        self._sockets.switch_on()

    def _wish(self, charge: np.void) -> Wish:
        fleet, taxi = self._fleet, self._fleet.taxis[charge["vehicle"]]
        community, stations = taxi["community"], self._stations
        here = np.flatnonzero(stations.is_open[community] & (fleet.stations == charge["place"])).tolist()
        if len(here) > 1:  # A schedule names only the place, so the taxi takes the best station there.
            has_energy = stations.are_green()[community] | stations.is_on_grid
            here.sort(
                key=lambda each: (
                    not has_energy[each],
                    -stations.powers[each],
                    not stations.is_own[community, each],
                )
            )
        return Wish(int(charge["vehicle"]), here, 0.0)
