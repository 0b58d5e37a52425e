"""Amounts with their units, as a reader says them."""

from dataclasses import dataclass
from typing import Any, Self

from voltpool.plurals import plural
from voltpool.results.report.charts import written

MINUTE_S, HOUR_S, DAY_S = 60, 3600, 86_400
SYMBOLS = {"s", "m", "kWh"}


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
            return _with_unit(round(value, 1) if value > 1 else value, self.units["time"])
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
        return _with_unit(value, self.units["distance"])

    def energy(self, value: float) -> str:
        return _with_unit(value, self.units["energy"])

    def power(self, value: float) -> str:
        return (
            f"{written(value)} kW" if self.units["energy"] == "kWh" else f"{self.energy(value)} a time unit"
        )

    def money(self, value: float) -> str:
        return f"{value:z,.2f} {self.currency or ''}".rstrip()


def _with_unit(value: float, unit: str) -> str:
    number = written(value)
    if unit in SYMBOLS:
        return f"{number} {unit}"
    one = unit.removesuffix("s")
    return f"{number} {one if number == '1' else plural(one)}"


def compared(ratio: float, more: str, less: str, same: str) -> str:
    """A ratio such as 0.91 in words, as "9% less than"."""
    change = round(100 * (ratio - 1), 1)
    return f"{abs(change):,g}% {more if change > 0 else less} than" if change else f"{same} as"
