"""Orders that start from where the taxis really are and what they really have left."""

import numpy as np

from voltpool.dispatch import tracking
from voltpool.dispatch.editing import measure_leg
from voltpool.dispatch.plans import NOBODY, Action
from voltpool.dispatch.timing import complete, retime
from voltpool.simulation.cab import Cab, committed_metres
from voltpool.simulation.forecast import Forecast
from voltpool.simulation.orders import Job
from voltpool.simulation.programs import Connection
from voltpool.simulation.streets import BLOCKED, RoadStreets

# A taxi with time in hand sets out this much earlier than even the padded leg asks.
HEAD_START = 1.3
# A taxi that has stood longer than at a red light is expected to stand as much longer again.
USUAL_HOLD_UP_S = 45.0


class LiveOrders:
    def __init__(self, sumo: Connection, forecast: Forecast, streets: RoadStreets, cabs: list[Cab]) -> None:
        self.sumo, self.fleet, self.streets, self.cabs = sumo, forecast.fleet, streets, cabs
        self.forecast, self.units, self._roads = forecast, self.fleet.scenario.units, streets.space.roads
        self.moving: set[int] = set()
        self._routes = np.zeros((len(cabs), 64), np.int64)
        self._route_starts = [0] * len(cabs)
        self._marks = np.zeros(len(cabs))
        self._legs: dict[int, tuple[object, float, float]] = {}
        """By taxi: the halt it is heading for, when it set out and how long that was expected to take."""
        self._revisions = self.fleet.plans.taxis["revision"].copy()
        self._located_at = -np.inf
        self.fleet.plans.state["live"] = True

    def changed(self, now: float) -> list[int]:
        before, self._revisions = self._revisions, self.fleet.plans.taxis["revision"].copy()
        return np.flatnonzero(before != self._revisions).tolist()

    def next(self, vehicle: int, now: float) -> Job | None:
        anchor, stop = self.fleet.plans.stops[vehicle, :2]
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
        in_lane = stop["trip"] != NOBODY and self.forecast.times.is_dense(int(stop["a"]))
        is_final = action != Action.RETURN or now >= horizon
        return Job(action, int(stop["trip"]), place, leave_at, horizon, (), is_final, bool(in_lane))

    def set_out(self, vehicle: int, now: float) -> None:
        cab, first = self.cabs[vehicle], self.cabs[vehicle].index()
        self.moving.add(vehicle)
        route = [self._roads.index.get(edge, 0) for edge in cab.route[first : cab.halt_index + 1]]
        if len(route) > self._routes.shape[1]:
            self._routes = np.pad(self._routes, [(0, 0), (0, len(route))])
        self._routes[vehicle, : len(route)], self._route_starts[vehicle] = route, first
        anchor, stop = self.fleet.plans.stops[vehicle, :2]
        if cab.halt != self.streets.halt((stop["a"], stop["b"])) or stop["leg"] >= BLOCKED:
            self._legs.pop(vehicle, None)
        elif self._legs.get(vehicle, (None,))[0] != cab.halt:
            factor, added = self.fleet.network.margin
            expected = (
                max(anchor["time"] * self.units.seconds - now, 0)
                + max(stop["leg"] - added, 0) / factor * self.units.seconds
            )
            self._legs[vehicle] = cab.halt, now, expected

    def parked(self, vehicle: int, now: float) -> None:
        cab, plans = self.cabs[vehicle], self.fleet.plans
        taxi, (anchor, stop) = plans.taxis[vehicle], plans.stops[vehicle, :2]
        self.moving.discard(vehicle)
        if leg := self._legs.pop(vehicle, None):
            self.forecast.margins.record(leg[2], now - leg[1])
        if len(cab.visits) == 1:
            return
        arrived = cab.is_at(self.streets.halt((stop["a"], stop["b"])))
        odometer = cab.odometer() / self.units.metres
        if taxi["driven"] == 0:
            taxi["left"] = anchor["time"]
        taxi["driven"] = max(taxi["driven"] + odometer - self._marks[vehicle], 1e-9)
        self._marks[vehicle], taxi["energy"] = odometer, cab.charge() / self.units.watt_hours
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
        self.moving.discard(vehicle)
        while self.fleet.plans.stops[vehicle, 0]["time"] < np.inf:
            complete(self.fleet.plans, vehicle)

    def locate(self, now: float) -> None:
        """Tell the dispatcher where every taxi is."""
        if now == self._located_at:
            return
        self._located_at = now
        sightings = np.array(
            [seen for vehicle in sorted(self.moving) if (seen := self._sight(vehicle, now))],
            tracking.SIGHTING,
        )
        plans, time = self.fleet.plans, now / self.units.seconds
        tracking.follow(
            plans, self.fleet.network, sightings, self._routes, self._roads.lengths, self._marks, time
        )

    def _sight(self, vehicle: int, now: float) -> tuple[float, ...] | None:
        cab, sumo = self.cabs[vehicle], self.sumo.vehicle
        edge, index, first = sumo.getRoadID(cab.id), cab.index(), self._route_starts[vehicle]
        left = cab.visits[-1]
        if edge:
            pos, speed = sumo.getLanePosition(cab.id), sumo.getSpeed(cab.id)
            held = sumo.getWaitingTime(cab.id)
        else:  # Still waiting to pull out.
            edge, pos, speed, held = left.halt.edge, left.halt.pos, 0.0, now - left.end
        if not first <= index <= cab.halt_index or (edge[0] != ":" and edge != cab.route[index]):
            return None  # It is teleporting, and its anchor stays.
        share = 1.0 if edge[0] == ":" else min(pos / max(self.streets.length(edge), 0.1), 1.0)
        return (
            vehicle,
            index - first,
            cab.halt_index - first,
            share,
            self.streets.place(*cab.halt[:2])[1],
            committed_metres(speed),
            max(held - USUAL_HOLD_UP_S, 0) / self.units.seconds,
            cab.odometer() / self.units.metres,
            cab.charge() / self.units.watt_hours,
        )
