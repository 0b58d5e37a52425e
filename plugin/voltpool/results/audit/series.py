"""The scenario's constants and series, over the intervals of the ledger."""

import numpy as np
import polars as pl

from voltpool.model.schema import SeriesSettings
from voltpool.results.audit.evidence import Evidence


def means(evidence: Evidence, stated: float | SeriesSettings, rows: pl.DataFrame) -> pl.Series:
    """From the `start` to the `end` of each row. A result's series holds times, then values."""
    if not isinstance(stated, SeriesSettings):
        return pl.Series(np.full(len(rows), float(stated)))
    times, values = evidence.inputs[stated.file].to_numpy().T[:2]
    starts, ends = rows.select("start", "end").to_numpy().T
    times = np.append(times, max(times[-1], evidence.settings.horizon) + 1)
    sums = np.append(0, np.cumsum(np.diff(times) * values * stated.scale))
    return pl.Series((np.interp(ends, times, sums) - np.interp(starts, times, sums)) / (ends - starts))
