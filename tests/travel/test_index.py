"""The routing index against SciPy's search, on random networks."""

from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from voltpool.travel import network
from voltpool.travel.graph import graph_of
from voltpool.travel.network import BLOCKED, CLOSED, TURN
from voltpool.travel.space import RoadSpace


class Town:
    """A ring with short cuts, whose times have changed by orders of magnitude since it was built."""

    def __init__(self, seed):
        self.random = random = np.random.default_rng(seed)
        self.count = count = int(random.integers(2, 150))
        ring = [(edge, (edge + 1) % count) for edge in range(count)]
        short_cuts = random.integers(count, size=(random.integers(3 * count), 2)).tolist()
        self.turns = {(a, b): random.choice([0, 3, 10]) for a, b in ring + short_cuts if a != b}
        turns = np.array([(b, time, 1) for (_, b), time in self.turns.items()], TURN)
        sources = np.array([a for a, _ in self.turns])
        roads = SimpleNamespace(
            ids=list(map(str, range(count))),
            graph=graph_of(sources, turns["edge"], random.random((count, 2))),
            turns=turns,
            turn_sources=sources,
            times=np.full(count, 10.0),
            lengths=np.full(count, 100.0),
            has_heights=False,
        )
        self.space = RoadSpace(roads)
        self.space.legs(np.arange(count) + 0j, 0j)  # Labels that must not outlive their times.
        self.times = np.ceil(8 * random.lognormal(2, random.choice([0, 0.5, 2]), count)).clip(1, 20_000) / 8
        self.space.expect(self.times)
        closed = np.flatnonzero(random.random(count) < random.choice([0, 0.1]))
        self.space.close(list(map(str, closed)))
        self.times = np.where(np.isin(range(count), closed), CLOSED, self.times)
        arcs = [self.times[a] + time for (a, _), time in self.turns.items()]
        self.start_to_start = dijkstra(coo_array((arcs, (sources, turns["edge"].astype(int)))).tocsr())
        self.pairs = [(a, b) for a, b in random.integers(count, size=(20, 2)).tolist() if a != b]

    def time_along(self, edges, times):
        return sum(times[turn[0]] + self.turns[turn] for turn in pairwise(edges))


@pytest.fixture(params=range(30))
def town(request, monkeypatch):
    if request.param % 2:  # Labels then keep pushing one another out.
        monkeypatch.setattr(network, "LABEL_BYTES_PER_EDGE", 0)
        monkeypatch.setattr(network, "LEAST_LABELS", 2)
    return Town(request.param)


def test_every_leg_is_the_fastest(town):
    edges = np.arange(town.count) + 0j
    times = np.array([town.space.legs(edge, edges)[:, 0] for edge in edges])
    assert times.tolist() == town.start_to_start.tolist()


def test_a_path_is_the_leg_that_was_measured(town):
    for a, b in town.pairs:
        [(time, distance, _)], edges = (
            town.space.legs(a + 0j, b + 0j),
            town.space.path(a + 0j, b + 0j).tolist(),
        )
        assert (edges[0], edges[-1], distance) == (a, b, 101 * (len(edges) - 1))
        assert time == town.time_along(edges, town.times)


def test_a_place_behind_is_reached_by_going_round(town):
    for a, _ in town.pairs:
        loops = [time + town.start_to_start[b, a] for (source, b), time in town.turns.items() if source == a]
        assert town.space.legs(a + 0.75j, a + 0.25j)[0, 0] == min(loops) + town.times[a] / 2
        assert town.space.path(a + 0.75j, a + 0.25j).tolist().count(a) == 2


def test_allowed_times_are_added_up_along_the_same_routes(town):
    allowed = town.times.clip(0, 1000) * town.random.uniform(1, 5)
    town.space.allow(allowed)
    for a, b in town.pairs:
        edges = town.space.path(a + 0j, b + 0j).tolist()
        if town.start_to_start[a, b] < BLOCKED and len(set(town.times)) > town.count / 2:
            assert town.space.legs(a + 0j, b + 0j)[0, 0] == pytest.approx(
                town.time_along(edges, allowed), rel=0.01
            )
