"""The dispatcher's orders and the drivers' reports, converted between the scenario's units and SUMO's."""

from collections.abc import Callable

from voltpool.fleet.orders import Order, Orders
from voltpool.model.units import Units
from voltpool.simulation.driving.riders import Riders
from voltpool.simulation.driving.streets import Halt, Streets


def _converted(order: Order, convert: Callable[[float], float]) -> Order:
    return order._replace(
        leave_at=convert(order.leave_at), due=convert(order.due), not_before=convert(order.not_before)
    )


class SumoOrders:
    def __init__(self, orders: Orders, riders: Riders, streets: Streets, units: Units) -> None:
        self._given, self._riders, self._streets = orders, riders, streets
        self._seconds, self._time = units.seconds, units.time_at
        self.heed_arrivals, self.absent = orders.heed_arrivals, orders.absent

    def changed(self, now: float) -> list[int]:
        return self._given.changed(self._time(now))

    def next(self, vehicle: int, now: float) -> Order | None:
        """With its times in seconds."""
        order = self._given.next(vehicle, self._time(now))
        return order and _converted(order, lambda time: time * self._seconds)

    def set_out(self, vehicle: int, halt: Halt, now: float) -> None:
        self._given.set_out(vehicle, self._streets.place(halt), self._time(now))

    def parked(self, vehicle: int, halt: Halt, now: float) -> None:
        self._given.parked(vehicle, self._streets.place(halt), self._time(now))

    def done(self, vehicle: int, now: float) -> None:
        self._given.done(vehicle, self._time(now))

    def rider_absent(self, order: Order, now: float) -> float | None:
        again = self._given.rider_absent(self._as_given(order), self._time(now))
        self._riders.dismiss_those_given_up()
        return None if again is None else again * self._seconds

    def rider_removed(self, trip: int) -> None:
        self._given.rider_removed(trip)
        self._riders.dismiss_those_given_up()

    def road_closed(self, vehicle: int, order: Order, now: float) -> bool:
        is_dropped = self._given.road_closed(vehicle, self._as_given(order), self._time(now))
        self._riders.dismiss_those_given_up()
        return is_dropped

    def entered(self, vehicle: int, now: float) -> None:
        self._given.entered(vehicle, self._time(now))

    def lost(self, vehicle: int, now: float) -> None:
        self._given.lost(vehicle, self._riders.aboard[vehicle], self._time(now))
        self._riders.dismiss_those_given_up()

    def _as_given(self, order: Order) -> Order:
        return _converted(order, self._time)
