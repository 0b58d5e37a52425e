"""The road search against SciPy's, on random networks."""

from itertools import pairwise

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from voltpool.travel.network import BACKWARD, CLOSED, FORWARD, TURN, road_network
from voltpool.travel.search import NO_EDGE, measure, search, set_times, trace


class Town:
    """A ring with short cuts, whose times have changed by orders of magnitude since it was built."""

    def __init__(self, seed):
        random = np.random.default_rng(seed)
        self.count = count = int(random.integers(2, 150))
        ring = [(edge, (edge + 1) % count) for edge in range(count)]
        short_cuts = random.integers(count, size=(random.integers(3 * count), 2)).tolist()
        self.turns = {(a, b): random.choice([0, 3, 10]) for a, b in ring + short_cuts if a != b}
        turns = np.array([(b, time, 1) for (_, b), time in self.turns.items()], TURN)
        sources = np.array([a for a, _ in self.turns])
        self.network = road_network(np.full(count, 10.0), np.full(count, 100.0), sources, turns)
        self.times = 10 * random.lognormal(0, random.choice([0, 0.5, 3]), count)
        self.times[random.random(count) < random.choice([0, 0.1])] = CLOSED
        set_times(self.network, self.times)
        arcs = [self.times[a] + time for (a, _), time in self.turns.items()]
        self.start_to_start = dijkstra(coo_array((arcs, (sources, turns["edge"].astype(int)))).tocsr())
        self.pairs = [(a, b) for a, b in random.integers(count, size=(20, 2)).tolist() if a != b]


@pytest.fixture(params=range(40))
def town(request):
    return Town(request.param)


def test_the_way_between_two_places_is_the_fastest(town):
    for a, b in town.pairs:
        measure(town.network, np.array([[a, 0, b, 0]], float), costs := np.zeros((1, 2)))
        time, distance = costs[0]
        assert time == pytest.approx(town.start_to_start[a, b], rel=1e-12, abs=1e-5)
        path = np.zeros(town.count + 1, np.int64)
        edges = path[: trace(town.network, complex(a), complex(b), path)][::-1].tolist()
        assert (edges[0], edges[-1], distance) == (a, b, 101 * (len(edges) - 1))
        assert time == pytest.approx(sum(town.times[turn[0]] + town.turns[turn] for turn in pairwise(edges)))


@pytest.mark.parametrize("limit", [np.inf, 77.7])
def test_a_search_labels_exactly_the_edges_within_its_limit(town, limit):
    others = np.arange(town.count) != 1
    from_start, to_start = town.start_to_start[1], town.start_to_start[:, 1] - town.times
    for row, expected in ((FORWARD, from_start), (BACKWARD, to_start)):
        search(town.network, row, 1 + 0j, limit, NO_EDGE)
        labels = town.network.labels[row]["time"]
        assert labels[others] == pytest.approx(
            np.where(expected <= limit, expected, np.inf)[others], abs=1e-4
        )
