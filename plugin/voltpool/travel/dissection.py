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

DIRECTIONS = np.array([(1, 0), (0.5, 0.87), (-0.5, 0.87)])  # 60 degrees apart
# In a part this small no cut pays for itself, and the vertices with the fewest neighbours simply rank lowest.
SMALL_PART = 16


def dissect(sources: np.ndarray, targets: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The rank of each edge, given the turns and where the edges lie."""
    count, left = len(points), np.arange(len(points))
    arcs = _both_ways(np.array([sources, targets]), count)
    lowest, highest = [], []
    luck = np.random.default_rng(0).permutation(count)
    while (is_link := _links(arcs, luck[left])).any():
        lowest.append(left[is_link])
        link, ends = arcs[:, is_link[arcs[0]]]
        bridges = np.array([ends[:-1], ends[1:]])[:, link[:-1] == link[1:]]
        arcs, left = _both_ways(_without(np.hstack([arcs, bridges]), is_link), count), left[~is_link]
    degrees = np.bincount(left[arcs[0]], minlength=count)
    while len(left):
        graph = csr_array((np.ones(arcs.shape[1]), tuple(arcs)), shape=(len(left), len(left)))
        parts = connected_components(graph, connection="strong")[1]
        is_next = np.bincount(parts)[parts] <= SMALL_PART
        if not is_next.all():
            large = np.unique(parts[~is_next], return_inverse=True)[1]
            is_next[~is_next] = _best_cuts(_without(arcs, is_next), large, points[left[~is_next]])
        highest.append(left[is_next][np.lexsort((degrees[left[is_next]], parts[is_next]))])
        arcs, left = _without(arcs, is_next), left[~is_next]
    return np.argsort(np.concatenate(lowest + highest[::-1]))


def _both_ways(arcs: np.ndarray, count: int) -> np.ndarray:
    """Two rows, of tails and heads. They are in order, with no arc twice and none from a vertex to itself."""
    tails, heads = arcs[:, arcs[0] != arcs[1]]
    keys = np.sort(np.append(tails * count + heads, heads * count + tails))
    return np.array(np.divmod(keys[np.diff(keys, prepend=-1) > 0], count))


def _without(arcs: np.ndarray, is_gone: np.ndarray) -> np.ndarray:
    """The arcs between the other vertices, which are numbered anew."""
    return (np.cumsum(~is_gone) - 1)[arcs[:, ~is_gone[arcs].any(axis=0)]]


def _links(arcs: np.ndarray, luck: np.ndarray) -> np.ndarray:
    """Vertices in chains and dead ends, no two side by side. One arc replaces each, so they need no cut."""
    degrees = np.bincount(arcs[0], minlength=len(luck))
    keys, is_link = degrees * (luck.max(initial=0) + 1) + luck, degrees <= 2
    is_link[arcs[0, keys[arcs[1]] < keys[arcs[0]]]] = False
    return is_link


def _best_cuts(arcs: np.ndarray, parts: np.ndarray, points: np.ndarray) -> np.ndarray:
    """For each part, the cut with the fewest vertices for each pair that it parts."""
    count, sizes, copies = len(parts), np.bincount(parts), np.arange(len(DIRECTIONS))
    starts, thirds = (np.cumsum(sizes) - sizes)[parts], sizes[parts] // 3
    places = np.array([np.argsort(np.lexsort((along, parts))) - starts for along in DIRECTIONS @ points.T])
    # Each direction has a copy of the graph, so that one flow serves them all.
    arcs = np.hstack([arcs + copy * count for copy in copies])
    found = _least_cuts(arcs, (places < thirds).ravel(), (places >= sizes[parts] - thirds).ravel())
    is_cut, is_before = (np.reshape(each, (-1, count)) for each in zip(*found, strict=True))
    cut, before = (np.array([np.bincount(parts, row) for row in each]) for each in (is_cut, is_before))
    costs = cut / ((before + 0.5) * (sizes - before - cut + 0.5))
    return is_cut[costs.argmin(axis=0)[parts], np.arange(count)]


def _least_cuts(
    arcs: np.ndarray, is_first: np.ndarray, is_last: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The smallest cut that lies nearest to either end, and the vertices on that end's side of it."""
    count, (rows, columns) = len(is_first), arcs[:, ~is_last[arcs[0]] & ~is_first[arcs[1]]]
    source, sink = 2 * count, 2 * count + 1
    # A vertex passes one unit from its entry to its exit. Arcs take more, so that no cut goes through them.
    entries = np.where(is_first, source, np.arange(count)).astype(np.int32)
    exits = np.where(is_last, sink, count + np.arange(count)).astype(np.int32)
    tails, heads = np.append(entries, exits[rows]), np.append(exits, entries[columns])
    units = np.repeat(np.array([1, 2], np.int32), [count, len(rows)])
    capacities = csr_array((units, (tails, heads)), shape=(sink + 1, sink + 1))
    spare = capacities - maximum_flow(capacities, source, sink).flow
    for residual, end, near, far in ((spare, source, entries, exits), (spare.T, sink, exits, entries)):
        is_reached = np.zeros(sink + 1, bool)
        is_reached[breadth_first_order(residual, end, return_predecessors=False)] = True
        yield is_reached[near] & ~is_reached[far], is_reached[far]
