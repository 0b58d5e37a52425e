"""All the drivers. Each acts when SUMO reports on its taxi, its order changes, or its own timer is due."""

from collections.abc import Collection

import numpy as np

from voltpool.fleet.fleet import Fleet
from voltpool.simulation import tuning
from voltpool.simulation.driving.driver import INSTANT_S, Driver, Workplace
from voltpool.simulation.sensing.closures import Closures


class Drivers:
    def __init__(self, fleet: Fleet, drivers: list[Driver], workplace: Workplace, closures: Closures) -> None:
        self._drivers, self._closures = drivers, closures
        self._radio, self._riders = workplace.radio, workplace.riders
        self._releases = fleet.releases * fleet.scenario.units.seconds
        self._taxis = [driver.cab.id for driver in drivers]
        self._next_look = -np.inf if fleet.scenario.roads else np.inf
        self._wake = np.full(len(drivers), np.inf)
        self._on_duty = np.zeros(len(drivers), bool)

    @property
    def are_done(self) -> bool:
        return not any(driver.order for driver in self._drivers)

    def report_for_duty(self, vehicle: int, now: float) -> None:
        self._on_duty[vehicle] = True
        self._radio.entered(vehicle, now)
        self.wake(vehicle)

    def miss(self, vehicle: int) -> None:
        self._radio.orders.absent(vehicle)

    def lose_rider(self, trip: int) -> None:
        self._radio.rider_removed(trip)

    def wake(self, vehicle: int) -> None:
        self._wake[vehicle] = -np.inf

    def teleporting(self, vehicle: int) -> None:
        self._drivers[vehicle].cab.lengthen_route()

    def diverted(self, vehicle: int) -> None:
        """SUMO has put the taxi somewhere else, or on another route."""
        self._drivers[vehicle].cab.forget_stop()
        self._think_again(vehicle)

    def lose(self, vehicle: int, now: float) -> None:
        self._on_duty[vehicle], self._drivers[vehicle].order = False, None
        self._radio.lost(vehicle, now)

    def sense(self, now: float) -> None:
        if self._radio.orders.heed_arrivals:
            self._act(now)
        if now >= self._next_look:
            self._look_for_closures(now)

    def reroute(self, on_course: Collection[int], now: float) -> None:
        self._riders.dismiss_those_given_up()
        for vehicle in np.flatnonzero(self._on_duty).tolist():
            cab = self._drivers[vehicle].cab
            if is_turned := not cab.is_parked and cab.leave_wrong_lane(now):
                self._radio.set_out(vehicle, cab.halt, now)
            if is_turned or vehicle not in on_course:
                self._think_again(vehicle)

    def drive(self, accepted: list[int], now: float) -> None:
        self._riders.dismiss_those_given_up()
        for trip in accepted:
            self._riders.expect(trip, now)
        self._riders.let_appear(now, self._taxis)
        for vehicle in self._radio.changed(now):
            self.wake(vehicle)
        self._act(now)

    def _think_again(self, vehicle: int) -> None:
        self._drivers[vehicle].reconsider_route()
        self.wake(vehicle)

    def _look_for_closures(self, now: float) -> None:
        self._next_look = now + tuning.LOOK_FOR_CLOSURES_S
        self._closures.reopen()
        for vehicle in np.flatnonzero(~self._on_duty & (self._releases <= now)).tolist():
            self._closures.find_on([self._drivers[vehicle].cab.halt.edge])
        for vehicle in np.flatnonzero(self._on_duty).tolist():
            if self._drivers[vehicle].cab.has_lost_stop():
                self.diverted(vehicle)
            elif self._drivers[vehicle].cab.meets_closure():
                self._think_again(vehicle)

    def _act(self, now: float) -> None:
        for vehicle in ((self._wake <= now + INSTANT_S) & self._on_duty).nonzero()[0].tolist():
            # Whatever a driver has set in motion takes a step, so none acts twice on its own account.
            self._wake[vehicle] = max(self._drivers[vehicle].act(now), now + 100 * INSTANT_S)
