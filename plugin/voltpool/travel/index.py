"""The routing index: weights for the hierarchy's arcs, and the labels that a question is answered from.

A weight is one whole number, with the time in its high bits and a measure of the way in its low ones. So
adding and comparing weights finds the fastest way and measures it at once, without rounding.
"""

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros

from voltpool.compiling.kernels import compiled, inlined, int64, kernel, vectorised
from voltpool.travel.hierarchy import NONE, Hierarchy
from voltpool.travel.network import ALLOWED, CLOSED, DOWN, UP, Network

MEASURE_BITS, TIME_BITS = 28, 27
"""The bits above both count closed edges."""
NO_WAY = 2**61
STEPS_PER_EDGE_TIME = 2**13


def customise(
    network: Network,
    hierarchy: Hierarchy,
    times: np.ndarray,
    measures: dict[int, tuple[np.ndarray, np.ndarray]],
) -> None:
    """Give the edges their times, and each layer its measures of the edges and of the turns."""
    edges, turns, index = network.edges[:-1], network.turns, network.index[0]
    sources, is_closed = (
        np.repeat(np.arange(len(edges)), np.diff(network.edges["first_turn"])),
        times >= CLOSED,
    )
    if not index["time_step"]:
        index["time_step"] = _power_of_two(times[~is_closed].mean() / STEPS_PER_EDGE_TIME)
    # Every edge takes some time, so that no way goes in circles.
    steps = np.where(is_closed, 2**TIME_BITS, np.rint(times / index["time_step"]).clip(1, 2**TIME_BITS // 16))
    turn_steps = np.rint(turns["time"] / index["time_step"])
    edges["time"], turns["time"] = (
        np.where(is_closed, CLOSED, steps * index["time_step"]),
        turn_steps * index["time_step"],
    )
    rise = edges["rank"][turns["edge"]] - edges["rank"][sources]
    for layer, (of_edges, of_turns) in measures.items():
        # No way is longer than all edges, each with its longest turn.
        step = index["steps"][layer] = _power_of_two(
            2 * (of_edges.sum() + len(edges) * of_turns.max()) / 2**MEASURE_BITS
        )
        edges["measures"][:, layer] = np.rint(of_edges / step) * step
        weights = (steps[sources] + turn_steps).astype(np.int64) << MEASURE_BITS
        weights += np.rint((edges["measures"][sources, layer] + of_turns) / step).astype(np.int64)
        network.weights[layer] = NO_WAY
        for direction, is_such in ((UP, rise > 0), (DOWN, rise < 0)):
            network.weights[layer, direction, hierarchy.turn_arcs[is_such]] = weights[is_such]
        _shorten(network, network.weights[layer, UP], network.weights[layer, DOWN])
    network.slots[:], index["labelled"] = NONE, 0
    index["revision"] += 1


def _power_of_two(least: float) -> float:
    return float(2 ** np.ceil(np.log2(max(least, 1e-12))))


@kernel
def _shorten(network: Network, up: np.ndarray, down: np.ndarray) -> None:
    """An arc weighs no more than the way between its ends over any lower edge."""
    heads = network.heads
    for rank in range(len(network.vertices) - 1):
        last = network.vertices[rank + 1]["first_arc"]
        for lower in range(network.vertices[rank]["first_arc"], last):
            to_lower, from_lower = up[lower], down[lower]
            across = np.uint32(network.vertices[heads[lower]]["first_arc"])
            for higher in range(np.uint32(lower + 1), np.uint32(last)):
                while heads[across] != heads[higher]:
                    across += np.uint32(1)
                up[across] = min(up[across], from_lower + up[higher])
                down[across] = min(down[across], down[higher] + to_lower)


@inlined
def weight(network: Network, layer: int, edge: int, goal: int) -> int:
    """Of the fastest way between the starts of two edges. It passes a common ancestor."""
    rank, goal_rank = int64(network.edges[edge]["rank"]), int64(network.edges[goal]["rank"])
    there, back = slot(network, layer, UP, rank), slot(network, layer, DOWN, goal_rank)
    there = slot(network, layer, UP, rank)  # The second label may have taken the first one's slot.
    return _least_sum(network, there, back, shared_ancestors(network, rank, goal_rank))


@inlined
def slot(network: Network, layer: int, direction: int, rank: int) -> int:
    key = (2 * layer + direction) * (len(network.vertices) - 1) + rank
    if network.slots[key] == NONE:
        _label(network, network.weights[layer, direction], rank, key)
    return int64(network.slots[key])


@compiled
def _label(network: Network, weights: np.ndarray, rank: int, key: int) -> None:
    index = network.index[0]
    free = index["labelled"] % len(network.owners)
    if index["labelled"] > free:
        network.slots[network.owners[free]] = NONE
    index["labelled"] += 1
    network.slots[key], network.owners[free] = free, key
    label, depth = network.labels[free], network.vertices[rank]["depth"]
    for above in range(depth):
        label[above] = NO_WAY
    label[depth] = 0
    for step in range(depth):
        here = label[depth - step]
        if here < NO_WAY:
            for arc in range(
                np.uint32(network.vertices[rank]["first_arc"]),
                np.uint32(network.vertices[rank + 1]["first_arc"]),
            ):
                head = network.head_depths[arc]
                label[head] = min(label[head], here + weights[arc])
        rank = int64(network.vertices[rank]["parent"])


@inlined
def shared_ancestors(network: Network, rank: int, other: int) -> int:
    """How many there are: the least depth that the walk passes on its way from the one to the other."""
    if rank == other:
        return int64(network.vertices[rank]["depth"] + 1)
    one, two = int64(network.vertices[rank]["visit"]), int64(network.vertices[other]["visit"])
    first, beyond = min(one, two) + 1, max(one, two) + 1
    level = 63 - leading_zeros(beyond - first)
    return int64(min(network.least_depths[level, first], network.least_depths[level, beyond - (1 << level)]))


@vectorised
def _least_sum(network: Network, there: int, back: int, count: int) -> int:
    least, first, second = NO_WAY, network.labels[there], network.labels[back]
    for depth in range(np.uint32(count)):
        least = min(least, first[depth] + second[depth])
    return least


@inlined
def time_of(network: Network, weight: int) -> float:
    steps = weight >> MEASURE_BITS
    return (steps & (2**TIME_BITS - 1)) * network.index[0]["time_step"] + (steps >> TIME_BITS) * CLOSED


@inlined
def measure_of(network: Network, layer: int, weight: int) -> float:
    return (weight & (2**MEASURE_BITS - 1)) * network.index[0]["steps"][layer]


@inlined
def turn_weight(network: Network, layer: int, edge: int, turn: np.void) -> int:
    """Of the way from the start of an edge to the start of the next."""
    index, start = network.index[0], network.edges[edge]
    steps = 2**TIME_BITS if start["time"] >= CLOSED else int(start["time"] / index["time_step"])
    measure = start["measures"][layer] + (turn["time"] if layer == ALLOWED else turn["length"])
    return ((steps + int(turn["time"] / index["time_step"])) << MEASURE_BITS) + int(
        measure / index["steps"][layer] + 0.5
    )
