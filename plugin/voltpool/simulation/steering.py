"""Who steers the taxis: our drivers, or SUMO's own dispatcher. It is settled here, and nowhere else."""

from collections.abc import Callable, Collection
from typing import NamedTuple, Protocol

from voltpool.fleet.orders import Orders
from voltpool.model.policy import PolicySpec
from voltpool.simulation.driving.drivers import Drivers
from voltpool.simulation.driving.riders import Riders
from voltpool.simulation.driving.taxi import SumoTaxi
from voltpool.simulation.driving.taxi_device import TaxiDevice
from voltpool.simulation.process.programs import Connection
from voltpool.simulation.sensing.closures import Closures
from voltpool.simulation.setup.needs import Needs
from voltpool.simulation.setup.taxi_device import TaxiDeviceNeeds


class Steering(Protocol):
    """Times are seconds."""

    @property
    def are_done(self) -> bool: ...
    def bound_for(self, vehicle: int) -> int | None:
        """The action that an empty taxi is on its way to, if any."""

    def enter(self, vehicle: int, now: float) -> None: ...
    def cannot_enter(self, vehicle: int) -> None: ...
    def lose_rider(self, trip: int) -> None: ...
    def wake(self, vehicle: int) -> None: ...
    def teleporting(self, vehicle: int) -> None: ...
    def diverted(self, vehicle: int) -> None: ...
    def lose(self, vehicle: int, now: float) -> None: ...
    def sense(self, now: float) -> None: ...
    def reroute(self, on_course: Collection[int], now: float) -> None: ...
    def withdraw(self) -> None: ...
    def drive(self, accepted: list[int], now: float) -> None: ...


class SteeringKind(NamedTuple):
    needs: type[Needs]
    start: Callable[[Connection, list[SumoTaxi], Riders, Orders, Closures], Steering]


def steering_for(policy: PolicySpec) -> SteeringKind:
    return SteeringKind(TaxiDeviceNeeds, TaxiDevice) if policy.is_sumos else SteeringKind(Needs, Drivers)
