"""The charges of somebody's schedule: each taxi takes or gives what its stop claims, as far as it can."""

import numpy as np

from voltpool.dispatch.charging.sockets import Sockets, Wish
from voltpool.dispatch.charging.stations import Stations
from voltpool.dispatch.charging.turns import INSTANT
from voltpool.energy.ledger import Ledger
from voltpool.fleet.fleet import Fleet
from voltpool.fleet.records import TOLERANCE
from voltpool.model.sensing import Chargers
from voltpool.model.terms import Action


class WrittenCharging:
    def __init__(self, fleet: Fleet, ledger: Ledger, chargers: Chargers) -> None:
        self._fleet, self._ledger, self._sockets = fleet, ledger, Sockets(fleet, ledger, chargers)
        self._stations = Stations(fleet, ledger)
        rows = np.flatnonzero(fleet.log["action"] == Action.CHARGE)
        rows = rows[np.argsort(fleet.log["start"][rows], kind="stable")]
        self._charges, self._is_discharge = fleet.log[rows], _falls(fleet)[rows]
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
        gives = np.isin(plugs["vehicle"], self._charges["vehicle"][is_due & self._is_discharge])
        plugs["discharge_rate"] = self._stations.discharge_rates[plugs["station"]] * gives
        plugs["floor"] = plugs["export_floor"] = plugs["ceiling"]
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


def _falls(fleet: Fleet) -> np.ndarray:
    """Whether each movement of the log takes more from the battery than its drive."""
    log = fleet.log
    is_first = np.diff(log["vehicle"], prepend=-1) != 0
    before = np.where(is_first, fleet.scenario.start_energies[log["vehicle"]], np.roll(log["energy"], 1))
    return log["energy"] < before - log["planned_use"] - TOLERANCE
