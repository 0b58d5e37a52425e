"""Fastest ways through a road network."""

import numpy as np

from voltpool.compiling.kernels import compiled, inlined, int64, kernel
from voltpool.travel.buckets import empty, put, take_out
from voltpool.travel.network import BACKWARD, FORWARD, LANDMARKS, SCRATCH, Network, leg
from voltpool.travel.places import Place, edge_at, lies_ahead, share_at

NO_EDGE = int64(-1)


def set_times(network: Network, times: np.ndarray) -> None:
    """Change the edges' times, and the landmarks' with them."""
    network.edges["time"][:-1] = times
    labels = network.labels[SCRATCH]
    search(network, SCRATCH, 1j, np.inf, NO_EDGE)
    # Each landmark lies as far as possible from those before it.
    apart = labels["distance"].copy()
    for landmark in range(LANDMARKS):
        search(network, SCRATCH, complex(apart.argmax(), 1), np.inf, NO_EDGE)
        network.landmarks[:, landmark] = labels["time"]
        apart = np.minimum(apart if landmark else np.inf, labels["distance"])


@compiled
def between(network: Network, start: Place, end: Place) -> tuple[float, float]:
    """Planned time and distance between any two places."""
    if not network.is_grid and not lies_ahead(start, end):
        search(network, SCRATCH, start, np.inf, edge_at(end))
    return leg(network, SCRATCH, start, end)


@kernel
def search(network: Network, row: int, place: Place, limit: float, target: int) -> None:
    """Label each edge with the fastest way to its start (backward: from its end), up to a planned time.

    A forward search with a `target` edge heads for it (A*), and only the way there is right.
    Within a bucket edges come in any order, so one whose label improves is simply queued again.
    """
    edges, labels, buckets, direction = network.edges, network.labels[row], network.buckets, row % 2
    turns, first_bucket, per_time = network.turns[direction], len(labels), 1 / network.bucket_width
    for index in range(len(labels)):
        labels[index]["time"] = labels[index]["distance"] = np.inf
    empty(buckets)
    limit /= network.margin[0]["factor"]
    current, previous, bucket = edge_at(place), NO_EDGE, first_bucket
    share = share_at(place) if direction == BACKWARD else 1 - share_at(place)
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
    """Fill each row of `costs` with the time and distance for that row of `ends`: two edges with shares."""
    for row in range(len(ends)):
        start, end = complex(ends[row, 0], ends[row, 1]), complex(ends[row, 2], ends[row, 3])
        costs[row, 0], costs[row, 1] = between(network, start, end)


@kernel
def trace(network: Network, start: Place, end: Place, path: np.ndarray) -> int:
    """Write the fastest path's edges into `path`, last first, and return their number (0: no path)."""
    if between(network, start, end)[0] == np.inf:
        return 0
    count, edge = 0, NO_EDGE if lies_ahead(start, end) else edge_at(end)
    while edge != NO_EDGE:
        path[count] = edge
        count, edge = count + 1, network.labels[SCRATCH, edge]["previous"]
    path[count] = edge_at(start)
    return count + 1


@compiled
def along(
    network: Network, route: np.ndarray, first: int, share: float, last: int, to_share: float
) -> tuple[float, float]:
    """Expected time and distance between two places on a route, each an index in it and a share."""
    time = distance = 0.0
    for index in range(first, last + 1):
        edge, next_edge = network.edges[route[index]], network.edges[route[index] + 1]
        part = max((to_share if index == last else 1.0) - (share if index == first else 0.0), 0.0)
        time, distance = time + part * edge["time"], distance + part * edge["length"]
        for number in range(edge["first_turn"][FORWARD], next_edge["first_turn"][FORWARD]):
            turn = network.turns[FORWARD, number]
            if index < last and turn["edge"] == route[index + 1]:
                time, distance = time + turn["time"], distance + turn["length"]
    return time, distance
