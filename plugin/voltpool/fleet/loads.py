"""A load has several kinds of place. Each has its own bits of one whole number, so loads add as numbers."""

import numpy as np

from voltpool.compiling.kernels import inlined

Load = np.int64
BITS = 16
# The top bit of each kind. Taking more than there is borrows it.
GUARDS = 1 << BITS - 1 | 1 << 2 * BITS - 1


def loads_of(seats: np.ndarray, wheelchairs: np.ndarray) -> np.ndarray:
    return seats.astype(Load) + (wheelchairs.astype(Load) << BITS)


@inlined
def holds(capacity: int, load: int) -> bool:
    return bool(((capacity | GUARDS) - load) & GUARDS == GUARDS)


@inlined
def persons(load: int) -> int:
    return (load & (1 << BITS) - 1) + (load >> BITS)
