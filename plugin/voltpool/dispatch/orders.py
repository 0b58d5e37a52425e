"""Orders without feedback: the schedule as it stands, movement by movement, however late the taxi runs."""

from collections import deque
from collections.abc import Collection

import numpy as np

from voltpool.dispatch.stranded import Stranded
from voltpool.fleet.fleet import Fleet
from voltpool.fleet.orders import Order
from voltpool.model.terms import NOBODY, Action, Failure
from voltpool.travel.places import Place

INSTANT = 1e-8


class PlannedOrders:
    heed_arrivals = False

    def __init__(self, fleet: Fleet, stranded: Stranded) -> None:
        self.fleet, self._stranded = fleet, stranded
        self._queues: list[deque[Order]] = [deque() for _ in fleet.homes]
        self._turns: list[list[Order]] = [[] for _ in fleet.homes]
        self._read = 0
        self._made: set[tuple[int, int]] = set()
        """The action and trip of each stop that has been made. The street may be ahead of the plan."""
        self._departures = np.full(len(fleet.homes), -1.0)

    def changed(self, now: float) -> list[int]:
        movements = self._begun(now)
        for movement in movements:
            if (
                movement["action"] != Action.CHARGE
                and (movement["action"], movement["trip"]) not in self._made
            ):
                self._queues[movement["vehicle"]].append(
                    order_for(movement, movement["start"], movement["end"])
                )
        taxis = self.fleet.taxis
        before, self._departures = self._departures, np.where(taxis["driven"] > 0, taxis["set_out_at"], -1.0)
        return [*movements["vehicle"].tolist(), *np.flatnonzero(before != self._departures).tolist()]

    def next(self, vehicle: int, now: float) -> Order | None:
        order = self._next(vehicle, now) or self._at_same_halt(vehicle)
        if order is None or order.action != Action.PICKUP:
            return order
        return order._replace(not_before=not_before(self.fleet, order.trip, self.ahead(vehicle)))

    def _at_same_halt(self, vehicle: int) -> Order | None:
        """A stop that overlaps the last is logged only when that is over, but must begin before."""
        for stop in self.fleet.stops_ahead(vehicle):
            if stop["leg_time"] >= 0 or stop["time"] > self.fleet.anchors["time"][vehicle]:
                break
            if (order := order_for(stop, stop["time"], stop["time"]))[:2] not in self._made:
                return order
        return None

    def _next(self, vehicle: int, now: float) -> Order | None:
        queue, taxi, stop = self._queues[vehicle], self.fleet.taxis[vehicle], self.fleet.stops[vehicle, 1]
        orders = list(queue)
        leaves = taxi["set_out_at"] if taxi["driven"] > 0 else stop["time"] - stop["leg_time"]
        is_turned = orders and orders[-1].action == Action.REPOSITION and leaves <= orders[-1].due + INSTANT
        if (taxi["driven"] > 0 or is_turned) and not self.fleet.is_retired[vehicle]:
            orders.append(order_for(stop, leaves, stop["time"])._replace(is_final=False))
        # A taxi that is turned in mid-movement drives through the turning point without halting.
        while (
            len(orders) > 1
            and orders[0].action == Action.REPOSITION
            and orders[1].leave_at <= orders[0].due + INSTANT
        ):
            self._turns[vehicle].append(queue.popleft())
            orders = [orders[1]._replace(leave_at=orders[0].leave_at), *orders[2:]]
        self._turns[vehicle] = [turn for turn in self._turns[vehicle] if turn.due > now + INSTANT]
        if orders and self._turns[vehicle]:
            return orders[0]._replace(leave_at=now, via=tuple(turn.place for turn in self._turns[vehicle]))
        return orders[0] if orders else None

    def ahead(self, vehicle: int) -> list[Order]:
        return [*self._queues[vehicle], *planned_orders(self.fleet, vehicle)]

    def set_out(self, vehicle: int, halt: Place, now: float) -> None:
        """The plan takes no notice."""

    parked = set_out

    def done(self, vehicle: int, now: float) -> None:
        order = self._queues[vehicle].popleft() if self._queues[vehicle] else self._at_same_halt(vehicle)
        if order and order.trip != NOBODY:
            self._made.add(order[:2])

    def rider_absent(self, order: Order, now: float) -> float | None:
        """After the window, the taxi drives its plan with the seat empty."""
        if now < (closes := self._closes(order)):
            return closes
        self.fleet.write_off(order.trip, Failure.NO_SHOW)
        return None

    def cancel(self, trip: int, now: float) -> None:
        vehicle, row = self.fleet.requests[["vehicle", "pickup_row"]][trip].item()
        # As in a plan, a pick-up that is due at that very moment comes first.
        due = [order[:2] for order in self._queues[vehicle] if abs(order.due - now) <= INSTANT]
        if (Action.PICKUP, trip) in self._made or (Action.PICKUP, trip) in due:
            return
        is_under_way = row != NOBODY and self.fleet.log[row]["end"] > now
        if is_under_way or any(order[:2] == (Action.PICKUP, trip) for order in self.ahead(vehicle)):
            self.fleet.cancel(trip)
            self._drive_empty(vehicle, {trip})

    def rider_removed(self, trip: int) -> None:
        self.fleet.write_off(trip, Failure.RIDER_REMOVED)

    def road_closed(self, vehicle: int, order: Order, now: float) -> bool:
        if not order.is_final or now <= self._closes(order):
            return False
        if order.trip != NOBODY:
            self.fleet.write_off(order.trip, Failure.ROAD_CLOSED)
        self.done(vehicle, now)
        return True

    def absent(self, vehicle: int) -> None:
        self._strand(vehicle)
        self._stranded.bar(vehicle)

    def entered(self, vehicle: int, now: float) -> None:
        self._stranded.admit(vehicle, now)

    def lost(self, vehicle: int, aboard: Collection[int], now: float) -> None:
        self._stranded.admit(vehicle, now)
        for trip in sorted(aboard):
            self.fleet.write_off(trip, Failure.TAXI_REMOVED)
        self._strand(vehicle)
        self.fleet.retire(vehicle)

    def _strand(self, vehicle: int) -> None:
        """The plan may be far ahead of the street, so it is the orders that tell who has been collected."""
        unread = self.fleet.log[self._read :]
        begun = [order_for(each, 0, 0) for each in unread[unread["vehicle"] == vehicle]]
        trips = {order.trip for order in (*self.ahead(vehicle), *begun) if order.action == Action.PICKUP}
        trips = {trip for trip in trips if (Action.PICKUP, trip) not in self._made}
        self._stranded.add(trips)
        self._drive_empty(vehicle, trips)

    def _drive_empty(self, vehicle: int, trips: set[int]) -> None:
        """The orders already given for these trips become mere drives."""
        self._queues[vehicle] = deque(
            order._replace(action=Action.REPOSITION, trip=NOBODY) if order.trip in trips else order
            for order in self._queues[vehicle]
        )

    def _begun(self, now: float) -> np.ndarray:
        """The movements that have begun since the last call."""
        self.fleet.advance(np.nextafter(now, np.inf))
        movements, self._read = self.fleet.log[self._read :], len(self.fleet.log)
        return movements

    def _closes(self, order: Order) -> float:
        window = "latest_pickup" if order.action == Action.PICKUP else "latest_dropoff"
        return order.due if order.trip == NOBODY else self.fleet.requests[order.trip][window]


def planned_orders(fleet: Fleet, vehicle: int) -> list[Order]:
    return [
        order_for(stop, stop["time"] - stop["leg_time"], stop["time"]) for stop in fleet.stops_ahead(vehicle)
    ]


def not_before(fleet: Fleet, trip: int, ahead: list[Order]) -> float:
    """The earliest pick-up with which the planned drop-off keeps the ride limit, or else the planned one."""
    if (limit := fleet.trips["max_ride"][trip]) is None:
        return -np.inf
    times = {order.action: order.due for order in ahead if order.trip == trip}
    return min(times.get(Action.PICKUP, -np.inf), times.get(Action.DROPOFF, -np.inf) - limit)


def order_for(stop: np.void, start: float, end: float) -> Order:
    return Order(int(stop["action"]), int(stop["trip"]), stop["place"], start, end)
