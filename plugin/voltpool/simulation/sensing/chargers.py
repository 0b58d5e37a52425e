"""SUMO's charging stations, switched as the communities' energy allows."""

import math

from voltpool.model.units import Units
from voltpool.simulation.driving.cab import Cab
from voltpool.simulation.process.programs import Connection
from voltpool.simulation.setup.fleet_file import FleetFile


class SumoChargers:
    def __init__(self, sumo: Connection, cabs: list[Cab], file: FleetFile, units: Units) -> None:
        self._sumo, self._cabs, self._file, self._units = sumo, cabs, file, units
        self._levels: dict[int, float] = {}

    def is_parked_at_home(self, vehicle: int) -> bool:
        return self._cabs[vehicle].is_at(self._file.homes[vehicle])

    def plug(self, energies: dict[int, float], duration: float) -> None:
        step = self._sumo.simulation.getDeltaT()
        hours = math.ceil(duration * self._units.seconds / step - 1e-9) * step / 3600
        powers = dict.fromkeys(self._file.stations, 0.0)
        for vehicle in {**self._levels, **energies}:
            watts, home = energies.get(vehicle, 0) * self._units.watt_hours / hours, self._file.homes[vehicle]
            # A station's power is a limit for each vehicle, and each taxi's own limit gives it its share.
            self._sumo.vehicle.setParameter(
                self._cabs[vehicle].id, "device.battery.maximumChargeRate", repr(watts)
            )
            self._cabs[vehicle].is_plugged = vehicle in energies
            powers[home] = max(powers[home], watts)
        for halt, watts in powers.items():
            self._sumo.chargingstation.setChargingPower(self._file.stations[halt], watts)
        self._levels = {vehicle: self._level(vehicle) for vehicle in energies}

    def delivered(self, vehicle: int, granted: float) -> float:
        return (self._level(vehicle) - self._levels[vehicle]) / self._units.watt_hours

    def _level(self, vehicle: int) -> float:
        """The battery's level without what has been drawn from it, which leaves what went in."""
        return self._cabs[vehicle].charge() + self._cabs[vehicle].consumed()
