"""A user's points as places of the map, and the times between them."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from voltpool.errors import InputError
from voltpool.fleet.fleet import Fleet
from voltpool.travel.network import BLOCKED

# A matrix is measured in parts of about so many entries, which bounds the memory that it takes besides.
PART = 2**16
FARTHEST = 1e12


def places_at(fleet: Fleet, points: ArrayLike) -> np.ndarray:
    """The nearest junctions or kerbs. NaN outside a grid or a matrix."""
    try:
        rows = np.array(list(points) if isinstance(points, Iterator) else points, float)
    except (TypeError, ValueError):
        rows = np.zeros(1)
    if rows.shape == (0,):
        rows = rows.reshape(0, 2)
    if rows.shape[1:] != (2,):
        raise InputError(f"fleet: {points!r:.80} is no list of places; give each as its x and y")
    for x, y in rows[~(abs(rows) < FARTHEST).all(axis=1)]:
        raise InputError(f"fleet: x={x}, y={y} is no place")
    places = fleet.space.nearest(rows)
    if grid := fleet.scenario.settings.grid:
        x, y = places.real, places.imag
        places[(x < 0) | (x >= grid.width) | (y < 0) | (y >= grid.height)] = np.nan
    elif matrix := fleet.scenario.matrix:
        places[~np.isin(rows[:, 0].round(), np.arange(len(matrix.places)))] = np.nan
    return places


def times_between(fleet: Fleet, origins: ArrayLike, destinations: ArrayLike) -> np.ndarray:
    starts, ends = places_at(fleet, origins), places_at(fleet, destinations)
    times = np.full((len(starts), len(ends)), np.inf)
    rows, columns = np.flatnonzero(~np.isnan(starts)), np.flatnonzero(~np.isnan(ends))
    for part in np.array_split(rows, len(rows) * len(columns) // PART + 1):
        legs = fleet.space.legs(starts[part].repeat(len(columns)), np.tile(ends[columns], len(part)))
        times[np.ix_(part, columns)] = legs[:, 0].reshape(len(part), len(columns))
    if fleet.scenario.roads:
        times[times >= BLOCKED] = np.inf
    return times
