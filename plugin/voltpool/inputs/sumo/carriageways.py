"""Which lanes taxis use where solid lines or a bus lane split a street.

A carriageway is a run of lanes between which a taxi can change both ways, named after the one nearest to
the kerb. Plans know edges, not lanes, so every chain of their turns must be drivable. It is, if a turn is
kept only where each carriageway in use after it can be reached from one in use before it, and if taxis
halt only on streets where they use a single one.
"""

from collections import defaultdict
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from voltpool.inputs.sumo.net_file import Link, NetFile
from voltpool.inputs.sumo.xml import edge_of

# Up to this length, split streets may be given over to driving through: riders walk to either end.
APPROACH_M = 200.0
# The search ends after looking at this many turns, which takes a few seconds.
MOST_TURNS_WEIGHED = 30_000_000
TURNS_PER_TRIAL = 5000
"""What setting up a trial costs."""

Pair = tuple[str, str]


class Drivable(NamedTuple):
    lanes: dict[str, tuple[str, ...]]
    """By edge, the carriageways in use."""
    links: list[Link]


def drivable(net: NetFile, no_halting: set[str]) -> Drivable:
    """The largest part of the network found in which a taxi can get from any edge to any other."""
    carriageways, passages = _passages(net)
    every_passage = [pair for pairs in passages for pair in pairs]
    offered: dict[str, tuple[str, ...]] = defaultdict(tuple)
    for carriageway in _largest_loop(carriageways, every_passage):
        offered[edge_of(carriageway)] += (carriageway,)
    turns: dict[Pair, set[Pair]] = defaultdict(set)
    for start, end in every_passage:
        if start in offered.get(edge_of(start), ()) and end in offered.get(edge_of(end), ()):
            turns[edge_of(start), edge_of(end)].add((start, end))

    choice = _Choice(offered, turns, _for_driving_through(net, offered, list(turns), no_halting))
    choice.improve()
    kept = dict.fromkeys(turn for turn in turns if choice.allows(turn))
    used = {edge: choice.used[edge] for edge in _largest_loop(list(offered), list(kept))}
    links = [
        link
        for link, pairs in zip(net.links, passages, strict=True)
        if (edge_of(link.start), edge_of(link.end)) in kept
        and any(a in used.get(edge_of(a), ()) and b in used.get(edge_of(b), ()) for a, b in pairs)
    ]
    return Drivable(used, links)


class _Choice:
    """The carriageways in use on each street, bettered one street at a time."""

    def __init__(
        self, offered: dict[str, tuple[str, ...]], turns: dict[Pair, set[Pair]], through: set[str]
    ) -> None:
        self.used = {edge: all_ if edge in through else all_[:1] for edge, all_ in offered.items()}
        self._options = {
            edge: [(one,) for one in all_] + [all_] * (edge in through)
            for edge, all_ in offered.items()
            if len(all_) > 1
        }
        self._turns, self._numbered = turns, _numbered(list(offered), list(turns))
        self._touching: dict[str, dict[int, Pair]] = {edge: {} for edge in self._options}
        for number, turn in enumerate(turns):
            for edge in self._options.keys() & turn:
                self._touching[edge][number] = turn
        self._trials = MOST_TURNS_WEIGHED // (len(turns) + TURNS_PER_TRIAL)
        self._kept = np.array([self.allows(turn) for turn in turns], bool)
        self._best = self._worth(self._kept) if self._options else (0, 0)

    def allows(self, turn: Pair) -> bool:
        before, after = self.used[turn[0]], self.used[turn[1]]
        return all(any((start, end) in self._turns[turn] for start in before) for end in after)

    def improve(self) -> None:
        while sum(self._try(edge, option) for edge, options in self._options.items() for option in options):
            pass

    def _try(self, edge: str, option: tuple[str, ...]) -> bool:
        """Take an option that connects more, or that loses nothing and lets taxis halt."""
        before, self.used[edge] = self.used[edge], option
        kept = self._kept.copy()
        kept[list(self._touching[edge])] = [self.allows(turn) for turn in self._touching[edge].values()]
        is_better = len(option) < len(before) and np.array_equal(kept, self._kept)
        if self._trials and (kept > self._kept).any():
            self._trials -= 1
            worth = self._worth(kept)
            is_better, self._best = worth > self._best, max(worth, self._best)
        if is_better:
            self._kept = kept
        else:
            self.used[edge] = before
        return is_better

    def _worth(self, kept: np.ndarray) -> tuple[int, int]:
        """A street that can only be reached, or only be left, counts half: one more change may mend it."""
        graph = _graph(len(self.used), self._numbered[kept])
        centre = _largest_part(graph)[0]
        reached = (breadth_first_order(way, centre, return_predecessors=False) for way in (graph, graph.T))
        return sum(map(len, reached)), int(kept.sum())


