"""A ride is what a taxi does for a request: one visit to collect its riders, and one to set them down.

It may have several candidates at each end. Plans know nothing else of a journey, so walks and connections
only shape these visits.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import polars as pl

from voltpool.fleet.loads import Load, loads_of
from voltpool.fleet.records import record
from voltpool.travel.space import Space

VISIT = record(
    place=complex,
    earliest=float,
    latest=float,
    service=float,
    cost=float,  # of choosing it, as for a walk
)
RIDE = record(
    max_ride=float,  # from the start of its pick-up to the start of its drop-off
    due=float,  # when its riders would arrive in a taxi of their own that stood at the door
    load=Load,
    # Its candidates, as ranges of the visits. A promise narrows each to one.
    first_pickup=int,
    pickups=int,
    first_dropoff=int,
    dropoffs=int,
    clientele=int,  # rides of one clientele may go with the same taxis
    picked_at=int,  # scratch: the position of its pick-up, during a pass over a plan
)


class Rides(NamedTuple):
    rides: np.ndarray
    """RIDE, one for each trip."""
    visits: np.ndarray


Shaper = Callable[[pl.DataFrame, Space], Rides]


def door_to_door(trips: pl.DataFrame, space: Space) -> Rides:
    rides, visits = np.zeros(len(trips), RIDE), np.zeros((len(trips), 2), VISIT)
    for visit, end, action, service in (
        (visits[:, 0], "from_", "pickup", "boarding"),
        (visits[:, 1], "to_", "dropoff", "alighting"),
    ):
        visit["place"], visit["service"] = space.places(trips, end), trips[service].to_numpy()
        visit["earliest"] = trips[f"earliest_{action}"].to_numpy()
        visit["latest"] = trips[f"latest_{action}"].to_numpy()
    rides["first_pickup"] = 2 * np.arange(len(trips))
    rides["first_dropoff"], rides["pickups"], rides["dropoffs"] = rides["first_pickup"] + 1, 1, 1
    rides["max_ride"] = trips["max_ride"].fill_null(np.inf).to_numpy()
    rides["load"] = loads_of(trips["passengers"].to_numpy(), trips["wheelchairs"].to_numpy())
    direct = visits["earliest"][:, 0] + visits["service"][:, 0] + trips["direct_time"].to_numpy()
    rides["due"] = np.maximum(direct, visits["earliest"][:, 1])
    return Rides(rides, visits.ravel())
