import numpy as np

from voltpool.travel.dissection import dissect
from voltpool.travel.hierarchy import contract


def lattice(side, first=0):
    """Each vertex leads to its four neighbours."""
    numbers = first + np.arange(side * side).reshape(side, side)
    ones = np.append(numbers[:-1], numbers[:, :-1])
    others = np.append(numbers[1:], numbers[:, 1:])
    return np.append(ones, others), np.append(others, ones), np.indices((side, side)).reshape(2, -1).T


def test_the_depth_of_a_lattice_grows_with_its_side_not_its_area():
    """Exact halves would give three times the side, and cuts between thirds give a little more."""
    sources, targets, points = lattice(side := 30)
    ranks = dissect(sources, targets, points)
    assert sorted(ranks) == list(range(side * side))
    assert contract(ranks, sources, targets).vertices["depth"].max() <= 4 * side


def test_the_only_bridge_between_two_towns_ranks_highest():
    west, east = lattice(12), lattice(10, first=144)
    banks = [143, 144]
    sources, targets = (
        np.concatenate([west[0], east[0], banks]),
        np.concatenate([west[1], east[1], banks[::-1]]),
    )
    assert dissect(sources, targets, np.concatenate([west[2], east[2] + 12])).argmax() in banks
