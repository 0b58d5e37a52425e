"""The shape of a customisable contraction hierarchy (Dibbelt, Strasser and Wagner, 2016).

Edges are ranked by nested dissection, so that the few which part the network rank highest. Taking them out
from the lowest up, and joining the neighbours of each, gives the arcs. None of this depends on travel times.
The lowest neighbour above an edge is its parent, and all its arcs lead to ancestors in that tree.
"""

from typing import NamedTuple

import numpy as np

from voltpool.compiling.kernels import kernel

NONE = -1
# visit: its place in a walk through the tree that finishes each subtree before the next.
VERTEX = np.dtype([(name, "i4") for name in ("first_arc", "parent", "depth", "visit")])


class Hierarchy(NamedTuple):
    ranks: np.ndarray
    """By edge."""
    vertices: np.ndarray
    """VERTEX by rank, with one more that closes the last one's range of arcs."""
    heads: np.ndarray
    """By arc, the rank that it leads up to."""
    head_depths: np.ndarray
    turn_arcs: np.ndarray
    """By turn, the arc that joins its two edges."""
    least_depths: np.ndarray
    """By n and visit, the least depth of 2**n visits from there on. It tells where two branches part."""


def contract(ranks: np.ndarray, sources: np.ndarray, targets: np.ndarray) -> Hierarchy:
    """Of edges with these ranks, and a turn from each of `sources` to its target."""
    count = len(ranks)
    lows, highs = np.sort([ranks[sources], ranks[targets]], axis=0)
    order = np.argsort(highs, kind="stable")
    vertices, heads, ends = np.zeros(count + 1, VERTEX), np.zeros(0, np.int32), np.zeros(count, np.int64)
    vertices["parent"] = NONE
    _join(lows[order], highs[order], vertices, np.full(count, NONE), ends, heads)  # This only counts.
    vertices["first_arc"][1:] = np.cumsum(ends)
    heads, ends[:] = np.zeros(ends.sum(), np.int32), vertices["first_arc"][:-1]
    _join(lows[order], highs[order], vertices, np.full(count, NONE), ends, heads)
    vertices["depth"][:-1], vertices["visit"][:-1] = _tree(vertices["parent"][:-1].tolist())
    # Each edge's arcs are in order, so all turns are looked up at once by bisection.
    arcs, beyond = vertices["first_arc"][lows], vertices["first_arc"][lows + 1]
    while (is_open := beyond - arcs > 1).any():
        middle = np.where(is_open, (arcs + beyond) // 2, 0)
        is_below = heads[middle] <= highs
        arcs, beyond = (
            np.where(is_open & is_below, middle, arcs),
            np.where(is_open & ~is_below, middle, beyond),
        )
    depths = vertices["depth"][:-1].astype(np.uint16)
    return Hierarchy(
        ranks, vertices, heads, depths[heads], arcs, _minima(depths[vertices["visit"][:-1].argsort()])
    )


def no_hierarchy() -> Hierarchy:
    nothing = np.zeros(0, np.int32)
    return Hierarchy(
        nothing, np.zeros(1, VERTEX), nothing, nothing.astype(np.uint16), nothing, np.zeros((0, 0), np.uint16)
    )


@kernel
def _join(
    lows: np.ndarray,
    highs: np.ndarray,
    vertices: np.ndarray,
    marks: np.ndarray,
    ends: np.ndarray,
    heads: np.ndarray,
) -> None:
    """A turn gives an arc to its higher edge from the lower one, and from each ancestor between them."""
    for turn in range(len(lows)):
        rank, high = lows[turn], highs[turn]
        while rank != high and marks[rank] != high:
            if len(heads):
                heads[ends[rank]] = high
            marks[rank] = high
            ends[rank] += 1
            if vertices[rank]["parent"] == NONE:
                vertices[rank]["parent"] = high
            rank = vertices[rank]["parent"]


def _tree(parents: list[int]) -> tuple[list[int], list[int]]:
    """Depths and visits. A parent ranks above its children, and the last rank is the root."""
    sizes = [1] * len(parents)
    for rank, parent in enumerate(parents[:-1]):
        sizes[parent] += sizes[rank]
    depths, visits, free = [0] * len(parents), [0] * len(parents), [1] * len(parents)
    for rank, parent in reversed(list(enumerate(parents[:-1]))):
        depths[rank], visits[rank], free[rank] = depths[parent] + 1, free[parent], free[parent] + 1
        free[parent] += sizes[rank]
    return depths, visits


def _minima(values: np.ndarray) -> np.ndarray:
    rows = [values]
    while (span := 2 ** (len(rows) - 1)) < len(values):
        rows.append(np.append(np.minimum(rows[-1][:-span], rows[-1][span:]), rows[-1][-span:]))
    return np.array(rows)
