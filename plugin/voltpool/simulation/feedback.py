"""Orders that start from where the taxis really are and what they really have left."""

import numpy as np

from voltpool.dispatch import tracking
from voltpool.dispatch.editing import measure_leg
from voltpool.dispatch.plans import NOBODY, Action
from voltpool.dispatch.timing import complete, retime
from voltpool.simulation.cab import Cab
from voltpool.simulation.forecast import Forecast
from voltpool.simulation.orders import Job
from voltpool.simulation.programs import Connection
from voltpool.simulation.streets import BLOCKED, RoadStreets
from voltpool.simulation.tracker import Tracker

# A taxi with time in hand sets out this much earlier than even the padded leg asks.
HEAD_START = 1.3


class LiveOrders:
    def __init__(self, sumo: Connection, forecast: Forecast, streets: RoadStreets, cabs: list[Cab]) -> None:
        self.fleet, self.streets, self.cabs = forecast.fleet, streets, cabs
        self.forecast, self.units = forecast, self.fleet.scenario.units
        self.tracker = Tracker(sumo, self.fleet, streets.space.roads, cabs)
        self._legs: dict[int, tuple[object, float, float]] = {}
        """By taxi: the halt it is heading for, when it set out and how long that was expected to take."""
        self._revisions = self.fleet.plans.taxis["revision"].copy()
        self.fleet.plans.state["live"] = True

    def changed(self, now: float) -> list[int]:
        before, self._revisions = self._revisions, self.fleet.plans.taxis["revision"].copy()
        return (before != self._revisions).nonzero()[0].tolist()

    def next(self, vehicle: int, now: float) -> Job | None:
        anchor, stop = self._first_leg(vehicle)
        if anchor["time"] == np.inf:
            return None
        seconds, horizon = self.units.seconds, self.fleet.scenario.horizon * self.units.seconds
        leave_at = (stop["earliest"] - HEAD_START * stop["leg"]) * seconds
        if self.cabs[vehicle].is_parked:
            leave_at = max(leave_at, anchor["time"] * seconds)
            if stop["leg"] >= BLOCKED:
                leave_at = np.inf
        action, place = int(stop["action"]), (stop["a"], stop["b"])
        # SUMO's drivers let nobody out of a parking space, so in dense traffic riders board in the lane.
        in_lane = stop["trip"] != NOBODY and self.forecast.times.is_dense[int(place[0])]
        is_final = action != Action.RETURN or now >= horizon
        return Job(action, int(stop["trip"]), place, leave_at, horizon, (), is_final, bool(in_lane))

    def set_out(self, vehicle: int, now: float) -> None:
        self.tracker.start(vehicle)
        cab, (anchor, stop) = self.cabs[vehicle], self._first_leg(vehicle)
        if cab.halt != self.streets.halt((stop["a"], stop["b"])) or stop["leg"] >= BLOCKED:
            self._legs.pop(vehicle, None)
        elif self._legs.get(vehicle, (None,))[0] != cab.halt:
            factor, added, _ = self.fleet.network.margin
            expected = (
                max(anchor["time"] * self.units.seconds - now, 0)
                + max(stop["leg"] - added, 0) / factor * self.units.seconds
            )
            self._legs[vehicle] = cab.halt, now, expected

    def parked(self, vehicle: int, now: float) -> None:
        cab, plans = self.cabs[vehicle], self.fleet.plans
        taxi, (anchor, stop) = plans.taxis[vehicle], self._first_leg(vehicle)
        self.tracker.stop(vehicle)
        if leg := self._legs.pop(vehicle, None):
            self.forecast.margins.record(leg[2], now - leg[1])
        if len(cab.visits) == 1:
            return
        arrived = cab.is_at(self.streets.halt((stop["a"], stop["b"])))
        if taxi["driven"] == 0:
            taxi["left"] = anchor["time"]
        self.tracker.read_meters(vehicle)
        anchor["a"], anchor["b"] = (stop["a"], stop["b"]) if arrived else self.streets.place(*cab.halt[:2])
        anchor["time"] = now / self.units.seconds
        measure_leg(self.fleet.network, plans.stops[vehicle], 1)
        retime(plans, vehicle)

    def done(self, vehicle: int, now: float) -> None:
        plans = self.fleet.plans
        plans.stops[vehicle, 1]["time"] = now / self.units.seconds
        complete(plans, vehicle)
        retime(plans, vehicle)
        self.fleet.make_room()

    def cancel(self, trip: int) -> None:
        tracking.give_up(self.fleet.plans, self.fleet.network, trip)
        self.fleet.make_room()

    def retire(self, vehicle: int) -> None:
        """Close the plan of a taxi that has no riders left."""
        self.tracker.stop(vehicle)
        while self.fleet.plans.stops[vehicle, 0]["time"] < np.inf:
            complete(self.fleet.plans, vehicle)

    def _first_leg(self, vehicle: int) -> tuple[np.void, np.void]:
        stops = self.fleet.plans.stops
        return stops[vehicle, 0], stops[vehicle, 1]
