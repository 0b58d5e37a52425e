"""SUMO's charging stations, switched as the communities' energy allows."""

import math
from collections import defaultdict

from voltpool.inputs.messages import notice, shown
from voltpool.model.units import Units
from voltpool.simulation import tuning
from voltpool.simulation.driving.auxiliaries import Auxiliaries
from voltpool.simulation.driving.taxi import SumoTaxi
from voltpool.simulation.process.programs import Connection, refusal
from voltpool.simulation.setup.fleet_file import FleetFile

NO_STATION = "NULL"


class SumoChargers:
    """Where stations overlap SUMO picks one, so each taxi is asked which it is at, and that one is fed."""

    foresight = 0.0

    def __init__(
        self, sumo: Connection, taxis: list[SumoTaxi], auxiliaries: Auxiliaries, file: FleetFile, units: Units
    ) -> None:
        self._sumo, self._taxis, self._auxiliaries = sumo, taxis, auxiliaries
        self._halts, self._units = file.stations, units
        self._stations = file.fleet.scenario.stations
        self._at: dict[int, int] = {}
        """By taxi, the station at which it was last found."""
        self._reported: set[int] = set()
        self._booked: dict[int, float] = {}
        """By plugged taxi, the reading of `_intake` up to which it has been reported."""
        self._giving: set[int] = set()
        self._usual: dict[str, tuple[float, float]] = {}
        """By station in use, its power and total power before."""

    def is_parked_at(self, vehicle: int, station: int) -> bool:
        taxi = self._taxis[vehicle]
        if not taxi.is_at(self._halts[station]):
            return False
        self._at[vehicle] = station
        if self._station(vehicle) != NO_STATION:
            return True
        if self._sumo.simulation.getTime() > taxi.halts[-1].start + tuning.CHARGER_PATIENCE_S:
            self._report(vehicle, "SUMO finds no charging station there that suits it")
        return False

    def level(self, vehicle: int, planned: float) -> float:
        try:
            return self._taxis[vehicle].charge() / self._units.watt_hours
        except refusal(self._sumo):  # It has been taken out of the simulation.
            return planned

    def plug(self, energies: dict[int, float], duration: float) -> None:
        step = self._sumo.simulation.getDeltaT()
        hours = math.ceil(duration * self._units.seconds / step - 1e-9) * step / 3600
        powers = defaultdict(list)
        for vehicle in self._giving - energies.keys():
            self._taxis[vehicle].is_plugged = False
        self._giving = {vehicle for vehicle, energy in energies.items() if energy < 0}
        energies = {vehicle: energy for vehicle, energy in energies.items() if energy > 0}
        for vehicle in {**self._booked, **energies}:
            watts = energies.get(vehicle, 0) * self._units.watt_hours / hours
            # A station's power is a limit for each vehicle, and each taxi's own limit gives it its share.
            self._sumo.vehicle.setParameter(
                self._taxis[vehicle].id, "device.battery.maximumChargeRate", repr(watts)
            )
            self._taxis[vehicle].is_plugged = vehicle in energies
            if vehicle in energies:
                powers[self._station(vehicle)].append(watts)
        for vehicle in self._giving:
            self._taxis[vehicle].is_plugged = True
        for station in {**self._usual, **powers}:
            self._feed(station, powers[station])
        self._booked = {
            vehicle: self._booked[vehicle] if vehicle in self._booked else self._intake(vehicle)
            for vehicle in energies
        }

    def delivered(self, vehicle: int, granted: float) -> float:
        """SUMO rounds its readings, so what seems beyond the grant is reported the next time."""
        if granted < 0:
            return -self._take(vehicle, -granted * self._units.watt_hours) / self._units.watt_hours
        try:
            unbooked = (self._intake(vehicle) - self._booked[vehicle]) / self._units.watt_hours
        except refusal(self._sumo):
            del self._booked[vehicle]
            return 0.0
        if unbooked <= 0 and granted * self._units.watt_hours > tuning.NOTICEABLE_WH:
            self._report(vehicle, f"SUMO's chargingStation {shown(self._station(vehicle))} did not deliver")
        energy = min(max(unbooked, 0.0), granted)
        self._booked[vehicle] += energy * self._units.watt_hours
        return energy

    def _take(self, vehicle: int, watt_hours: float) -> float:
        """SUMO's stations only charge, so the battery is lowered here. Return by how much it has fallen."""
        taxi = self._taxis[vehicle]
        try:
            before = taxi.charge()
            self._sumo.vehicle.setParameter(
                taxi.id, "device.battery.chargeLevel", repr(max(before - watt_hours, 0.0))
            )
            return min(before - taxi.charge(), watt_hours)
        except refusal(self._sumo):
            return 0.0

    def _report(self, vehicle: int, cause: str) -> None:
        """Once for each station."""
        if (station := self._at[vehicle]) not in self._reported:
            self._reported.add(station)
            notice(
                f"Taxi {self._taxis[vehicle].id} stood at the station {shown(self._stations[station].id)} at "
                f"{self._sumo.simulation.getTime():.15g} s and got nothing: {cause}."
            )

    def _feed(self, station: str, watts: list[float]) -> None:
        """A user's station keeps its own limits wherever they suffice."""
        stations = self._sumo.chargingstation
        power, total = self._usual.pop(station, None) or (
            stations.getChargingPower(station),
            stations.getTotalPower(station),
        )
        if watts:
            self._usual[station] = power, total
        efficiency = stations.getEfficiency(station) or 1.0
        stations.setChargingPower(station, max(power, max(watts, default=0) / efficiency))
        if total > 0:
            stations.setTotalPower(station, max(total, sum(watts) / efficiency))

    def _station(self, vehicle: int) -> str:
        return self._sumo.vehicle.getParameter(self._taxis[vehicle].id, "device.battery.chargingStationId")

    def _intake(self, vehicle: int) -> float:
        """The battery's level without what has been drawn from it, which leaves what went in."""
        taxi = self._taxis[vehicle]
        return taxi.charge() + taxi.consumed() + self._auxiliaries.drawn[vehicle]
