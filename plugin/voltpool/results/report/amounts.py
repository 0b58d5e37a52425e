"""Amounts with their units, as a reader says them."""

import re
from dataclasses import dataclass
from typing import Any, Self

from voltpool.results.report.charts import written

MINUTE_S, HOUR_S, DAY_S = 60, 3600, 86_400


@dataclass(frozen=True)
class Amounts:
    units: dict[str, str]
    currency: str | None = None

    @classmethod
    def of(cls, summary: dict[str, Any]) -> Self:
        return cls(summary["units"], summary.get("currency"))

    def time(self, value: float) -> str:
        """A duration."""
        if self.units["time"] != "s" or value < 100:
            return with_unit(round(value, 1) if value > 1 else value, self.units["time"])
        if round(value) < HOUR_S:
            minutes, seconds = divmod(round(value), MINUTE_S)
            return f"{minutes} min {seconds} s" if seconds else f"{minutes} min"
        hours, minutes = divmod(round(value / MINUTE_S), 60)
        return f"{hours:,} h {minutes} min" if minutes else f"{hours:,} h"

    def moment(self, value: float | None) -> str:
        """On roads, the time of day."""
        if value is None or self.units["time"] != "s":
            return written(value, 4)
        days, rest = divmod(round(value), DAY_S)
        clock = f"{rest // HOUR_S:02}:{rest % HOUR_S // MINUTE_S:02}:{rest % MINUTE_S:02}"
        return f"day {days + 1}, {clock}" if days else clock

    def distance(self, value: float) -> str:
        if self.units["distance"] == "m" and value >= 1000:
            return f"{written(value / 1000)} km"
        return with_unit(value, self.units["distance"])

    def energy(self, value: float) -> str:
        return with_unit(value, self.units["energy"])

    def power(self, value: float) -> str:
        return (
            f"{written(value)} kW" if self.units["energy"] == "kWh" else f"{self.energy(value)} a time unit"
        )

    def money(self, value: float) -> str:
        return f"{value:z,.2f} {self.currency or ''}".rstrip()


def with_unit(value: float, unit: str) -> str:
    return f"{written(value)} {agreeing(unit, written(value))}".rstrip()


def agreeing(unit: str, number: str) -> str:
    """Units are stated in the plural, as in "blocks" or "units of scale", unless they are symbols."""
    return re.sub(r"(?<=[a-z]{3})s\b", "", unit, count=1) if number == "1" else unit


def compared(ratio: float, more: str, less: str, same: str) -> str:
    """A ratio such as 0.91 in words, as "9% less than"."""
    change = round(100 * (ratio - 1), 1)
    return f"{abs(change):,g}% {more if change > 0 else less} than" if change else f"{same} as"
