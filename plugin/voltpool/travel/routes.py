"""The edges of a fastest way.

Each turn needs the weights from all the edges that it could lead to. Labels for them would fill the cache,
so the weights to the goal are worked out as needed, from the top of the tree down, and each only once.
"""

import numpy as np

from voltpool.compiling.kernels import inlined, int64, kernel
from voltpool.travel.hierarchy import NONE
from voltpool.travel.index import NO_WAY, slot, turn_weight
from voltpool.travel.network import DISTANCE, DOWN, UP, Network
from voltpool.travel.places import Place, edge_at, lies_ahead

# By rank. `weight` holds for the trace of that number, which is negative while only the way down counts.
KNOWN = np.dtype([("weight", "i8"), ("trace", "i8"), ("child", "i8")])


@kernel
def trace(
    network: Network, start: Place, end: Place, known: np.ndarray, number: int, path: np.ndarray
) -> int:
    """Write the edges into `path`, both ends' too, and return how many. Each call needs a new `number`."""
    edge, goal, count = edge_at(start), edge_at(end), 1
    path[0] = edge
    if lies_ahead(start, end):
        return count
    rank = int64(network.edges[goal]["rank"])
    label = network.labels[slot(network, DISTANCE, DOWN, rank)]
    while rank != NONE:
        known[rank]["weight"], known[rank]["trace"] = label[network.vertices[rank]["depth"]], -number
        rank = int64(network.vertices[rank]["parent"])
    while count == 1 or edge != goal:
        least, onward = NO_WAY, NONE
        for turn in range(network.edges[edge]["first_turn"], network.edges[edge + 1]["first_turn"]):
            option = int64(network.turns[turn]["edge"])
            total = turn_weight(network, DISTANCE, edge, network.turns[turn])
            total += _to_goal(network, int64(network.edges[option]["rank"]), known, number)
            if total < least:
                least, onward = total, option
        if onward == NONE or count == len(path):
            return 0
        edge = path[count] = onward
        count += 1
    return count


@inlined
def _to_goal(network: Network, wanted: int, known: np.ndarray, number: int) -> int:
    rank, child, weights = wanted, int64(NONE), network.weights[DISTANCE, UP]
    while rank != NONE and known[rank]["trace"] != number:
        known[rank]["child"] = child
        rank, child = int64(network.vertices[rank]["parent"]), rank
    while child != NONE:
        least = known[child]["weight"] if known[child]["trace"] == -number else NO_WAY
        for arc in range(network.vertices[child]["first_arc"], network.vertices[child + 1]["first_arc"]):
            least = min(least, weights[arc] + known[np.uint32(network.heads[arc])]["weight"])
        known[child]["weight"], known[child]["trace"] = least, number
        child = known[child]["child"]
    return known[wanted]["weight"]
