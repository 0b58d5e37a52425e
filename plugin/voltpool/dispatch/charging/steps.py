"""The steps of the linear program, which are fewer than the forecast's slots."""

import numpy as np


class Steps:
    """This slot, the rest of its hour, and then whole hours up to the horizon."""

    def __init__(self, slots: np.ndarray, horizon: float, hour: float) -> None:
        lengths = np.diff(np.minimum(slots, horizon))
        lengths = lengths[lengths > 0]
        self._count, self._shares = len(lengths), lengths / (slots[1] - slots[0])
        is_first = np.diff(np.floor(slots[: self._count] / hour + 1e-9), prepend=-np.inf) > 0
        is_first[:2] = True
        self._firsts = np.flatnonzero(is_first)
        self.durations = np.add.reduceat(lengths, self._firsts)

    def sums(self, by_slot: np.ndarray) -> np.ndarray:
        return np.add.reduceat(by_slot[: self._count] * self._shares, self._firsts)

    def means(self, by_slot: np.ndarray) -> np.ndarray:
        return self.sums(by_slot) / np.add.reduceat(self._shares, self._firsts)

    def most(self, by_slot: np.ndarray) -> np.ndarray:
        return np.maximum.reduceat(by_slot[: self._count], self._firsts)

    def last(self, by_slot: np.ndarray) -> np.ndarray:
        return by_slot[np.append(self._firsts[1:], self._count) - 1]
