"""How the fleet's arrays are laid out, and compared."""

import numpy as np

TOLERANCE = 1e-9


def record(**fields: type) -> np.dtype:
    return np.dtype([(name, np.int32 if kind is int else kind) for name, kind in fields.items()], align=True)
