"""The legs to and from both ends of one trip. `survey` must come before any question about it."""

import numpy as np

from voltpool.compiling.kernels import compiled, inlined
from voltpool.travel.network import FROM_DROPOFF, FROM_PICKUP, TO_DROPOFF, TO_PICKUP, Network, leg
from voltpool.travel.places import Place
from voltpool.travel.search import NO_EDGE, search


@compiled
def survey(network: Network, trip: np.void, now: float) -> None:
    """Search the roads as far as the trip's windows make it worthwhile."""
    if network.is_grid:
        return
    survey_approach(network, trip, now)
    search(network, FROM_DROPOFF, trip["destination"], np.inf, NO_EDGE)
    ride = trip["latest_dropoff"] - max(now, trip["earliest_pickup"])
    search(network, FROM_PICKUP, trip["origin"], ride, NO_EDGE)
    search(network, TO_DROPOFF, trip["destination"], ride, NO_EDGE)


@inlined
def survey_approach(network: Network, trip: np.void, now: float) -> None:
    """Enough for `to_pickup`, and the shortest of the four searches."""
    search(network, TO_PICKUP, trip["origin"], trip["latest_pickup"] - now, NO_EDGE)


@inlined
def to_pickup(network: Network, place: Place, trip: np.void) -> tuple[float, float]:
    return leg(network, TO_PICKUP, place, trip["origin"])


@inlined
def from_pickup(network: Network, trip: np.void, place: Place) -> tuple[float, float]:
    return leg(network, FROM_PICKUP, trip["origin"], place)


@inlined
def to_dropoff(network: Network, place: Place, trip: np.void) -> tuple[float, float]:
    return leg(network, TO_DROPOFF, place, trip["destination"])


@inlined
def from_dropoff(network: Network, trip: np.void, place: Place) -> tuple[float, float]:
    return leg(network, FROM_DROPOFF, trip["destination"], place)


@inlined
def direct(network: Network, trip: np.void) -> tuple[float, float]:
    return from_pickup(network, trip, trip["destination"])
