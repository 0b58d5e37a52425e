"""The charging stations in a user's additional files."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING
from xml.etree.ElementTree import Element

from voltpool.inputs.messages import notice, shown
from voltpool.inputs.sumo.config import SumoConfig
from voltpool.inputs.sumo.net_file import read_net_file
from voltpool.inputs.sumo.stopping_places import extent
from voltpool.inputs.sumo.xml import blaming, definitions, edge_of, number

if TYPE_CHECKING:
    from voltpool.travel.roads import Roads

# SUMO's defaults.
POWER_W, EFFICIENCY = "22000", "0.95"


@dataclass(frozen=True)
class SumoStation:
    id: str
    lane: str
    edge: str
    start: float
    """Metres from the lane's start."""
    end: float
    power: float
    """Watts for each vehicle."""
    total_power: float | None
    """Watts for all vehicles together, where that is limited."""
    efficiency: float
    is_fuel: bool
    """A petrol pump, which charges no battery."""
    file: Path


def read_stations(config: SumoConfig, roads: "Roads | None" = None) -> list[SumoStation]:
    """In the order of their files. `roads` saves reading the network for the lanes' lengths."""
    streets = cache(lambda: read_net_file(config.net).streets)

    def length(edge: str) -> float | None:
        if roads is None:
            return streets()[edge].length if edge in streets() else None
        if edge in roads.index:
            return float(roads.lengths[roads.index[edge]])
        return roads.others[edge][1] if edge in roads.others else None

    stations: dict[str, SumoStation] = {}
    for path, element in definitions(config.files("additional-files")):
        for node in element.iter("chargingStation"):
            with blaming(path, node):
                if (name := node.attrib["id"]) in stations:
                    raise ValueError(f"{stations[name].file} has one with this id already")
                if node.attrib["lane"].startswith(":"):
                    notice(f"{path}: chargingStation {shown(name)} lies inside a junction, and is left out")
                else:
                    stations[name] = _station(node, path, length)
    return list(stations.values())


def _station(node: Element, path: Path, length_of: Callable[[str], float | None]) -> SumoStation:
    name, lane = node.attrib["id"], node.attrib["lane"]
    if (length := length_of(edge_of(lane))) is None:
        raise ValueError(f"lane is {shown(lane)}, which the network does not have")
    power = number(node.get("power", POWER_W), "power")
    efficiency = number(node.get("efficiency", EFFICIENCY), "efficiency")
    if power < 0 or not 0 <= efficiency <= 1:
        notice(
            f"{path}: chargingStation {shown(name)} charges nothing, as its power is negative "
            "or its efficiency is not from 0 to 1"
        )
    total = number(node.get("totalPower", "0"), "totalPower")
    start, end = extent(node, length)
    return SumoStation(
        id=name,
        lane=lane,
        edge=edge_of(lane),
        start=start,
        end=end,
        power=max(power, 0.0),
        total_power=total if total > 0 else None,
        efficiency=efficiency if 0 <= efficiency <= 1 else 0.0,
        is_fuel=node.get("chargeType") == "fuel",
        file=path,
    )
