"""A ride is what a taxi does for a request: one visit to collect its riders, and one to set them down.

It may have several candidates at each end. Plans know nothing else of a journey, so walks and connections
only shape these visits.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import polars as pl

from voltpool.fleet.loads import Load
from voltpool.fleet.records import record
from voltpool.travel.space import Space

VISIT = record(
    place=complex,
    earliest=float,
    latest=float,
    service=float,
    cost=float,  # of choosing it, as for a walk
    walk=float,  # the time between it and the trip's own end
    stop=int,  # its number among the service's stops, if there are any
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
