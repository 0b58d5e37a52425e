"""SUMO's own taxi dispatchers, on the same fleet and trips.

They never refuse, so a rider who has no taxi assigned when the pick-up window closes gives up and leaves.
"""

from collections import deque
from collections.abc import Collection

from voltpool.fleet.orders import Orders
from voltpool.model.terms import Action, Failure, Reason
from voltpool.simulation.driving.riders import Riders
from voltpool.simulation.driving.streets import Halt
from voltpool.simulation.driving.taxi import SumoTaxi
from voltpool.simulation.process.programs import Connection
from voltpool.simulation.sensing.closures import Closures
from voltpool.simulation.setup.needs import FOREVER_S
from voltpool.simulation.setup.taxi_device import offered

NEVER_DEPARTS = "voltpool.until-finished"


class TaxiDevice:
    def __init__(
        self, sumo: Connection, taxis: list[SumoTaxi], riders: Riders, orders: Orders, closures: Closures
    ) -> None:
        """It takes no orders, and finds its own way round closures."""
        self.sumo, self.fleet, self.taxis, self.riders = sumo, riders.fleet, taxis, riders
        self._undecided = deque(offered(self.fleet, "latest_pickup"))
        self._on_duty: set[int] = set()
        self._halted: set[int] = set()
        self._step = sumo.simulation.getDeltaT()
        # SUMO does not count idle taxis as expected, so its usual loop would end before the horizon.
        sumo.route.add(NEVER_DEPARTS, [taxi.halt.edge for taxi in taxis[:1]] or sumo.edge.getIDList()[-1:])
        sumo.vehicle.add(NEVER_DEPARTS, NEVER_DEPARTS, "DEFAULT_TAXITYPE", str(FOREVER_S))

    @property
    def are_done(self) -> bool:
        return not (self._undecided or self._customers())

    def bound_for(self, vehicle: int) -> int | None:
        return Action.PICKUP if self._customers_of(vehicle) else None

    def enter(self, vehicle: int, now: float) -> None:
        self._on_duty.add(vehicle)

    def cannot_enter(self, vehicle: int) -> None:
        """The taxi device gives no work to a taxi that has not entered."""

    def lose_rider(self, trip: int) -> None:
        self.fleet.write_off(trip, Failure.RIDER_REMOVED)

    def wake(self, vehicle: int) -> None:
        taxi, sumo = self.taxis[vehicle], self.sumo.vehicle
        if vehicle in self._on_duty and vehicle not in self._halted and sumo.isStopped(taxi.id):
            self._halted.add(vehicle)
            stop = sumo.getStops(taxi.id, 1)[0]
            edge, _, lane = stop.lane.rpartition("_")
            taxi.route = list(sumo.getRoute(taxi.id))
            taxi.note_halt(Halt(edge, stop.endPos, int(lane)), self.sumo.simulation.getTime() - self._step)

    def diverted(self, vehicle: int) -> None:
        """The taxi device finds its own way on."""

    teleporting = diverted

    def reroute(self, on_course: Collection[int], now: float) -> None:
        """Likewise."""

    def lose(self, vehicle: int, now: float) -> None:
        self._on_duty.discard(vehicle)
        self._halted.discard(vehicle)
        for trip in self.riders.aboard.pop(vehicle, ()):
            self.fleet.write_off(trip, Failure.TAXI_REMOVED)

    def sense(self, now: float) -> None:
        for vehicle in sorted(self._halted):
            taxi = self.taxis[vehicle]
            self.riders.observe(vehicle, taxi, now - self._step)
            for trip in self.riders.aboard[vehicle]:
                self.fleet.assign(trip, vehicle)
            if not self.sumo.vehicle.isStopped(taxi.id):
                self._halted.remove(vehicle)
                taxi.halts[-1].end = now

    def drive(self, accepted: list[int], now: float) -> None:
        """Riders whose window has closed leave, unless a taxi is coming."""
        trips = self.fleet.requests
        while (
            self._undecided
            and trips[self._undecided[0]]["latest_pickup"] * self.fleet.scenario.units.seconds < now
        ):
            if (trip := self._undecided.popleft()) not in self.riders.collected:
                self._assign_or_give_up(trip)

    def withdraw(self) -> None:
        self.riders.remove_all()
        self.sumo.vehicle.remove(NEVER_DEPARTS)

    def _assign_or_give_up(self, trip: int) -> None:
        if (vehicle := self._customers().get(self.riders.persons.name(trip)[0])) is not None:
            self.fleet.assign(trip, vehicle)
        else:
            self.fleet.refuse(trip, Reason.GAVE_UP)
            self.riders.remove(trip)

    def _customers(self) -> dict[str, int]:
        return {person: vehicle for vehicle in self._on_duty for person in self._customers_of(vehicle)}

    def _customers_of(self, vehicle: int) -> list[str]:
        return self.sumo.vehicle.getParameter(self.taxis[vehicle].id, "device.taxi.currentCustomers").split()
