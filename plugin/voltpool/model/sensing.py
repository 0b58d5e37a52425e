"""All that the dispatcher may ask of a world, in the scenario's units."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np

# Where a moving taxi is. Positions along an edge are the road network's, in metres.
SIGHTING = np.dtype(
    [
        ("vehicle", "i8"),
        ("index", "i8"),  # of its edge in its route
        ("halt_index", "i8"),
        ("pos", "f8"),
        ("halt_pos", "f8"),
        ("committed", "f8"),  # the metres that it drives before it can turn or stop
        ("standing_for", "f8"),
        ("odometer", "f8"),
    ]
)


class Sightings(NamedTuple):
    taxis: np.ndarray
    """SIGHTING, for the moving taxis that can be seen."""
    routes: np.ndarray
    """By taxi, the edges from where it set out."""


NOTHING_SEEN = Sightings(np.zeros(0, SIGHTING), np.zeros((0, 0), np.int64))


class Probes(NamedTuple):
    """The vehicles in traffic at one moment, or a sample of them."""

    edges: np.ndarray
    paces: np.ndarray
    """The share of its edge that each would cover in one time unit."""
    weight: int
    """How many vehicles each stands for."""


class Sensors(Protocol):
    @property
    def moving(self) -> Collection[int]:
        """The taxis that are watched."""

    def watch(self, vehicle: int) -> None:
        """Follow a taxi along the route that it has just been given."""

    def unwatch(self, vehicle: int) -> None: ...

    def sightings(self, now: float) -> Sightings: ...

    def probes(self) -> Probes: ...

    def has_entered(self, vehicle: int) -> bool:
        """Only then does it have meters."""

    def odometer(self, vehicle: int) -> float: ...

    def charge(self, vehicle: int) -> float:
        """Slow to read."""

    def consumed(self, vehicle: int) -> float: ...

    def rise(self, vehicle: int) -> float:
        """How far it is above the place where it entered."""

    def late_riders(self) -> Mapping[int, float]:
        """By accepted trip, how late the bus is running that its riders have yet to come by."""


Stores = Callable[[float], Sequence[float]]
"""The one thing that a world may ask back, to show it: the energy in each community's store at a time."""


class Chargers(Protocol):
    """Ideal ones in a plan, SUMO's in a run."""

    foresight: float
    """How far ahead it is certain that they deliver what is granted, and that taxis move as planned."""

    def is_parked_at(self, vehicle: int, station: int) -> bool: ...

    def level(self, vehicle: int, planned: float) -> float:
        """What is in a parked taxi's battery."""

    def plug(self, energies: dict[int, float], duration: float) -> None:
        """Give each of these taxis this much energy over `duration`, and no other taxi any."""

    def delivered(self, vehicle: int, granted: float) -> float:
        """What a taxi has received since the last call, up to what was granted."""
