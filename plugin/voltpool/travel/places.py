"""A place is one complex number, so that only this package needs to know what its two parts are.

On the grid they are x and y. On roads they are an edge's index, and the share of that edge behind the place.
On a matrix the first is the place's row.
"""

import numpy as np

from voltpool.compiling.kernels import inlined

Place = complex
# Rounding moves a place by less than this on its way through SUMO's metres and back.
SAME_PLACE = 1e-9


def places_of(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.column_stack([first, second]).astype(float, order="C").view(complex)[:, 0]


@inlined
def on_edge(edge: int, share: float) -> Place:
    return complex(float(edge), share)


@inlined
def edge_at(place: Place) -> int:
    return int(place.real)


@inlined
def row_at(place: Place) -> np.uint32:
    return np.uint32(place.real)


@inlined
def share_at(place: Place) -> float:
    return place.imag


@inlined
def lies_ahead(place: Place, goal: Place) -> bool:
    """Whether `goal` is reached without leaving the edge."""
    return place.real == goal.real and place.imag <= goal.imag


@inlined
def blocks_between(place: Place, goal: Place) -> float:
    return abs(place.real - goal.real) + abs(place.imag - goal.imag)


@inlined
def toward(place: Place, goal: Place, blocks: float) -> Place:
    """Where a taxi on the grid is after some blocks: it drives along x first."""
    along_x = min(blocks, abs(goal.real - place.real))
    along_y = blocks - along_x
    return complex(
        place.real + (along_x if goal.real > place.real else -along_x),
        place.imag + (along_y if goal.imag > place.imag else -along_y),
    )
