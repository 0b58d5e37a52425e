"""The time axis that a result's charts share."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl

from voltpool.model.units import Units
from voltpool.results.report import charts

HOUR_S = 3600
LONGEST_IN_SECONDS = 4 * HOUR_S


@dataclass(frozen=True)
class Clock:
    begin: float
    end: float
    """Both in the scenario's time unit."""
    unit: str
    scale: int = 1

    @classmethod
    def of(cls, period: tuple[float, float], units: Units) -> Self:
        begin, end = period
        if units.time == "s" and end - begin > LONGEST_IN_SECONDS:
            return cls(begin, end, "h", HOUR_S)
        return cls(begin, end, units.time)

    def axis(self, title: str = "Time") -> dict:
        return charts.axis(f"{title} ({self.unit})", range=self.shown(np.array([self.begin, self.end])))

    def shown(self, times: pl.Series | np.ndarray) -> list[float | None]:
        return charts.numbers(times / self.scale, 2 if self.scale == 1 else 4)

    def steps(self, times: np.ndarray, values: np.ndarray) -> charts.Trace:
        """For a line that holds each value from one time to the next."""
        return {"x": self.shown(times), "y": charts.numbers(np.append(values, values[-1])), "mode": "lines"}
