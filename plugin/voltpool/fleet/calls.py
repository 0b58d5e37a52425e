"""Whole plans as plain data: their pick-ups and drop-offs. Those of one taxi are in order."""

import numpy as np
from numpy.typing import ArrayLike

from voltpool.fleet.records import record
from voltpool.model.terms import NOBODY

CALL = record(vehicle=int, trip=int, visit=int, action=int)


def calls_of(
    vehicles: ArrayLike, trips: ArrayLike, actions: ArrayLike, visits: ArrayLike = NOBODY
) -> np.ndarray:
    """A call without a visit is at the first of its ride."""
    calls = np.zeros(np.shape(trips), CALL)
    calls["vehicle"], calls["trip"], calls["action"], calls["visit"] = vehicles, trips, actions, visits
    return calls
