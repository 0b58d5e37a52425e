"""The order of a contraction hierarchy, by nested dissection with inertial flow.

The graph has a vertex for each edge of the network, and joins two where a turn does. Each connected part is
lined up along a few directions. A maximum flow from its first third to its last finds the fewest vertices
that part the two. The best of these cuts ranks above the rest of the part, which is then cut in turn. All
parts of one level share a flow, so the number of calls grows with the logarithm of the size.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components, maximum_flow

DIRECTIONS = np.array([(1, 0), (1, 1), (0, 1), (-1, 1)])


def dissect(sources: np.ndarray, targets: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The rank of each edge, given the turns and where the edges lie."""
    count = len(points)
    turns = csr_array((np.ones(len(sources), bool), (sources, targets)), shape=(count, count))
    graph, left = _without_loops(turns + turns.T), np.arange(count)
    lowest, highest = [], []
    luck = np.random.default_rng(0).permutation(count)
    while len(left) and (is_link := _links(graph, luck[left])).any():
        lowest.append(left[is_link])
        rest = graph[~is_link]
        over = rest[:, is_link]
        graph, left = _without_loops(rest[:, ~is_link] + over @ over.T), left[~is_link]
    while len(left):
        parts = connected_components(graph, directed=False)[1]
        is_cut = _best_cuts(graph, parts, points[left])
        highest.append(left[is_cut][np.argsort(parts[is_cut], kind="stable")])
        graph, left = graph[~is_cut][:, ~is_cut], left[~is_cut]
    return np.argsort(np.concatenate(lowest + highest[::-1]))


def _without_loops(graph: csr_array) -> csr_array:
    rows, columns = graph.nonzero()
    differ = rows != columns
    return csr_array((np.ones(differ.sum(), bool), (rows[differ], columns[differ])), shape=graph.shape)


def _links(graph: csr_array, luck: np.ndarray) -> np.ndarray:
    """Vertices in chains and dead ends, no two side by side. One arc replaces each, so they need no cut."""
    degrees, (rows, columns) = np.diff(graph.indptr), graph.nonzero()
    keys, is_link = degrees * (luck.max() + 1) + luck, degrees <= 2
    is_link[rows[keys[columns] < keys[rows]]] = False
    return is_link


def _best_cuts(graph: csr_array, parts: np.ndarray, points: np.ndarray) -> np.ndarray:
    """For each part, the cut with the fewest vertices for each pair that it parts."""
    sizes = np.bincount(parts)
    starts, thirds = (np.cumsum(sizes) - sizes)[parts], np.maximum(sizes // 3, 1)[parts]
    least, best = np.full(len(sizes), np.inf), np.zeros(len(parts), bool)
    for along in DIRECTIONS @ points.T:
        places = np.argsort(np.lexsort((along, parts))) - starts
        for is_cut, is_before in _least_cuts(graph, places < thirds, places >= sizes[parts] - thirds):
            cut, before = np.bincount(parts, is_cut), np.bincount(parts, is_before)
            cost = cut / ((before + 0.5) * (sizes - before - cut + 0.5))
            best, least = np.where((cost < least)[parts], is_cut, best), np.minimum(cost, least)
    return best


def _least_cuts(
    graph: csr_array, is_first: np.ndarray, is_last: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The smallest cut that lies nearest to either end, and the vertices on that end's side of it."""
    count, (rows, columns) = len(is_first), graph.nonzero()
    source, sink = 2 * count, 2 * count + 1
    # A vertex passes one unit from its entry to its exit. Arcs take more, so that no cut goes through them.
    entries = np.where(is_first, source, np.arange(count)).astype(np.int32)
    exits = np.where(is_last, sink, count + np.arange(count)).astype(np.int32)
    is_useful = ~is_last[rows] & ~is_first[columns]
    tails, heads = np.append(entries, exits[rows[is_useful]]), np.append(exits, entries[columns[is_useful]])
    units = np.repeat(np.array([1, 2], np.int32), [count, is_useful.sum()])
    capacities = csr_array((units, (tails, heads)), shape=(sink + 1, sink + 1))
    spare = capacities - maximum_flow(capacities, source, sink).flow
    for arcs, end, near, far in ((spare, source, entries, exits), (spare.T, sink, exits, entries)):
        is_reached = np.zeros(sink + 1, bool)
        is_reached[breadth_first_order(arcs, end, return_predecessors=False)] = True
        yield is_reached[near] & ~is_reached[far], is_reached[far]
