"""Where riders can walk on a road network, and how far it is."""

from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np
import polars as pl
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

SPOT = np.dtype([("way", np.int64), ("pos", float), ("aside", float)])
"""A place as a walker gets to it: along a footway, and then `aside` in a straight line."""
# So many distances are held at once.
MOST_CELLS = 4_000_000


@dataclass(frozen=True)
class Footways:
    """The edges that can be walked, either way. Edge `i` joins the graph's nodes `2i` and `2i + 1`."""

    ids: list[str]
    lanes: list[str]
    shapes: np.ndarray
    lengths: np.ndarray
    graph: csr_array
    admit_pedestrians: bool
    """False where the network has too little place for them, and its streets stand in."""

    @cached_property
    def index(self) -> dict[str, int]:
        return {edge: number for number, edge in enumerate(self.ids)}

    def spots(self, places: pl.DataFrame, among: np.ndarray | None = None) -> np.ndarray:
        """For rows of x, y, edge and pos. One on no walkable edge takes the nearest of those `among`."""
        spots = np.zeros(len(places), SPOT)
        ways = places["edge"].replace_strict(self.index, default=-1, return_dtype=pl.Int64).fill_null(-1)
        spots["way"], spots["pos"] = ways.to_numpy(), places["pos"].to_numpy()
        if (loose := spots["way"] < 0).any():
            points = shapely.points(places.select("x", "y").to_numpy()[loose])
            among = np.arange(len(self.ids)) if among is None else among
            nearest = among[shapely.STRtree(self.shapes[among]).query_nearest(points, all_matches=False)[1]]
            shares = np.nan_to_num(shapely.line_locate_point(self.shapes[nearest], points, normalized=True))
            spots["way"][loose], spots["pos"][loose] = nearest, (shares * self.lengths[nearest]).round(2)
            spots["aside"][loose] = shapely.distance(self.shapes[nearest], points)
        # SUMO takes no position at the very end of an edge.
        spots["pos"] = np.minimum(spots["pos"], (self.lengths[spots["way"]] - 0.01).round(2).clip(0))
        return spots

    def leading_to(self, spots: np.ndarray) -> np.ndarray:
        """The footways from which one of these can be reached."""
        return np.flatnonzero(np.isin(self._parts, self._parts[spots["way"]]))

    @property
    def longest_part(self) -> float:
        """The most metres that hang together."""
        return float(np.bincount(self._parts, self.lengths).max())

    @cached_property
    def _parts(self) -> np.ndarray:
        return connected_components(self.graph, directed=False)[1][: 2 * len(self.ids) : 2]

    def metres(self, starts: np.ndarray, ends: np.ndarray, limit: float) -> np.ndarray:
        """From each spot to its partner. Beyond the limit it may be infinity. Starts should be few."""
        found = np.where(starts["way"] == ends["way"], abs(starts["pos"] - ends["pos"]), np.inf)
        ways, numbers = np.unique(starts["way"], return_inverse=True)
        at_once = max(MOST_CELLS // (2 * self.graph.shape[0]), 1)
        for first in range(0, len(ways), at_once):
            nodes = (2 * ways[first : first + at_once, None] + [0, 1]).ravel()
            between = dijkstra(self.graph, indices=nodes, limit=limit)
            rows = np.flatnonzero((numbers >= first) & (numbers < first + at_once))
            for side, out in enumerate(self._to_nodes(starts[rows])):
                for other, back in enumerate(self._to_nodes(ends[rows])):
                    middle = between[2 * (numbers[rows] - first) + side, 2 * ends["way"][rows] + other]
                    found[rows] = np.minimum(found[rows], out + middle + back)
        return found + starts["aside"] + ends["aside"]

    def route(self, start: np.void, end: np.void, limit: float) -> list[str]:
        """The edges of the shortest walk, which is no longer than the limit."""
        first, last = int(start["way"]), int(end["way"])
        between, before = dijkstra(
            self.graph, indices=[2 * first, 2 * first + 1], limit=limit, return_predecessors=True
        )
        totals = (
            np.add.outer(self._to_nodes(start), self._to_nodes(end)) + between[:, 2 * last : 2 * last + 2]
        )
        if first == last and abs(start["pos"] - end["pos"]) <= totals.min():
            return [self.ids[first]]
        side, other = divmod(int(totals.argmin()), 2)
        ways, node = [last], 2 * last + other
        while (previous := before[side, node]) >= 0:
            if previous // 2 == node // 2 < len(self.ids):
                ways.append(node // 2)
            node = previous
        return [self.ids[way] for way, _ in groupby([first, *reversed(ways)])]

    def _to_nodes(self, spots: np.ndarray | np.void) -> tuple[np.ndarray, np.ndarray]:
        return spots["pos"], self.lengths[spots["way"]] - spots["pos"]
