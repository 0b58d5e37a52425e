"""SUMO's own taxi dispatchers, on the same fleet and trips.

They never refuse, so a rider who has no taxi assigned when the pick-up window closes gives up and leaves.
"""

from collections import deque
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from voltpool.dispatch.fleet import Fleet
from voltpool.dispatch.plans import Reason
from voltpool.simulation import xml
from voltpool.simulation.cab import Cab
from voltpool.simulation.fleet_file import RIDER_TYPE
from voltpool.simulation.programs import Connection
from voltpool.simulation.riders import Riders
from voltpool.simulation.stage import Options
from voltpool.simulation.streets import Halt
from voltpool.simulation.xml import node, params

# SUMO's default is 60 s, which would cost its riders a tenth of a usual window.
DISPATCH_PERIOD_S = 10
# SUMO's taxi leaves the simulation over a ride that ends where it starts, so that one goes round the block.
SHORTEST_RIDE_M = 4.0


def baseline_options(policy: str) -> Options:
    return {
        "device.taxi.dispatch-algorithm": policy.removeprefix("sumo:"),
        "device.taxi.dispatch-period": str(DISPATCH_PERIOD_S),
    }


def write_persons(fleet: Fleet, riders: Riders, path: Path) -> Path:
    return xml.write(
        path,
        "additional",
        (person for trip in _offered(fleet, "release") for person in _persons(fleet, riders, trip)),
    )


def _offered(fleet: Fleet, order: str) -> list[int]:
    trips = fleet.plans.trips
    ordered = np.argsort(trips[order], kind="stable")
    return ordered[trips["reason"][ordered] == Reason.NONE].tolist()


def _persons(fleet: Fleet, riders: Riders, trip: int) -> Iterator[Element]:
    record, seconds = fleet.plans.trips[trip], fleet.scenario.units.seconds
    release = max(record["release"], fleet.scenario.begin) * seconds
    appears, origin, goal = riders.appearance(trip, release), riders.origin(trip), riders.destination(trip)
    if goal.edge == origin.edge and abs(goal.pos - origin.pos) < SHORTEST_RIDE_M:
        goal = goal._replace(pos=max(origin.pos - SHORTEST_RIDE_M, 0))
    for person in riders.name(trip) if appears < np.inf else ():
        ride = node(
            "ride",
            from_=origin.edge,
            to=goal.edge,
            arrivalPos=goal.pos,
            lines="taxi",
            group=riders.name(trip)[0],
        )
        stages = [ride]
        if appears > release:
            ride.extend(params({"earliestPickupTime": f"{appears:.3f}", "reservationTime": f"{release:.3f}"}))
            lane = f"{origin.edge}_{origin.lane}"
            stages.insert(
                0, node("stop", lane=lane, endPos=origin.pos, until=f"{appears:.3f}", friendlyPos="true")
            )
        yield node(
            "person", stages, id=person, type=RIDER_TYPE, depart=f"{release:.3f}", departPos=origin.pos
        )


class Baseline:
    def __init__(self, sumo: Connection, fleet: Fleet, cabs: list[Cab], riders: Riders) -> None:
        self.sumo, self.fleet, self.cabs, self.riders = sumo, fleet, cabs, riders
        self._undecided = deque(_offered(fleet, "latest_pickup"))
        self._on_duty: set[int] = set()
        self._halted: set[int] = set()
        self._step = sumo.simulation.getDeltaT()

    @property
    def is_finished(self) -> bool:
        return not (self._undecided or self._customers())

    def report_for_duty(self, vehicle: int) -> None:
        self._on_duty.add(vehicle)

    def wake(self, vehicle: int) -> None:
        cab, sumo = self.cabs[vehicle], self.sumo.vehicle
        if vehicle in self._on_duty and vehicle not in self._halted and sumo.isStopped(cab.id):
            self._halted.add(vehicle)
            stop = sumo.getStops(cab.id, 1)[0]
            edge, _, lane = stop.lane.rpartition("_")
            cab.route = list(sumo.getRoute(cab.id))
            cab.note_visit(Halt(edge, stop.endPos, int(lane)), self.sumo.simulation.getTime() - self._step)

    def teleported(self, vehicle: int) -> None:
        """The taxi device finds its own way on."""

    def lose(self, vehicle: int) -> None:
        self._on_duty.discard(vehicle)
        self._halted.discard(vehicle)
        self.riders.failures |= dict.fromkeys(self.riders.aboard.pop(vehicle, ()), "taxi_removed")

    def step(self, now: float) -> None:
        trips = self.fleet.plans.trips
        for vehicle in sorted(self._halted):
            cab = self.cabs[vehicle]
            self.riders.observe(self.sumo, vehicle, cab, now - self._step)
            for trip in self.riders.aboard[vehicle]:
                trips[trip]["vehicle"] = vehicle
            if not self.sumo.vehicle.isStopped(cab.id):
                self._halted.remove(vehicle)
                cab.visits[-1].end = now
        while (
            self._undecided
            and trips[self._undecided[0]]["latest_pickup"] * self.fleet.scenario.units.seconds < now
        ):
            if (trip := self._undecided.popleft()) not in self.riders.collected:
                self._assign_or_give_up(trip)

    def _assign_or_give_up(self, trip: int) -> None:
        record, persons = self.fleet.plans.trips[trip], self.riders.name(trip)
        if (vehicle := self._customers().get(persons[0])) is not None:
            record["vehicle"] = vehicle
            return
        record["reason"] = Reason.GAVE_UP
        for person in sorted(set(persons).intersection(self.sumo.person.getIDList())):
            self.sumo.person.remove(person)

    def _customers(self) -> dict[str, int]:
        read = self.sumo.vehicle.getParameter
        return {
            person: vehicle
            for vehicle in self._on_duty
            for person in read(self.cabs[vehicle].id, "device.taxi.currentCustomers").split()
        }
