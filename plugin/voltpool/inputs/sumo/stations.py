"""The charging stations in a user's additional files."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING
from xml.etree.ElementTree import Element

from voltpool.inputs.messages import listed, notice, shown
from voltpool.inputs.sumo.config import SumoConfig
from voltpool.inputs.sumo.net_file import read_net_file
from voltpool.inputs.sumo.stopping_places import extent
from voltpool.inputs.sumo.xml import blaming, definitions, edge_of, number, seconds

if TYPE_CHECKING:
    from voltpool.travel.roads import Roads

# SUMO's defaults.
POWER_W, EFFICIENCY = "22000", "0.95"
CHARGE_TYPES = ("normal", "battery-exchange", "fuel")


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
    charge_type: str
    delay: float
    """Seconds that a vehicle stands there before it gets anything."""
    spaces: int | None
    """Of its parking area, if it has one."""
    file: Path

    @property
    def charges_batteries(self) -> bool:
        """SUMO gives a battery nothing at a fuel pump, and does not exchange it either."""
        return self.charge_type == CHARGE_TYPES[0]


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
    areas: dict[str, Element] = {}
    for path, element in definitions(config.files("additional-files")):
        areas |= {area.get("id", ""): area for area in element.iter("parkingArea")}
        for node in element.iter("chargingStation"):
            with blaming(path, node):
                if (name := node.attrib["id"]) in stations:
                    raise ValueError(f"{stations[name].file} has one with this id already")
                if (site := _site(node, areas)).attrib["lane"].startswith(":"):
                    notice(f"{path}: chargingStation {shown(name)} lies inside a junction, and is left out")
                else:
                    stations[name] = _station(node, site, path, length)
    return list(stations.values())


def _site(station: Element, areas: dict[str, Element]) -> Element:
    """A station on a parking area has that area's lane and extent, whatever it states itself."""
    if not (name := station.get("parkingArea")):
        return station
    if name not in areas:
        raise ValueError(f"parkingArea is {shown(name)}, but no parkingArea before it has that id")
    return areas[name]


def _spaces(area: Element) -> int:
    """One that states none has one at the roadside."""
    marked = len(area.findall("space"))
    return int(number(area.get("roadsideCapacity", "0"), "roadsideCapacity")) + marked or 1


def _station(
    node: Element, site: Element, path: Path, length_of: Callable[[str], float | None]
) -> SumoStation:
    name, lane = node.attrib["id"], site.attrib["lane"]
    if (length := length_of(edge_of(lane))) is None:
        raise ValueError(f"lane is {shown(lane)}, which the network does not have")
    if (charge_type := node.get("chargeType", CHARGE_TYPES[0])) not in CHARGE_TYPES:
        raise ValueError(f"chargeType is {shown(charge_type)}, but SUMO knows {listed(CHARGE_TYPES)}")
    power = number(node.get("power", POWER_W), "power")
    efficiency = number(node.get("efficiency", EFFICIENCY), "efficiency")
    if power < 0 or not 0 <= efficiency <= 1:
        notice(
            f"{path}: chargingStation {shown(name)} charges nothing, as its power is negative "
            "or its efficiency is not from 0 to 1"
        )
    total = number(node.get("totalPower", "0"), "totalPower")
    start, end = extent(site, length)
    return SumoStation(
        id=name,
        lane=lane,
        edge=edge_of(lane),
        start=start,
        end=end,
        power=max(power, 0.0),
        total_power=total if total > 0 else None,
        efficiency=efficiency if 0 <= efficiency <= 1 else 0.0,
        charge_type=charge_type,
        delay=max(seconds(node.get("chargeDelay", "0"), "chargeDelay"), 0.0),
        spaces=None if site is node else _spaces(site),
        file=path,
    )