def _for_driving_through(
    net: NetFile, offered: dict[str, tuple[str, ...]], turns: list[Pair], no_halting: set[str]
) -> set[str]:
    """The split streets on which taxis may keep every turn, at the price of not halting."""
    split = [edge for edge, carriageways in offered.items() if len(carriageways) > 1]
    streets = [edge for edge in split if edge not in no_halting]
    stretches = connected_components(_graph(len(streets), _numbered(streets, turns)), directed=False)[1]
    metres = np.bincount(stretches, [net.streets[edge].length for edge in streets])
    short = {edge for edge, stretch in zip(streets, stretches, strict=True) if metres[stretch] <= APPROACH_M}
    return short | no_halting.intersection(split)


def _passages(net: NetFile) -> tuple[list[str], list[list[Pair]]]:
    """All carriageways, and for each link the pairs of them that it joins.

    Changing lanes inside a junction is never counted on, whether or not its connections allow it.
    """
    owners, within_reach = _carriageways(net)
    reached_from = defaultdict(list)
    for start, ends in within_reach.items():
        for end in ends:
            reached_from[end].append(start)
    return list(within_reach), [
        list(product(reached_from[owners[link.start]], within_reach[owners[link.end]])) for link in net.links
    ]


def _carriageways(net: NetFile) -> tuple[dict[str, str], dict[str, list[str]]]:
    """Each lane's carriageway, and for each carriageway those that a taxi can change to, itself first."""
    owners: dict[str, str] = {}
    within_reach: dict[str, list[str]] = {}
    for street in net.streets.values():
        one_way = []
        for inner, outer in pairwise(["", *street.lanes]):
            is_beside = inner and int(inner.rpartition("_")[2]) + 1 == int(outer.rpartition("_")[2])
            outward = is_beside and net.lanes[inner].may_change_out
            inward = is_beside and net.lanes[outer].may_change_in
            owners[outer] = owners[inner] if outward and inward else outer
            within_reach.setdefault(owners[outer], [outer])
            if inward and not outward:
                within_reach[outer] += within_reach[owners[inner]]
            elif outward and not inward:
                one_way.append((owners[inner], outer))
        for inner, outer in reversed(one_way):
            within_reach[inner] += within_reach[outer]
    return owners, within_reach


def _largest_loop(names: list[str], pairs: list[Pair]) -> list[str]:
    arcs = _numbered(names, pairs)
    return [names[number] for number in _largest_part(_graph(len(names), arcs))] if len(arcs) else []


def _numbered(names: list[str], pairs: list[Pair]) -> np.ndarray:
    index = {name: number for number, name in enumerate(names)}
    return np.array([(index[a], index[b]) for a, b in pairs if a in index and b in index], int).reshape(-1, 2)


def _graph(size: int, arcs: np.ndarray) -> csr_array:
    return csr_array((np.ones(len(arcs)), tuple(arcs.T)), shape=(size, size))


def _largest_part(graph: csr_array) -> np.ndarray:
    parts = connected_components(graph, connection="strong")[1]
    return np.flatnonzero(parts == np.bincount(parts).argmax())
