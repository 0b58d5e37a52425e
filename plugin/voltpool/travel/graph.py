"""What all networks on the same roads share, whatever their times."""

from typing import NamedTuple

import numpy as np

from voltpool.travel.hierarchy import Hierarchy, contract

LEAST_CELLS = 64


class Graph(NamedTuple):
    order: np.ndarray
    """The turns by the edge that they leave."""
    hierarchy: Hierarchy
    cells: np.ndarray
    """By edge. A cell is a compact group of edges, whose taxis can be ruled out together."""
    centres: np.ndarray


def graph_of(sources: np.ndarray, targets: np.ndarray, points: np.ndarray) -> Graph:
    """`points` are the edges' middles."""
    from voltpool.travel.dissection import dissect  # Grids do without scipy.

    order, count = np.argsort(sources, kind="stable"), len(points)
    parts = [np.arange(count)]
    while len(parts) < min(max(LEAST_CELLS, count**0.5), count):
        parts = [half for part in parts for half in _halves(part, points[part]) if len(half)]
    cells = np.zeros(count, np.int64)
    for number, part in enumerate(parts):
        cells[part] = number
    centres = [part[np.hypot(*(points[part] - points[part].mean(axis=0)).T).argmin()] for part in parts]
    turns = sources[order].astype(np.int64), targets[order].astype(np.int64)
    hierarchy = contract(dissect(*turns, points), *turns)
    return Graph(order, hierarchy, cells, np.array(centres))


def _halves(edges: np.ndarray, points: np.ndarray) -> list[np.ndarray]:
    return np.array_split(edges[np.argsort(points[:, np.ptp(points, axis=0).argmax()], kind="stable")], 2)
