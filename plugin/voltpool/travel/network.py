"""What kernels know of the map. Only this package looks inside.

The road graph's vertices are edges and its arcs are turns, so that turn restrictions need no special case.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from voltpool.compiling.bundles import Bundle
from voltpool.compiling.kernels import int64
from voltpool.travel.hierarchy import NONE, Hierarchy, no_hierarchy

# What is added up along the fastest way. A layer of the index holds each, where it is needed.
# EFFORT: the flat distance that takes as much energy. ALLOWED: the time to plan with, if not the way's own.
DISTANCE, EFFORT, ALLOWED = map(int64, range(3))
LAYERS = 3
UP, DOWN = map(int64, range(2))

EDGE = np.dtype(
    [("time", "f8"), ("measures", "f8", LAYERS), ("first_turn", "i4"), ("rank", "i4"), ("cell", "i4")],
    align=True,
)
TURN = np.dtype([("edge", "u4"), ("time", "f8"), ("length", "f8")], align=True)
# A leg expected to take t is planned as factor * t + extra, and on average takes the share pace of that.
MARGIN = np.dtype([("factor", "f8"), ("extra", "f8"), ("pace", "f8")])
INDEX = np.dtype(
    [
        ("time_step", "f8"),  # what a whole number of the index is worth
        ("steps", "f8", LAYERS),  # likewise; 0 where a layer is not in use
        ("labelled", "i8"),  # labels made since the times changed
        ("revision", "i8"),  # counts those changes
    ]
)

# The time to drive a closed edge is finite, so that distances stay meaningful. A leg over one is BLOCKED.
CLOSED, BLOCKED = 1e9, 1e6
# Labels take at most this much for each edge. In a town, all of them fit.
LABEL_BYTES_PER_EDGE, LEAST_LABELS = 4096, 64


class Leg(NamedTuple):
    time: float
    distance: float
    effort: float
    """The flat distance that takes as much energy."""


@dataclass(frozen=True, eq=False)
class Network(Bundle):
    is_grid: bool
    margin: np.ndarray
    """One MARGIN."""
    edges: np.ndarray
    """EDGE, with one more that closes the last edge's range of turns."""
    turns: np.ndarray
    """TURN, grouped by the edge that they leave."""
    centres: np.ndarray
    """By cell, an edge in its middle."""
    index: np.ndarray
    """One INDEX."""
    vertices: np.ndarray
    heads: np.ndarray
    head_depths: np.ndarray
    least_depths: np.ndarray
    weights: np.ndarray
    """By layer, direction and arc."""
    labels: np.ndarray
    """By slot and depth: the weights between an edge and its ancestors. The oldest slot is used again."""
    slots: np.ndarray
    """By layer, direction and rank."""
    owners: np.ndarray
    """By slot, its place in `slots`."""


def grid_network() -> Network:
    return _network(True, np.zeros(1, EDGE), np.zeros(0, TURN), np.zeros(0, np.int64), no_hierarchy())


def road_network(
    sources: np.ndarray, turns: np.ndarray, cells: np.ndarray, centres: np.ndarray, hierarchy: Hierarchy
) -> Network:
    """`turns` leave the edges `sources`, which are in order. `customise` must follow."""
    edges = np.zeros(len(cells) + 1, EDGE)
    edges["first_turn"] = np.searchsorted(sources, np.arange(len(edges)))
    edges["rank"][:-1], edges["cell"][:-1] = hierarchy.ranks, cells
    return _network(False, edges, turns.copy(), centres, hierarchy)


def _network(
    is_grid: bool, edges: np.ndarray, turns: np.ndarray, centres: np.ndarray, hierarchy: Hierarchy
) -> Network:
    count, depth = len(edges) - 1, int(hierarchy.vertices["depth"].max()) + 1
    room = max(min(2 * LAYERS * count, LABEL_BYTES_PER_EDGE * count // (8 * depth)), LEAST_LABELS)
    # Zeros take no memory until they are written to.
    return Network(
        is_grid,
        np.array([(1, 0, 1)], MARGIN),
        edges,
        turns,
        centres,
        np.zeros(1, INDEX),
        hierarchy.vertices,
        hierarchy.heads,
        hierarchy.head_depths,
        hierarchy.least_depths,
        np.zeros((LAYERS, 2, len(hierarchy.heads)), np.int64),
        np.zeros((room, depth), np.int64),
        np.full(LAYERS * 2 * count, NONE, np.int32),
        np.zeros(room, np.int64),
    )
