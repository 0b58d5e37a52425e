"""What a user's own policy sees and returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol


@dataclass(frozen=True)
class Request:
    """A trip at its release, in the scenario's units. Places are x and y."""

    id: str
    release: float
    origin: tuple[float, float]
    destination: tuple[float, float]
    earliest_pickup: float
    latest_pickup: float
    earliest_dropoff: float
    latest_dropoff: float
    passengers: int
    community: str | None
    direct_distance: float
    wheelchairs: int = 0
    needs: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Option:
    """One taxi's shortest way to serve a request while keeping all its promises."""

    vehicle: str
    community: str
    pickup: float
    dropoff: float
    added_distance: float
    added_energy: float
    spare_energy: float
    """What the taxi would have left on reaching home."""


class Policy(Protocol):
    def choose(self, request: Request, options: Sequence[Option]) -> Option | None:
        """Return one of the options, which are in fleet order and never empty, or None to refuse."""


PolicyChoice = str | Policy | type | None
"""A built-in name, `module:Class`, a class or its instance. None: the scenario's own."""


@dataclass(frozen=True)
class Answer:
    """The promise made to a rider, or the refusal."""

    id: str
    vehicle: str | None
    reason: str | None
    planned_pickup: float | None
    planned_dropoff: float | None
    latest_pickup: float
    latest_dropoff: float
    from_stop: str | None = None
    to_stop: str | None = None

    @property
    def accepted(self) -> bool:
        return self.vehicle is not None
