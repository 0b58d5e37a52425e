"""All the drivers. Each acts when SUMO reports on its taxi, its order changes, or its own timer is due."""

from collections.abc import Collection

import numpy as np

from voltpool.fleet.orders import Orders
from voltpool.simulation import tuning
from voltpool.simulation.driving.driver import INSTANT_S, Driver
from voltpool.simulation.driving.ideal_driver import IdealDriver
from voltpool.simulation.driving.orders import SumoOrders
from voltpool.simulation.driving.riders import Riders
from voltpool.simulation.driving.taxi import SumoTaxi
from voltpool.simulation.process.programs import Connection
from voltpool.simulation.sensing.closures import Closures


class Drivers:
    def __init__(
        self, sumo: Connection, taxis: list[SumoTaxi], riders: Riders, orders: Orders, closures: Closures
    ) -> None:
        fleet, persons, scenario = riders.fleet, riders.persons, riders.fleet.scenario
        self._riders, self._closures = riders, closures
        self._orders = SumoOrders(orders, riders, persons.streets, scenario.units)
        kind, step = IdealDriver if persons.is_ideal else Driver, sumo.simulation.getDeltaT()
        self._drivers = drivers = [
            kind(vehicle, taxi, riders, self._orders, step) for vehicle, taxi in enumerate(taxis)
        ]
        self._releases = fleet.releases * fleet.scenario.units.seconds
        self._taxi_ids = [driver.taxi.id for driver in drivers]
        self._next_look = -np.inf if fleet.scenario.roads else np.inf
        self._wake = np.full(len(drivers), np.inf)
        self._on_duty = np.zeros(len(drivers), bool)

    @property
    def are_done(self) -> bool:
        return not any(driver.order for driver in self._drivers)

    def bound_for(self, vehicle: int) -> int | None:
        driver = self._drivers[vehicle]
        return driver.order.action if driver.order and not driver.taxi.is_parked else None

    def enter(self, vehicle: int, now: float) -> None:
        self._on_duty[vehicle] = True
        self._orders.entered(vehicle, now)
        self.wake(vehicle)

    def cannot_enter(self, vehicle: int) -> None:
        self._orders.absent(vehicle)

    def lose_rider(self, trip: int) -> None:
        self._orders.rider_removed(trip)

    def wake(self, vehicle: int) -> None:
        self._wake[vehicle] = -np.inf

    def teleporting(self, vehicle: int) -> None:
        self._drivers[vehicle].taxi.lengthen_route()

    def diverted(self, vehicle: int) -> None:
        """SUMO has put the taxi somewhere else, or on another route."""
        self._drivers[vehicle].taxi.forget_stop()
        self._route_again(vehicle)

    def lose(self, vehicle: int, now: float) -> None:
        self._on_duty[vehicle], self._drivers[vehicle].order = False, None
        self._orders.lost(vehicle, now)

    def sense(self, now: float) -> None:
        if self._orders.heed_arrivals:
            self._act(now)
        if now >= self._next_look:
            self._look_for_closures(now)

    def reroute(self, on_course: Collection[int], now: float) -> None:
        self._riders.dismiss_those_given_up()
        for vehicle in np.flatnonzero(self._on_duty).tolist():
            taxi = self._drivers[vehicle].taxi
            if is_turned := not taxi.is_parked and taxi.leave_wrong_lane(now):
                self._orders.set_out(vehicle, taxi.halt, now)
            if is_turned or vehicle not in on_course:
                self._route_again(vehicle)

    def drive(self, accepted: list[int], now: float) -> None:
        self._riders.dismiss_those_given_up()
        for trip in accepted:
            self._riders.expect(trip, now)
        self._riders.let_appear(now, self._taxi_ids)
        for vehicle in self._orders.changed(now):
            self.wake(vehicle)
        self._act(now)

    def withdraw(self) -> None:
        self._riders.remove_all()

    def _route_again(self, vehicle: int) -> None:
        self._drivers[vehicle].reconsider_route()
        self.wake(vehicle)

    def _look_for_closures(self, now: float) -> None:
        self._next_look = now + tuning.LOOK_FOR_CLOSURES_S
        self._closures.reopen()
        for vehicle in np.flatnonzero(~self._on_duty & (self._releases <= now)).tolist():
            self._closures.find_on([self._drivers[vehicle].taxi.halt.edge])
        for vehicle in np.flatnonzero(self._on_duty).tolist():
            if self._drivers[vehicle].taxi.has_lost_stop():
                self.diverted(vehicle)
            elif self._drivers[vehicle].taxi.meets_closure():
                self._route_again(vehicle)

    def _act(self, now: float) -> None:
        for vehicle in ((self._wake <= now + INSTANT_S) & self._on_duty).nonzero()[0].tolist():
            # Whatever a driver has set in motion takes a step, so none acts twice on its own account.
            self._wake[vehicle] = max(self._drivers[vehicle].act(now), now + 100 * INSTANT_S)
