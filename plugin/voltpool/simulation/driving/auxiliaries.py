"""Heating, cooling and computers. SUMO's parked cars draw nothing, so this takes it from their batteries."""

from collections.abc import Collection

import numpy as np

from voltpool.fleet.fleet import Fleet
from voltpool.simulation import tuning
from voltpool.simulation.driving.cab import Cab
from voltpool.simulation.process.programs import Connection


class Auxiliaries:
    """Times are seconds, and energies watt-hours."""

    def __init__(self, sumo: Connection, cabs: list[Cab], fleet: Fleet) -> None:
        scenario, units = fleet.scenario, fleet.scenario.units
        self._vehicle, self._cabs, self._horizon = sumo.vehicle, cabs, scenario.horizon * units.seconds
        self._rates = scenario.drains * units.watt_hours / units.seconds
        self._drawn_until = fleet.releases * units.seconds
        self._due = -np.inf if self._rates.any() else np.inf
        self.drawn = np.zeros(len(cabs))
        self.ran_empty = np.zeros(len(cabs), bool)

    def draw(self, present: Collection[int], now: float) -> None:
        if now < self._due:
            return
        self._due = min(now + tuning.AUXILIARY_PERIOD_S, self._horizon if now < self._horizon else np.inf)
        for vehicle in present:
            cab, since = self._cabs[vehicle], self._drawn_until[vehicle]
            # After the horizon, a parked taxi is switched off.
            until = min(now, self._horizon) if cab.is_parked else now
            self._drawn_until[vehicle] = now
            if (wanted := self._rates[vehicle] * (until - since)) > 0:
                level = cab.charge()
                self.ran_empty[vehicle] |= wanted > level
                self.drawn[vehicle] += min(wanted, level)
                self._vehicle.setParameter(cab.id, "device.battery.chargeLevel", str(max(level - wanted, 0)))
