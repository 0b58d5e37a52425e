"""The dispatcher's sensors in SUMO. Metres, seconds and watt-hours become the scenario's units here."""

from functools import cache
from typing import NamedTuple

import numpy as np
from traci.constants import INVALID_DOUBLE_VALUE

from voltpool.inputs.sumo.xml import edge_of
from voltpool.model.sensing import SIGHTING, Probes, Sightings
from voltpool.model.units import Units
from voltpool.simulation import tuning
from voltpool.simulation.driving.taxi import SumoTaxi, committed_metres
from voltpool.simulation.driving.travellers import Travellers
from voltpool.simulation.process.programs import Connection
from voltpool.travel.road_map import RoadMap

# SUMO counts a vehicle as waiting below this speed.
HALTING_M_S = 0.1


class Way(NamedTuple):
    """A taxi's route from where it set out to its halt."""

    first_index: int
    edges: list[str]
    halt_pos: float


class SumoSensors:
    def __init__(
        self, sumo: Connection, taxis: list[SumoTaxi], roads: RoadMap, units: Units, travellers: Travellers
    ) -> None:
        self.late_riders = travellers.delays  # They travel on roads alone, where time is in seconds.
        self._vehicle, self._taxis, self._roads, self._units = sumo.vehicle, taxis, roads, units
        starts = np.array([roads.index[taxi.halt.edge] for taxi in taxis], int)
        self._start_heights = roads.heights(starts, np.array([taxi.halt.pos for taxi in taxis]))
        self._rises = np.zeros(len(taxis))
        self.moving: dict[int, Way] = {}
        self._routes = np.zeros((len(taxis), 64), np.int64)
        self._edge = cache(lambda lane: roads.index.get(edge_of(lane), -1))

    def watch(self, vehicle: int) -> None:
        taxi = self._taxis[vehicle]
        first = taxi.index()
        edges = taxi.route[first : taxi.halt_index + 1]
        if len(edges) > self._routes.shape[1]:
            self._routes = np.pad(self._routes, [(0, 0), (0, len(edges))])
        self._routes[vehicle, : len(edges)] = [self._roads.index.get(edge, 0) for edge in edges]
        self.moving[vehicle] = Way(first, edges, taxi.halt.pos)

    def unwatch(self, vehicle: int) -> None:
        self.moving.pop(vehicle, None)

    def sightings(self, now: float) -> Sightings:
        seen = [sighting for vehicle in self.moving if (sighting := self._sight(vehicle, now))]
        return Sightings(np.array(seen, SIGHTING), self._routes)

    def probes(self) -> Probes:
        vehicle, names = self._vehicle, self._vehicle.getIDList()
        stride = len(names) // tuning.MOST_PROBES + 1
        probes = names[::stride]
        edges = np.fromiter(map(self._edge, map(vehicle.getLaneID, probes)), int)
        speeds = np.fromiter(map(vehicle.getSpeed, probes), float)
        in_traffic = edges >= 0
        standing = np.flatnonzero(in_traffic & (speeds == 0)).tolist()
        in_traffic[standing] = [not vehicle.isStopped(probes[probe]) for probe in standing]
        edges, speeds = edges[in_traffic], speeds[in_traffic]
        return Probes(edges, speeds * self._units.seconds / self._roads.lengths[edges], stride)

    def has_entered(self, vehicle: int) -> bool:
        return bool(self._taxis[vehicle].halts)

    def odometer(self, vehicle: int) -> float:
        return self._taxis[vehicle].odometer() / self._units.metres

    def charge(self, vehicle: int) -> float:
        return self._taxis[vehicle].charge() / self._units.watt_hours

    def rise(self, vehicle: int) -> float:
        if not self._roads.has_heights:
            return 0.0
        position = self._vehicle.getPosition3D(self._taxis[vehicle].id)
        if position[0] != INVALID_DOUBLE_VALUE:  # Off the road, as in a teleport, it keeps its last height.
            self._rises[vehicle] = position[2] - self._start_heights[vehicle]
        return float(self._rises[vehicle])

    def consumed(self, vehicle: int) -> float:
        return self._taxis[vehicle].consumed() / self._units.watt_hours

    def _sight(self, vehicle: int, now: float) -> tuple[float, ...] | None:
        taxi, sumo, way = self._taxis[vehicle], self._vehicle, self.moving[vehicle]
        edge, index = sumo.getRoadID(taxi.id), taxi.index() - way.first_index
        if edge:
            pos = np.inf if edge[0] == ":" else sumo.getLanePosition(taxi.id)
            speed = sumo.getSpeed(taxi.id)
            standing_for = sumo.getWaitingTime(taxi.id) / self._units.seconds if speed <= HALTING_M_S else 0.0
        else:  # Still waiting to pull out.
            last = taxi.halts[-1]
            edge, pos, speed, standing_for = (
                last.halt.edge,
                last.halt.pos,
                0.0,
                now - self._units.time_at(last.end),
            )
        if not 0 <= index < len(way.edges) or (edge != way.edges[index] and edge[0] != ":"):
            return None  # It is teleporting, and its anchor stays.
        place = index, len(way.edges) - 1, pos, way.halt_pos
        return vehicle, *place, committed_metres(speed), standing_for, self.odometer(vehicle)
