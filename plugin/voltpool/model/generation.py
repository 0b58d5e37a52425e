"""A step function of time: a community's generation, or a price."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Generation:
    """Energy per time unit that steps to `rates[i]` at `times[i]`. The last rate holds for ever."""

    times: np.ndarray
    rates: np.ndarray

    @classmethod
    def constant(cls, rate: float, begin: float) -> Self:
        return cls(np.array([begin], float), np.array([rate], float))

    def total(self, until: ArrayLike) -> np.ndarray:
        """The energy generated from the first time to each of `until`."""
        until = np.maximum(until, self.times[0])
        step = np.searchsorted(self.times, until, side="right") - 1
        return self._totals[step] + (until - self.times[step]) * self.rates[step]

    def means(self, times: np.ndarray) -> np.ndarray:
        """The mean rate from each of `times` to the next."""
        if len(self.rates) == 1:
            return np.full(len(times) - 1, self.rates[0])
        return np.diff(self.total(times)) / np.diff(times)

    def beyond(self, other: "Generation") -> "Generation":
        """What is left of it where `other` is served first."""
        if not other.rates.any():
            return self
        times = np.union1d(self.times, other.times)
        return Generation(times, np.maximum(self.at(times) - other.at(times), 0))

    def at(self, times: ArrayLike) -> np.ndarray:
        return self.rates[np.maximum(np.searchsorted(self.times, times, side="right") - 1, 0)]

    def reaches(self, amounts: ArrayLike) -> np.ndarray:
        """When the total first reaches each of `amounts`; infinity if it never does."""
        totals = self._totals
        step = np.maximum(np.searchsorted(totals, amounts, side="left") - 1, 0)
        missing = np.asarray(amounts) - totals[step]
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.times[step] + np.where(missing > 0, missing / self.rates[step], 0)

    @cached_property
    def _totals(self) -> np.ndarray:
        return np.concatenate([[0], np.cumsum(np.diff(self.times) * self.rates[:-1])])
