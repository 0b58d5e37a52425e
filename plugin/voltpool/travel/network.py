"""The travel costs that kernels read: arithmetic on the grid, searches on roads.

A place is two numbers `(a, b)`: x and y on the grid; on roads, an edge's index and the share of that edge
that lies behind the place. The road graph's vertices are edges and its arcs are turns, so that turn
restrictions need no special case.
"""

from typing import NamedTuple

import numpy as np

from voltpool.compiled import compiled, inlined, int64

EDGE = np.dtype([("time", "f8"), ("length", "f8"), ("first_turn", "i8", 2)], align=True)
TURN = np.dtype([("edge", "i8"), ("time", "f8"), ("length", "f8")], align=True)
LABEL = np.dtype([("time", "f8"), ("distance", "f8"), ("previous", "i8")], align=True)
HEAP_ENTRY = np.dtype([("time", "f8"), ("edge", "i8")], align=True)

FORWARD, BACKWARD = 0, 1
# One row of labels per search that must be readable at the same time. Odd rows are searched backward.
FROM_PICKUP, TO_PICKUP, FROM_DROPOFF, TO_DROPOFF, SCRATCH = range(5)


class Network(NamedTuple):
    is_grid: bool
    edges: np.ndarray
    """EDGE, with one more entry that closes the last edge's range of turns."""
    turns: np.ndarray
    """TURN by direction, grouped by the edge that a search in that direction expands."""
    labels: np.ndarray
    heap: np.ndarray
    margin: np.ndarray
    """A leg expected to take t is planned as margin[0] * t + margin[1]."""


def grid_network() -> Network:
    return road_network(np.zeros(0), np.zeros(0), np.zeros(0, int), np.zeros(0, TURN))._replace(is_grid=True)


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
    heap = np.zeros(2 * len(turns) + 1, HEAP_ENTRY)
    return Network(False, edges, grouped, labels, heap, np.array([1.0, 0.0]))


@inlined
def leg(network: Network, row: int, a: float, b: float, to_a: float, to_b: float) -> tuple[float, float]:
    """Planned time and distance between two places, one of which `row` was searched from."""
    if network.is_grid:
        blocks = abs(a - to_a) + abs(b - to_b)
        return blocks, blocks
    if a == to_a and b == to_b:
        return 0.0, 0.0
    if a == to_a and b < to_b:
        edge, share, time, distance = network.edges[int(a)], to_b - b, 0.0, 0.0
    else:
        index, share = (int(a), 1 - b) if row % 2 == BACKWARD else (int(to_a), to_b)
        label = network.labels[row, index]
        edge, time, distance = network.edges[index], label["time"], label["distance"]
    return pad(network, time + share * edge["time"]), distance + share * edge["length"]


@inlined
def pad(network: Network, expected: float) -> float:
    return network.margin[0] * expected + network.margin[1]


@compiled
def between(network: Network, a: float, b: float, to_a: float, to_b: float) -> tuple[float, float]:
    """Planned time and distance between any two places."""
    if not network.is_grid and not (a == to_a and b <= to_b):
        search(network, int64(SCRATCH), a, b, np.inf, int(to_a))
    return leg(network, int64(SCRATCH), a, b, to_a, to_b)


@compiled
def search(network: Network, row: int, a: float, b: float, limit: float, target: int) -> None:
    """Label each edge with the fastest way to its start (backward: from its end), by Dijkstra's method.

    Stops at the edge `target`, or where planned times pass `limit`.
    """
    edges, labels, heap, direction = network.edges, network.labels[row], network.heap, row % 2
    for index in range(len(labels)):
        labels[index]["time"] = labels[index]["distance"] = np.inf
    limit /= network.margin[0]
    current, previous, size = int(a), -1, 0
    share = b if direction == BACKWARD else 1 - b
    time, distance = share * edges[current]["time"], share * edges[current]["length"]
    while True:
        for index in range(
            edges[current]["first_turn"][direction], edges[current + 1]["first_turn"][direction]
        ):
            turn = network.turns[direction, index]
            label, reached = labels[turn["edge"]], time + turn["time"]
            if reached < label["time"] and reached <= limit:
                label["time"], label["distance"], label["previous"] = (
                    reached,
                    distance + turn["length"],
                    previous,
                )
                _push(heap, size, reached, turn["edge"])
                size += 1
        while size > 0 and heap[0]["time"] > labels[heap[0]["edge"]]["time"]:
            size = _pop(heap, size)
        if size == 0 or heap[0]["edge"] == target:
            return
        current = previous = heap[0]["edge"]
        size = _pop(heap, size)
        time = labels[current]["time"] + edges[current]["time"]
        distance = labels[current]["distance"] + edges[current]["length"]


@inlined
def _push(heap: np.ndarray, slot: int, time: float, edge: int) -> None:
    while slot > 0 and heap[(slot - 1) // 2]["time"] > time:
        heap[slot] = heap[(slot - 1) // 2]
        slot = (slot - 1) // 2
    heap[slot]["time"], heap[slot]["edge"] = time, edge


@inlined
def _pop(heap: np.ndarray, size: int) -> int:
    size -= 1
    slot, child = 0, 1
    while child < size:
        if child + 1 < size and heap[child + 1]["time"] < heap[child]["time"]:
            child += 1
        if heap[child]["time"] >= heap[size]["time"]:
            break
        heap[slot] = heap[child]
        slot, child = child, 2 * child + 1
    heap[slot] = heap[size]
    return size


@compiled
def measure(network: Network, ends: np.ndarray, costs: np.ndarray) -> None:
    """Fill each row of `costs` with the time and distance for that row of `ends` (a, b, to_a, to_b)."""
    for row in range(len(ends)):
        costs[row, 0], costs[row, 1] = between(
            network, ends[row, 0], ends[row, 1], ends[row, 2], ends[row, 3]
        )


@compiled
def trace(network: Network, a: float, b: float, to_a: float, to_b: float, path: np.ndarray) -> int:
    """Write the fastest path's edges into `path`, last first, and return their number (0: no path)."""
    if between(network, a, b, to_a, to_b)[0] == np.inf:
        return 0
    count, edge = 0, -1 if a == to_a and b <= to_b else int(to_a)
    while edge >= 0:
        path[count] = edge
        count, edge = count + 1, network.labels[SCRATCH, edge]["previous"]
    path[count] = int(a)
    return count + 1
