"""Tells the dispatcher where the moving taxis really are and what they really have left."""

import numpy as np

from voltpool.dispatch import tracking
from voltpool.dispatch.fleet import Fleet
from voltpool.simulation.cab import Cab, committed_metres
from voltpool.simulation.programs import Connection
from voltpool.travel.roads import Roads

# A taxi that has stood longer than at a red light is expected to stand as much longer again.
USUAL_HOLD_UP_S = 45.0
# SUMO counts a vehicle as waiting below this speed.
HALTING_M_S = 0.1


class Tracker:
    def __init__(self, sumo: Connection, fleet: Fleet, roads: Roads, cabs: list[Cab]) -> None:
        self._vehicle, self._fleet, self._roads, self._cabs = sumo.vehicle, fleet, roads, cabs
        self._units = fleet.scenario.units
        self.moving: dict[int, tuple[int, list[str], float]] = {}
        """By taxi: the route index at which it set out, its edges from there, and its halt's position."""
        self._routes = np.zeros((len(cabs), 64), np.int64)
        self._marks = np.zeros(len(cabs))
        self._located_at, self._sightings = -np.inf, np.zeros(0, tracking.SIGHTING)

    def start(self, vehicle: int) -> None:
        """Follow a taxi along the route that it has just been given."""
        cab = self._cabs[vehicle]
        first = cab.index()
        edges = cab.route[first : cab.halt_index + 1]
        if len(edges) > self._routes.shape[1]:
            self._routes = np.pad(self._routes, [(0, 0), (0, len(edges))])
        self._routes[vehicle, : len(edges)] = [self._roads.index.get(edge, 0) for edge in edges]
        self.moving[vehicle] = first, edges, cab.halt.pos

    def stop(self, vehicle: int) -> None:
        self.moving.pop(vehicle, None)

    def read_meters(self, vehicle: int) -> None:
        """Bring the distance and the energy of a parked taxi up to date."""
        cab, taxi = self._cabs[vehicle], self._fleet.plans.taxis[vehicle]
        odometer = cab.odometer() / self._units.metres
        taxi["driven"] = max(taxi["driven"] + odometer - self._marks[vehicle], 1e-9)
        self._marks[vehicle], taxi["energy"] = odometer, cab.charge() / self._units.watt_hours

    def read_batteries(self) -> None:
        """Batteries are slow to read, so between these calls a moving taxi's follows from its odometer."""
        taxis = self._fleet.plans.taxis
        for vehicle in self.moving:
            cab = self._cabs[vehicle]
            to_anchor = max(self._marks[vehicle] - cab.odometer() / self._units.metres, 0)
            charge = cab.charge() / self._units.watt_hours
            taxis["energy"][vehicle] = charge - to_anchor * taxis["consumption"][vehicle]

    def locate(self, now: float) -> None:
        if now == self._located_at:
            return
        self._located_at = now
        seen = [sighting for vehicle in self.moving if (sighting := self._sight(vehicle, now))]
        self._sightings = np.array(seen, tracking.SIGHTING)
        tracking.follow(
            self._fleet.plans,
            self._fleet.network,
            self._sightings,
            self._routes,
            self._roads.lengths,
            self._marks,
            now / self._units.seconds,
        )

    def on_course(self) -> set[int]:
        """The taxis last located whose route is still the fastest, once the plans have been measured anew."""
        fleet, fastest = self._fleet, np.zeros(len(self._sightings), bool)
        tracking.judge_routes(fleet.plans, fleet.network, self._sightings, self._routes, fastest)
        return set(self._sightings["vehicle"][fastest].tolist())

    def _sight(self, vehicle: int, now: float) -> tuple[float, ...] | None:
        cab, sumo, (first, edges, halt_pos) = self._cabs[vehicle], self._vehicle, self.moving[vehicle]
        edge, index = sumo.getRoadID(cab.id), cab.index() - first
        if edge:
            pos = np.inf if edge[0] == ":" else sumo.getLanePosition(cab.id)
            speed = sumo.getSpeed(cab.id)
            held = sumo.getWaitingTime(cab.id) if speed <= HALTING_M_S else 0.0
        else:  # Still waiting to pull out.
            left = cab.visits[-1]
            edge, pos, speed, held = left.halt.edge, left.halt.pos, 0.0, now - left.end
        if not 0 <= index < len(edges) or (edge != edges[index] and edge[0] != ":"):
            return None  # It is teleporting, and its anchor stays.
        stuck = (held - USUAL_HOLD_UP_S) / self._units.seconds if held > USUAL_HOLD_UP_S else 0.0
        odometer = cab.odometer() / self._units.metres
        return vehicle, index, len(edges) - 1, pos, halt_pos, committed_metres(speed), stuck, odometer
