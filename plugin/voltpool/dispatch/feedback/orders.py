"""Orders with feedback: always the next stop of a plan that follows the street."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from voltpool.dispatch import tuning
from voltpool.dispatch.feedback.forecast import Forecast
from voltpool.dispatch.orders import not_before, planned_orders
from voltpool.dispatch.stranded import Stranded
from voltpool.fleet.orders import Order
from voltpool.model.terms import NOBODY, Action, Failure
from voltpool.travel.network import BLOCKED
from voltpool.travel.places import SAME_PLACE, Place


class Departure(NamedTuple):
    """A leg under way, from which the margins will learn."""

    halt: Place
    time: float
    expected: float


class LiveOrders:
    heed_arrivals = True

    def __init__(self, forecast: Forecast, stranded: Stranded) -> None:
        self._stranded = stranded
        self.fleet, self._forecast, self._sensors = forecast.fleet, forecast, forecast.sensors
        self._departures: dict[int, Departure] = {}
        self._revisions = self.fleet.taxis["revision"].copy()
        self._openings = self.fleet.next_stops["earliest"].copy()

    def changed(self, now: float) -> list[int]:
        """New travel times revise no plan, but they move a pick-up that is put off."""
        revisions, openings = self.fleet.taxis["revision"].copy(), self.fleet.next_stops["earliest"].copy()
        is_changed = (revisions != self._revisions) | (openings < self._openings)
        self._revisions, self._openings = revisions, openings
        return is_changed.nonzero()[0].tolist()

    def next(self, vehicle: int, now: float) -> Order | None:
        anchor, stop = self.fleet.stops[vehicle, :2]
        if anchor["time"] == np.inf:
            return None
        leave_at = stop["earliest"] - tuning.HEAD_START * stop["leg_time"]
        shift_end = self.fleet.shift_ends[vehicle]
        if vehicle not in self._sensors.moving:
            leave_at = np.inf if stop["leg_time"] >= BLOCKED else max(leave_at, anchor["time"])
        # SUMO's drivers let nobody out of a parking space, so in dense traffic riders board in the lane.
        is_dense = self._forecast.times.is_dense[self._forecast.space.edge(stop["place"])]
        is_pickup = stop["action"] == Action.PICKUP
        return Order(
            int(stop["action"]),
            int(stop["trip"]),
            stop["place"],
            leave_at,
            shift_end,
            is_final=stop["action"] != Action.RETURN or now >= shift_end,
            in_lane=bool(stop["trip"] != NOBODY and is_dense),
            may_pull_over=True,
            not_before=not_before(self.fleet, int(stop["trip"]), self.ahead(vehicle))
            if is_pickup
            else -np.inf,
        )

    def ahead(self, vehicle: int) -> list[Order]:
        return planned_orders(self.fleet, vehicle)

    def set_out(self, vehicle: int, halt: Place, now: float) -> None:
        self._sensors.watch(vehicle)
        self.fleet.street.set_out(vehicle, now)
        anchor, stop = self.fleet.stops[vehicle, :2]
        if abs(halt - stop["place"]) > SAME_PLACE or stop["leg_time"] >= BLOCKED:
            self._departures.pop(vehicle, None)
        elif vehicle not in self._departures or self._departures[vehicle].halt != halt:
            drive = self._forecast.expected_time(anchor["place"], stop["place"])
            self._departures[vehicle] = Departure(halt, now, max(anchor["time"] - now, 0) + drive)

    def parked(self, vehicle: int, halt: Place, now: float) -> None:
        if vehicle not in self._sensors.moving and self._forecast.space.is_same_kerb(
            halt, self.fleet.anchors["place"][vehicle]
        ):
            return  # It has only moved up.
        self._sensors.unwatch(vehicle)
        if departure := self._departures.pop(vehicle, None):
            self._forecast.margins.record(departure.expected, now - departure.time)
        goal = self.fleet.stops[vehicle, 1]["place"]
        place = goal if self._forecast.space.is_same_kerb(halt, goal) else halt
        self.fleet.street.park(
            vehicle, place, self._sensors.odometer(vehicle), self._sensors.charge(vehicle), now
        )

    def done(self, vehicle: int, now: float) -> None:
        stop = self.fleet.stops[vehicle, 1]
        since = stop["earliest"] if stop["action"] == Action.RETURN else -np.inf
        self.fleet.street.complete(vehicle, max(now, since, self.fleet.taxis[vehicle]["seen_at"]))

    def rider_absent(self, order: Order, now: float) -> float | None:
        if now < (closes := self.fleet.requests[order.trip]["latest_pickup"]):
            return closes
        self.fleet.give_up(order.trip, Failure.NO_SHOW)
        return now

    def cancel(self, trip: int, now: float) -> None:
        ahead = self.fleet.stops_ahead(self.fleet.requests[trip]["vehicle"])
        if (ahead["trip"] == trip).sum() == 2:
            self.fleet.cancel(trip)

    def rider_removed(self, trip: int) -> None:
        self.fleet.give_up(trip, Failure.RIDER_REMOVED)

    def road_closed(self, vehicle: int, order: Order, now: float) -> bool:
        """The next review decides."""
        return False

    def absent(self, vehicle: int) -> None:
        self._stranded.add(self.fleet.stops_ahead(vehicle)["trip"].tolist())
        self._stranded.bar(vehicle)

    def entered(self, vehicle: int, now: float) -> None:
        self._stranded.admit(vehicle, now)

    def lost(self, vehicle: int, aboard: Collection[int], now: float) -> None:
        self._stranded.admit(vehicle, now)
        ahead = self.fleet.stops_ahead(vehicle)
        waiting = set(ahead["trip"][ahead["action"] == Action.PICKUP].tolist()) - set(aboard)
        for trip in sorted({*ahead["trip"].tolist(), *aboard} - {NOBODY, *waiting}):
            self.fleet.give_up(trip, Failure.TAXI_REMOVED)
        self._stranded.add(waiting)
        self._sensors.unwatch(vehicle)
        self.fleet.retire(vehicle)
