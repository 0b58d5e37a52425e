"""What a driver is told, and reports back. It is the only door between a driver and the plans."""

from collections.abc import Collection
from math import inf
from typing import NamedTuple, Protocol

from voltpool.travel.places import Place


class Order(NamedTuple):
    action: int
    trip: int
    place: Place
    leave_at: float
    due: float
    via: tuple[Place, ...] = ()
    is_final: bool = True
    """False while the dispatcher may still turn the taxi away."""
    in_lane: bool = False
    """Halt in the lane, not beside it."""
    may_pull_over: bool = False
    """A moving taxi that is early parks on the way, instead of finishing its drive."""
    not_before: float = -inf
    """A pick-up that is made any earlier would make the ride too long."""


class Orders(Protocol):
    heed_arrivals: bool
    """Whether drivers must report before the dispatcher decides."""

    def changed(self, now: float) -> list[int]:
        """The taxis whose next order may have changed since the last call."""

    def next(self, vehicle: int, now: float) -> Order | None: ...

    def ahead(self, vehicle: int) -> list[Order]:
        """Its whole plan with the planned times, to look at."""

    def set_out(self, vehicle: int, halt: Place, now: float) -> None:
        """The taxi has been given a route."""

    def parked(self, vehicle: int, halt: Place, now: float) -> None: ...

    def done(self, vehicle: int, now: float) -> None: ...

    def rider_absent(self, order: Order, now: float) -> float | None:
        """When to ask again, or None if the order counts as done."""

    def cancel(self, trip: int, now: float) -> None:
        """From the dispatcher: the rider no longer wants the ride. It goes on if they have been collected."""

    def rider_removed(self, trip: int) -> None:
        """Something else has taken the rider out of the world."""

    def road_closed(self, vehicle: int, order: Order, now: float) -> bool:
        """Whether the order is dropped."""

    def absent(self, vehicle: int) -> None:
        """The taxi is released, but cannot enter the world."""

    def entered(self, vehicle: int, now: float) -> None: ...

    def lost(self, vehicle: int, aboard: Collection[int], now: float) -> None:
        """Something else has taken the taxi out of the world."""
