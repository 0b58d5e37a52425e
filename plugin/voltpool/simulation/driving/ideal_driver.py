"""A driver on an ideal grid, who keeps to the paper's routes and pace."""

from math import inf

from voltpool.fleet.orders import Order
from voltpool.simulation import tuning
from voltpool.simulation.driving.driver import Driver
from voltpool.travel.places import Place


class IdealDriver(Driver):
    def _via(self, order: Order) -> tuple[Place, ...]:
        return order.via

    def _opens(self, order: Order) -> float:
        """A rider who must not be early has a halt of their own, which the plan reaches in time."""
        return -inf

    def _boards_from(self, order: Order) -> float:
        return order.not_before

    def _set_out(self, order: Order, now: float) -> None:
        """Make good the steps that halting costs, but no more."""
        left = order.due - now - tuning.STEPS_PER_STOP * self._step
        needed = self.taxi.metres_to_halt() / self._units.metres * self._units.seconds
        self.taxi.hurry(min(max(needed / left, 1), tuning.CATCH_UP) if left > 0 else tuning.CATCH_UP)
        super()._set_out(order, now)

    def _wait(self, until: float, now: float, pulls_over: bool) -> float:
        if self.taxi.is_parked and self.taxi.halts[-1].boarded and self._riders.aboard[self.vehicle]:
            self._halt_anew(now)  # SUMO dates a ride from when the taxi moves on.
        return super()._wait(until, now, pulls_over)
