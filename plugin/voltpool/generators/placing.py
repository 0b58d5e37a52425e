"""Trip ends inside their zones, as far apart as the record says."""

import numpy as np

from voltpool.compiling.kernels import kernel

ANY_DISTANCE = -1


def place_ends(
    cells: dict[int, np.ndarray], zones: np.ndarray, distances: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Rows of from_x, from_y, to_x and to_y, for rows of two zone ids and a Manhattan distance.

    No two cells of the zones are nearer to that distance than the chosen ones.
    """
    ids = sorted(cells)
    shuffled = [rng.permutation(cells[zone]) for zone in ids]
    starts = np.cumsum([0, *map(len, shuffled)])
    # The extremes of x + y and x - y bound the distance from any cell to a zone's cells.
    diagonals = [each @ np.array([[1, 1], [1, -1]]) for each in shuffled]
    bounds = np.array([[*each.min(axis=0), *each.max(axis=0)] for each in diagonals])
    chosen = rng.integers(2**31, size=zones.shape, dtype=np.int32)
    everywhere = np.concatenate(shuffled).astype(np.int32)
    _choose(everywhere, starts, bounds, np.searchsorted(ids, zones), distances, chosen)
    return everywhere[chosen].reshape(-1, 4)


@kernel
def _choose(
    cells: np.ndarray,
    starts: np.ndarray,
    bounds: np.ndarray,
    zones: np.ndarray,
    distances: np.ndarray,
    chosen: np.ndarray,
) -> None:
    """`chosen` comes with random numbers, which say where each search starts, and leaves with cells."""
    for trip in range(len(zones)):
        origin, destination, wanted = zones[trip, 0], zones[trip, 1], distances[trip]
        origins, destinations = (
            starts[origin + 1] - starts[origin],
            starts[destination + 1] - starts[destination],
        )
        first_origin, first_destination = chosen[trip, 0], chosen[trip, 1]
        best = 2**62
        for i in range(origins):
            a = starts[origin] + (first_origin + i) % origins
            x, y = cells[a, 0], cells[a, 1]
            below = bounds[destination, 0] - (x + y), bounds[destination, 1] - (x - y)
            above = x + y - bounds[destination, 2], x - y - bounds[destination, 3]
            if max(max(*below, *above) - wanted, wanted + min(*below, *above)) >= best:
                continue
            for j in range(destinations):
                b = starts[destination] + (first_destination + j) % destinations
                miss = (
                    0 if wanted == ANY_DISTANCE else abs(abs(cells[b, 0] - x) + abs(cells[b, 1] - y) - wanted)
                )
                if miss < best:
                    best, chosen[trip, 0], chosen[trip, 1] = miss, a, b
                if best == 0:
                    break
            if best == 0:
                break
