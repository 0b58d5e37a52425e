"""95% confidence intervals."""

import numpy as np
from scipy.special import ndtri, stdtrit

UPPER_TAIL = 0.975


def mean_interval(values: np.ndarray) -> tuple[float, float]:
    """Student's, for two or more values."""
    half = stdtrit(len(values) - 1, UPPER_TAIL) * values.std(ddof=1) / np.sqrt(len(values))
    return float(values.mean() - half), float(values.mean() + half)


def share_interval(hits: int, tries: int) -> tuple[float, float]:
    """Wilson's, which has a width even if every try or none is a hit."""
    z = ndtri(UPPER_TAIL)
    middle, half = hits + z**2 / 2, z * np.sqrt(hits * (tries - hits) / tries + z**2 / 4)
    low, high = (float((middle + side) / (tries + z**2)) for side in (-half, half))
    return min(low, hits / tries), max(high, hits / tries)
