"""What kernels know of the map. Only this package looks inside.

The road graph's vertices are edges and its arcs are turns, so that turn restrictions need no special case.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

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
CELLS_ALONG_GRID = 32


class Leg(NamedTuple):
    time: float
    distance: float
    effort: float
    """The flat distance that takes as much energy."""


@dataclass(frozen=True, eq=False)
class Network(Bundle):
    is_grid: bool
    is_matrix: bool
    cell_side: float
    """On a grid, in blocks."""
    cell_rows: float
    table: np.ndarray
    """Of a matrix: by start and end, the time and the distance."""
    margin: np.ndarray
    """One MARGIN."""
    edges: np.ndarray
    """EDGE, with one more that closes the last edge's range of turns."""
    turns: np.ndarray
    """TURN, grouped by the edge that they leave."""
    centres: np.ndarray
    """By cell, a place in its middle. A cell is a compact part of the map, or one place of a matrix."""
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

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """Without the labels, which are most of its size and are made again as they are needed."""
        memo[id(self.labels)] = np.zeros(self.labels.shape, np.int64)
        network = super().__deepcopy__(memo)
        network.slots[:], network.index["labelled"] = NONE, 0
        return network


def grid_network(width: int, height: int) -> Network:
    side = -(-max(width, height) // CELLS_ALONG_GRID)
    xs, ys = (np.minimum(np.arange(0, length, side) + side // 2, length - 1) for length in (width, height))
    network = _without_roads((xs[:, None] + 1j * ys).ravel())
    return replace(network, is_grid=True, cell_side=float(side), cell_rows=float(len(ys)))


def matrix_network(times: np.ndarray, distances: np.ndarray) -> Network:
    table = np.ascontiguousarray(np.dstack([times, distances]), float)
    return replace(_without_roads(np.arange(len(times)) + 0j), is_matrix=True, table=table)


def road_network(
    sources: np.ndarray, turns: np.ndarray, cells: np.ndarray, centres: np.ndarray, hierarchy: Hierarchy
) -> Network:
    """`turns` leave the edges `sources`, which are in order. `customise` must follow."""
    edges = np.zeros(len(cells) + 1, EDGE)
    edges["first_turn"] = np.searchsorted(sources, np.arange(len(edges)))
    edges["rank"][:-1], edges["cell"][:-1] = hierarchy.ranks, cells
    return _network(edges, turns.copy(), centres + 0j, hierarchy)


def _without_roads(centres: np.ndarray) -> Network:
    return _network(np.zeros(1, EDGE), np.zeros(0, TURN), centres, no_hierarchy())


def _network(edges: np.ndarray, turns: np.ndarray, centres: np.ndarray, hierarchy: Hierarchy) -> Network:
    count, depth = len(edges) - 1, int(hierarchy.vertices["depth"].max()) + 1
    room = max(min(2 * LAYERS * count, LABEL_BYTES_PER_EDGE * count // (8 * depth)), LEAST_LABELS)
    # Zeros take no memory until they are written to.
    return Network(
        False,
        False,
        1.0,
        1.0,
        np.zeros((0, 0, 2)),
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
