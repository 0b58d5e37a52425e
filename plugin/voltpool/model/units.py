"""What one of a scenario's units is worth in SUMO's."""

from dataclasses import dataclass
from typing import Self


@dataclass(frozen=True)
class Units:
    seconds: float
    metres: float
    watt_hours: float
    time: str
    distance: str
    energy: str
    power: float
    """Energy per time unit at a stated power of 1 (1 kW on roads)."""
    consumption: float
    """Energy per distance unit at a stated consumption of 1 (1 kWh/km on roads)."""
    usual_consumption: float
    """The stated consumption of a vehicle that states none."""

    @classmethod
    def of_roads(cls) -> Self:
        return cls(1, 1, 1000, "s", "m", "kWh", 1 / 3600, 1 / 1000, 0.15)

    @classmethod
    def of_grid(cls, seconds: float, metres: float, watt_hours: float) -> Self:
        return cls(seconds, metres, watt_hours, "time units", "blocks", "energy units", 1, 1, 1)

    @classmethod
    def of_matrix(cls, seconds: float, metres: float, watt_hours: float) -> Self:
        return cls(seconds, metres, watt_hours, "time units", "distance units", "energy units", 1, 1, 1)

    def time_at(self, second: float) -> float:
        """SUMO's clock in time units. Its steps are whole milliseconds, which a float holds only nearly."""
        return round(second / self.seconds, 9)
