"""What a user's own controller sees of the fleet, in the scenario's units."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Stop:
    action: str
    """pickup, dropoff, reposition or charge."""
    trip: str | None
    x: float
    y: float
    time: float
    """As planned now."""


@dataclass(frozen=True)
class Taxi:
    id: str
    community: str
    x: float
    y: float
    charge: float
    """The share of its battery."""
    energy: float
    seats: int
    idle: bool
    """It has no rider aboard or booked, and no call to a station."""
    stops: tuple[Stop, ...]
    """Without the way home."""
    battery: float
    station: str | None
    """Where it has been told to charge."""


@dataclass(frozen=True)
class Station:
    id: str
    community: str | None
    x: float
    y: float
    chargers: int


@dataclass(frozen=True)
class Community:
    id: str
    x: float
    y: float
    stored: float
