"""Travel times that a user has given. They load no compiler, which `check` does without."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np


class TravelTimes(NamedTuple):
    """The user's own, for the roads."""

    begins: np.ndarray
    seconds: np.ndarray
    """By interval and edge. Each holds until the next begins, and the first also before it."""
    legs: tuple[tuple[float, float], ...] = ()
    """Where a run wrote these times: what they give for legs that its taxis drove, and what those took."""

    def mean(self, begin: float, end: float) -> np.ndarray:
        """By edge, over that time."""
        spans = np.diff(np.clip([-np.inf, *self.begins[1:], np.inf], begin, end))
        return np.asarray(np.average(self.seconds, axis=0, weights=spans))


@dataclass(frozen=True)
class Matrix:
    """A map that is a table of times between named places."""

    places: list[str]
    times: np.ndarray
    """From the row's place to the column's: finite, not negative, and 0 from a place to itself."""
    distances: np.ndarray

    @cached_property
    def index(self) -> dict[str, int]:
        return {place: index for index, place in enumerate(self.places)}
