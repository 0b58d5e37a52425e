"""95% confidence intervals."""

import numpy as np
from scipy.special import ndtri, stdtrit

UPPER_TAIL = 0.975


def student_factor(count: np.ndarray | int) -> np.ndarray:
    """How many standard errors an interval reaches to each side of the mean of that many values."""
    return stdtrit(count - 1, UPPER_TAIL)


def mean_interval(values: np.ndarray) -> tuple[float, float]:
    """Student's, for two or more values."""
    half = student_factor(len(values)) * values.std(ddof=1) / np.sqrt(len(values))
    return float(values.mean() - half), float(values.mean() + half)


def share_interval(hits: int, tries: int) -> tuple[float, float]:
    """Wilson's, which has a width even if every try or none is a hit."""
    z = ndtri(UPPER_TAIL)
    middle, half = hits + z**2 / 2, z * np.sqrt(hits * (tries - hits) / tries + z**2 / 4)
    low, high = (float((middle + side) / (tries + z**2)) for side in (-half, half))
    return min(low, hits / tries), max(high, hits / tries)
