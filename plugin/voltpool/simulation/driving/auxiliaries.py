"""Heating, cooling and computers. SUMO's parked cars draw nothing, so this takes it from their batteries."""

from collections.abc import Collection

import numpy as np

from voltpool.fleet.fleet import Fleet
from voltpool.simulation import tuning
from voltpool.simulation.driving.taxi import SumoTaxi
from voltpool.simulation.process.programs import Connection


class Auxiliaries:
    """Times are seconds, and energies watt-hours."""

    def __init__(self, sumo: Connection, taxis: list[SumoTaxi], fleet: Fleet) -> None:
        scenario, units = fleet.scenario, fleet.scenario.units
        self._vehicle, self._taxis, self._horizon = sumo.vehicle, taxis, scenario.horizon * units.seconds
        self._shift_ends = fleet.shift_ends * units.seconds
        self._rates = scenario.drains * units.watt_hours / units.seconds
        self._drawn_until = fleet.releases * units.seconds
        self._due = -np.inf if self._rates.any() else np.inf
        self.drawn = np.zeros(len(taxis))
        self.ran_empty = np.zeros(len(taxis), bool)

    def draw(self, present: Collection[int], now: float) -> None:
        if now < self._due:
            return
        self._due = min(now + tuning.AUXILIARY_PERIOD_S, self._horizon if now < self._horizon else np.inf)
        for vehicle in present:
            taxi, since = self._taxis[vehicle], self._drawn_until[vehicle]
            # After its shift, a parked taxi is switched off.
            until = min(now, self._shift_ends[vehicle]) if taxi.is_parked else now
            self._drawn_until[vehicle] = now
            if (wanted := self._rates[vehicle] * (until - since)) > 0:
                level = taxi.charge()
                self.ran_empty[vehicle] |= wanted > level
                self.drawn[vehicle] += min(wanted, level)
                self._vehicle.setParameter(taxi.id, "device.battery.chargeLevel", str(max(level - wanted, 0)))
