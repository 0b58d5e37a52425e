"""Communities spread evenly over a map, with the fleet dealt out among them."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from voltpool.inputs.sumo.config import SumoConfig, read_config
from voltpool.model.settings import NetworkSettings

if TYPE_CHECKING:
    from voltpool.travel.roads import Roads

# Half as long again as the direct ride through the empty town, and three minutes for lights and halts.
RIDE_LIMIT = {"max_ride_factor": 1.5, "max_ride_extra": 180}
# A compact car in mild weather, when sensors and computers are all that it feeds besides its motor.
ROAD_TAXI = {"consumption": 0.15, "auxiliary_power": 0.5, "charging_efficiency": 0.9}

# After the last request, taxis need time to finish it and to drive home.
WIND_DOWN_S = 1800
SHORTEST_HOME_M = 40
CONFIGURATIONS = (".sumocfg", ".sumo.cfg", ".sumocfg.xml")


@dataclass(frozen=True)
class Town:
    """What `--net` names: a network, or a configuration with its traffic."""

    section: dict[str, str]
    config: SumoConfig
    roads: "Roads"

    @classmethod
    def open(cls, net: Path) -> Self:
        from voltpool.inputs.sumo.net import read_roads  # grids do without scipy

        is_config = net.name.lower().endswith(CONFIGURATIONS)
        section = {"sumocfg" if is_config else "net": str(net.absolute())}
        config = read_config(NetworkSettings.model_validate(section))
        return cls(section, config, read_roads(config.net))

    @property
    def begin(self) -> float:
        return self.config.time("begin", 0)

    def homes(self, count: int) -> list[dict[str, Any]]:
        """Communities on edges that are long enough to park on."""
        lengths, can_halt = self.roads.lengths, self.roads.can_halt
        edges = np.flatnonzero(can_halt & (lengths >= min(SHORTEST_HOME_M, np.median(lengths[can_halt]))))
        chosen = edges[spread(self.roads.points(edges, lengths[edges] / 2), count)]
        return [{"edge": self.roads.ids[edge], **ROAD_TAXI} for edge in chosen]


def spread(points: np.ndarray, count: int) -> list[int]:
    """The indices of the central points of `count` compact parts with equally many points."""
    if count == 1 or len(points) == 1:
        return [int(np.hypot(*(points - points.mean(axis=0)).T).argmin())] * count
    order = np.argsort(points[:, np.ptp(points, axis=0).argmax()], kind="stable")
    half = count // 2
    low, high = np.split(order, [max(1, len(order) * half // count)])
    return [*low[spread(points[low], half)], *high[spread(points[high], count - half)]]


def communities(
    homes: list[dict[str, Any]], vehicles: int, battery: float, seats: int
) -> list[dict[str, Any]]:
    each, extra = divmod(vehicles, len(homes))
    return [
        {
            "id": f"SEC{number + 1}",
            **home,
            "vehicles": each + (number < extra),
            "battery": battery,
            "seats": seats,
        }
        for number, home in enumerate(homes)
    ]
