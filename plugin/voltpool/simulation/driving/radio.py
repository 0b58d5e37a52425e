"""The drivers' line to the dispatcher: SUMO's seconds and halts at this end, the scenario's units at that."""

from voltpool.fleet.orders import Order, Orders
from voltpool.model.units import Units
from voltpool.simulation.driving.riders import Riders
from voltpool.simulation.driving.streets import Halt, Streets


class Radio:
    def __init__(self, orders: Orders, riders: Riders, streets: Streets, units: Units) -> None:
        self.orders, self._riders, self._streets = orders, riders, streets
        self._seconds, self._time = units.seconds, units.time_at

    def changed(self, now: float) -> list[int]:
        return self.orders.changed(self._time(now))

    def next(self, vehicle: int, now: float) -> Order | None:
        """With its times in seconds."""
        order = self.orders.next(vehicle, self._time(now))
        return order and order._replace(
            leave_at=order.leave_at * self._seconds, due=order.due * self._seconds
        )

    def set_out(self, vehicle: int, halt: Halt, now: float) -> None:
        self.orders.set_out(vehicle, self._streets.place(halt), self._time(now))

    def parked(self, vehicle: int, halt: Halt, now: float) -> None:
        self.orders.parked(vehicle, self._streets.place(halt), self._time(now))

    def done(self, vehicle: int, now: float) -> None:
        self.orders.done(vehicle, self._time(now))

    def rider_absent(self, order: Order, now: float) -> float | None:
        again = self.orders.rider_absent(self._as_given(order), self._time(now))
        self._riders.dismiss_those_given_up()
        return None if again is None else again * self._seconds

    def rider_removed(self, trip: int) -> None:
        self.orders.rider_removed(trip)
        self._riders.dismiss_those_given_up()

    def road_closed(self, vehicle: int, order: Order, now: float) -> bool:
        is_dropped = self.orders.road_closed(vehicle, self._as_given(order), self._time(now))
        self._riders.dismiss_those_given_up()
        return is_dropped

    def entered(self, vehicle: int, now: float) -> None:
        self.orders.entered(vehicle, self._time(now))

    def lost(self, vehicle: int, now: float) -> None:
        self.orders.lost(vehicle, self._riders.aboard[vehicle], self._time(now))
        self._riders.dismiss_those_given_up()

    def _as_given(self, order: Order) -> Order:
        return order._replace(leave_at=self._time(order.leave_at), due=self._time(order.due))
