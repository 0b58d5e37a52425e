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
    power: float
    """Of each charger."""
    plugged: tuple[str, ...]
    queue: int
    """How many taxis wait for a charger."""


@dataclass(frozen=True)
class Community:
    id: str
    x: float
    y: float
    stored: float
    generation: float
    load: float
    imported: float
    """So far."""
    bill: float
    """What that has cost, less what its exports have earned."""


@dataclass(frozen=True)
class Prices:
    """Of a kWh from the public grid, and of one sold to it."""

    grid: float
    export: float
    co2: float
    """The grams that the first emits."""
