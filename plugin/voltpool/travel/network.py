"""The travel costs that kernels read: arithmetic on the grid, searches on roads.

The road graph's vertices are edges and its arcs are turns, so that turn restrictions need no special case.
"""

from dataclasses import dataclass, replace

import numpy as np

from voltpool.compiling.bundles import Bundle
from voltpool.compiling.kernels import inlined, int64
from voltpool.travel.buckets import make_buckets
from voltpool.travel.places import Place, blocks_between, edge_at, lies_ahead, share_at

EDGE = np.dtype([("time", "f8"), ("length", "f8"), ("first_turn", "u4", 2)], align=True)
TURN = np.dtype([("edge", "u4"), ("time", "f8"), ("length", "f8")], align=True)
LABEL = np.dtype([("time", "f8"), ("distance", "f8"), ("previous", "i8")], align=True)
# A leg expected to take t is planned as factor * t + extra: over_mean times what it takes on average.
MARGIN = np.dtype([("factor", "f8"), ("extra", "f8"), ("over_mean", "f8")])

# The time to drive a closed edge is finite, so that distances stay meaningful. A leg over one is BLOCKED.
CLOSED, BLOCKED = 1e9, 1e6

FORWARD, BACKWARD = 0, 1
# One row of labels per search that must be readable at the same time. Odd rows are searched backward.
FROM_PICKUP, TO_PICKUP, FROM_DROPOFF, TO_DROPOFF, SCRATCH = map(int64, range(5))
LANDMARKS = 4
BUCKETS_PER_EDGE_TIME = 4


@dataclass(frozen=True, eq=False)
class Network(Bundle):
    is_grid: bool
    edges: np.ndarray
    """EDGE, with one more entry that closes the last edge's range of turns. `set_times` changes them."""
    turns: np.ndarray
    """TURN by direction, grouped by the edge that a search in that direction expands."""
    labels: np.ndarray
    buckets: np.ndarray
    bucket_width: float
    landmarks: np.ndarray
    """By edge, the times to its start from a few far corners. Zeros are valid too, but guide no search."""
    margin: np.ndarray
    """One MARGIN."""


def grid_network() -> Network:
    return replace(road_network(np.zeros(0), np.zeros(0), np.zeros(0, int), np.zeros(0, TURN)), is_grid=True)


def road_network(times: np.ndarray, lengths: np.ndarray, sources: np.ndarray, turns: np.ndarray) -> Network:
    """The graph in which `turns[i]` leaves the edge `sources[i]`."""
    count = len(times)
    edges = np.zeros(count + 1, EDGE)
    edges["time"][:count], edges["length"][:count] = times, lengths
    reverse = turns.copy()
    reverse["edge"] = sources
    grouped = np.zeros((2, len(turns)), TURN)
    for direction, (expanded, arcs) in enumerate([(sources, turns), (turns["edge"], reverse)]):
        grouped[direction] = arcs[np.argsort(expanded, kind="stable")]
        edges["first_turn"][1:, direction] = np.cumsum(np.bincount(expanded, minlength=count))
    labels = np.zeros((SCRATCH + 1, count), LABEL)
    width = float(times.mean()) / BUCKETS_PER_EDGE_TIME if count else 1.0
    landmarks, margin = np.zeros((count, LANDMARKS)), np.array([(1, 0, 1)], MARGIN)
    return Network(False, edges, grouped, labels, make_buckets(count), width, landmarks, margin)


@inlined
def leg(network: Network, row: int, start: Place, end: Place) -> tuple[float, float]:
    """Planned time and distance between two places, one of which `row` was searched from."""
    if network.is_grid:
        blocks = blocks_between(start, end)
        return pad(network, blocks) if blocks > 0 else 0.0, blocks
    if start == end:
        return 0.0, 0.0
    if lies_ahead(start, end):
        edge, share, time, distance = network.edges[edge_at(start)], share_at(end) - share_at(start), 0.0, 0.0
    else:
        index, share = (
            (edge_at(start), 1 - share_at(start)) if row % 2 == BACKWARD else (edge_at(end), share_at(end))
        )
        label = network.labels[row, index]
        edge, time, distance = network.edges[index], label["time"], label["distance"]
    return pad(network, time + share * edge["time"]), distance + share * edge["length"]


@inlined
def pad(network: Network, expected: float) -> float:
    return network.margin[0]["factor"] * expected + network.margin[0]["extra"]
