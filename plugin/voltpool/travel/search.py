"""Fastest ways through a road network."""

import numpy as np

from voltpool.compiling.kernels import inlined, int64, kernel
from voltpool.travel.buckets import empty, put, take_out
from voltpool.travel.network import BACKWARD, LANDMARKS, SCRATCH, Network, leg

NO_EDGE = int64(-1)


def set_times(network: Network, times: np.ndarray) -> None:
    """Change the edges' times, and the landmarks' with them."""
    network.edges["time"][:-1] = times
    labels = network.labels[SCRATCH]
    search(network, SCRATCH, 0.0, 1.0, np.inf, NO_EDGE)
    # Each landmark lies as far as possible from those before it.
    apart = labels["distance"].copy()
    for landmark in range(LANDMARKS):
        search(network, SCRATCH, float(apart.argmax()), 1.0, np.inf, NO_EDGE)
        network.landmarks[:, landmark] = labels["time"]
        apart = np.minimum(apart if landmark else np.inf, labels["distance"])


@kernel
def between(network: Network, a: float, b: float, to_a: float, to_b: float) -> tuple[float, float]:
    """Planned time and distance between any two places."""
    if not network.is_grid and not (a == to_a and b <= to_b):
        search(network, SCRATCH, a, b, np.inf, int(to_a))
    return leg(network, SCRATCH, a, b, to_a, to_b)


@kernel
def search(network: Network, row: int, a: float, b: float, limit: float, target: int) -> None:
    """Label each edge with the fastest way to its start (backward: from its end), up to a planned time.

    A forward search with a `target` edge heads for it (A*), and only the way there is right.
    Within a bucket edges come in any order, so one whose label improves is simply queued again.
    """
    edges, labels, buckets, direction = network.edges, network.labels[row], network.buckets, row % 2
    turns, first_bucket, per_time = network.turns[direction], len(labels), 1 / network.bucket_width
    for index in range(len(labels)):
        labels[index]["time"] = labels[index]["distance"] = np.inf
    empty(buckets)
    limit /= network.margin[0]
    current, previous, bucket = int(a), NO_EDGE, first_bucket
    share = b if direction == BACKWARD else 1 - b
    time, distance = share * edges[current]["time"], share * edges[current]["length"]
    while True:
        for index in range(
            edges[current]["first_turn"][direction], edges[current + 1]["first_turn"][direction]
        ):
            turn = turns[index]
            edge, reached = turn["edge"], time + turn["time"]
            label = labels[edge]
            if reached >= label["time"]:
                continue
            ahead = 0.0 if target == NO_EDGE else _at_least(network, edge, target)
            if reached + ahead > limit:
                continue
            label["time"], label["distance"], label["previous"] = reached, distance + turn["length"], previous
            limit = reached if edge == target else limit
            # The last bucket also takes all that lies beyond it, such as what is behind a closed road.
            due = first_bucket + (reached + max(ahead, edges[edge]["time"])) * per_time
            put(buckets, max(int(min(due, len(buckets) - 1)), bucket), edge)
        while buckets[bucket]["next"] == bucket:
            bucket += 1
            if bucket == len(buckets) or bucket - first_bucket > limit * per_time:
                return
        current = previous = int64(buckets[bucket]["next"])
        take_out(buckets, current)
        time = labels[current]["time"] + edges[current]["time"]
        distance = labels[current]["distance"] + edges[current]["length"]


@inlined
def _at_least(network: Network, edge: int, target: int) -> float:
    """No way is shorter than the difference between its ends' times from a landmark."""
    time = 0.0
    for landmark in range(LANDMARKS):
        time = max(time, network.landmarks[target, landmark] - network.landmarks[edge, landmark])
    return time


@kernel
def measure(network: Network, ends: np.ndarray, costs: np.ndarray) -> None:
    """Fill each row of `costs` with the time and distance for that row of `ends` (a, b, to_a, to_b)."""
    for row in range(len(ends)):
        costs[row, 0], costs[row, 1] = between(
            network, ends[row, 0], ends[row, 1], ends[row, 2], ends[row, 3]
        )


@kernel
def trace(network: Network, a: float, b: float, to_a: float, to_b: float, path: np.ndarray) -> int:
    """Write the fastest path's edges into `path`, last first, and return their number (0: no path)."""
    if between(network, a, b, to_a, to_b)[0] == np.inf:
        return 0
    count, edge = 0, NO_EDGE if a == to_a and b <= to_b else int(to_a)
    while edge != NO_EDGE:
        path[count] = edge
        count, edge = count + 1, network.labels[SCRATCH, edge]["previous"]
    path[count] = int(a)
    return count + 1
