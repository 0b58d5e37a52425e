"""Our own dispatch inside a running simulation."""

from functools import partial

import numpy as np
import polars as pl

from voltpool.dispatch.choices import Policy
from voltpool.dispatch.dispatcher import Dispatcher
from voltpool.dispatch.plans import NOBODY
from voltpool.dispatch.policies.catalogue import make_rule, may_overrule
from voltpool.simulation.cab import Cab
from voltpool.simulation.chargers import SumoChargers
from voltpool.simulation.closures import Closures
from voltpool.simulation.driver import LOOK_FOR_CLOSURES_S, Driver, Shift
from voltpool.simulation.feedback import LiveOrders
from voltpool.simulation.fleet_file import FleetFile
from voltpool.simulation.forecast import Forecast
from voltpool.simulation.orders import Orders, PlannedOrders
from voltpool.simulation.programs import Connection
from voltpool.simulation.riders import Riders
from voltpool.simulation.streets import RoadStreets
from voltpool.simulation.supervision import Supervisor
from voltpool.simulation.view import Painter


class Service:
    def __init__(
        self,
        sumo: Connection,
        file: FleetFile,
        cabs: list[Cab],
        closures: Closures,
        riders: Riders,
        own: Policy | None,
        painter: Painter | None,
    ) -> None:
        self.sumo, self.fleet, self.riders = sumo, file.fleet, riders
        self._taxis, self._painter, self._closures = file.ids, painter, closures
        self._next_look = -np.inf if file.fleet.scenario.roads else np.inf
        fleet, stage, self._seconds = file.fleet, file.stage, file.fleet.scenario.units.seconds
        # SUMO lays out its footways when first asked about persons, and fails if a road is closed by then.
        sumo.person.getIDList()
        self._live = None
        if stage.has_feedback and isinstance(stage.streets, RoadStreets):
            policy = fleet.scenario.settings.dispatch.policy
            forecast = Forecast(fleet, stage.streets, cabs, may_overrule(own, policy))
            self._live = LiveOrders(sumo, forecast, stage.streets, cabs)
        self.orders: Orders = self._live or PlannedOrders(fleet)
        chargers = SumoChargers(sumo, cabs, file, fleet.scenario.units)
        self.dispatcher = Dispatcher(fleet, partial(make_rule, own), chargers)
        shift = Shift(sumo, fleet, stage, riders, self.orders, sumo.simulation.getDeltaT())
        self.drivers = [Driver(vehicle, cab, shift) for vehicle, cab in enumerate(cabs)]
        self._supervisor = Supervisor(shift, self._live, self.drivers) if self._live else None
        self._wake = np.full(len(cabs), np.inf)
        self._on_duty = np.zeros(len(cabs), bool)

    @property
    def is_finished(self) -> bool:
        return not (self.dispatcher.next_event < np.inf or any(driver.job for driver in self.drivers))

    def report_for_duty(self, vehicle: int) -> None:
        self._on_duty[vehicle] = True
        self.wake(vehicle)

    def wake(self, vehicle: int) -> None:
        self._wake[vehicle] = -np.inf

    def teleported(self, vehicle: int) -> None:
        self.drivers[vehicle].cab.forget_stop()
        self.drivers[vehicle].reconsider_route()
        self.wake(vehicle)

    def lose(self, vehicle: int) -> None:
        """Something else has taken a taxi out of the simulation."""
        self._on_duty[vehicle], self.drivers[vehicle].job = False, None
        plans = self.fleet.plans
        promised = plans.stops[vehicle, 1 : plans.taxis[vehicle]["count"] - 1]["trip"].tolist()
        for trip in sorted({*promised, *self.riders.aboard[vehicle]} - {NOBODY}):
            self.riders.give_up(self.sumo, trip, "taxi_removed")
            self.orders.cancel(trip)
        if self._live:
            self._live.retire(vehicle)

    def request(self, trip: pl.DataFrame, now: float) -> None:
        """Answer a trip at the scenario's time `now`. Its taxi hears of it in the next step."""
        if self._live:
            self._live.tracker.locate(now * self._seconds)
        self.dispatcher.add(trip, now)
        self._take_answers(now * self._seconds)

    def step(self, now: float) -> None:
        time = round(now / self._seconds, 9)
        # Arrivals come first, so that decisions see them.
        if self._live:
            self._let_drivers_act(now)
        if now >= self._next_look:
            self._look_for_closures(now)
        for vehicle in self._supervisor.step(now) if self._supervisor else ():
            self.wake(vehicle)
        if self.dispatcher.next_event <= time:
            if self._live:
                self._live.tracker.locate(now)
            self.dispatcher.run_until(time, time if self._live else None)
        self._take_answers(now)
        self.riders.let_appear(
            self.sumo, now, self._taxis, bool(self._live) or self.dispatcher.rule.moves_trips
        )
        for vehicle in self.orders.changed(now):
            self.wake(vehicle)
        self._let_drivers_act(now)

    def _take_answers(self, now: float) -> None:
        while self.dispatcher.answered:
            for trip in self.dispatcher.answered.pop(0).tolist():
                if self._live:
                    self._live.forecast.take_a_chance(trip, now / self._seconds)
                if self.fleet.plans.trips[trip]["vehicle"] != NOBODY:
                    self.riders.expect(trip, now)

    def _look_for_closures(self, now: float) -> None:
        self._next_look = now + LOOK_FOR_CLOSURES_S
        self._closures.reopen()
        for vehicle in np.flatnonzero(~self._on_duty & (self.fleet.releases * self._seconds <= now)).tolist():
            self._closures.find_on([self.drivers[vehicle].cab.halt.edge])
        for vehicle in np.flatnonzero(self._on_duty).tolist():
            if self.drivers[vehicle].cab.meets_closure():
                self.drivers[vehicle].reconsider_route()
                self.wake(vehicle)

    def _let_drivers_act(self, now: float) -> None:
        for vehicle in ((self._wake <= now + 1e-6) & self._on_duty).nonzero()[0].tolist():
            # Whatever a driver has set in motion takes a step, so none acts twice on its own account.
            self._wake[vehicle] = max(self.drivers[vehicle].act(now), now + 1e-4)
            if self._painter:
                self._painter.show_job(vehicle, self.drivers[vehicle].job)
