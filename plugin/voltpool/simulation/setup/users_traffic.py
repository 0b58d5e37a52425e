"""What a user's own route and additional files hold that the fleet must get along with."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree.ElementTree import Element

from voltpool.inputs.sumo.config import SumoConfig
from voltpool.inputs.sumo.persons import is_taxi_ride
from voltpool.inputs.sumo.xml import elements
from voltpool.simulation.setup.xml import Names


@dataclass(frozen=True)
class Traffic:
    vehicles: Names = field(default_factory=Names)
    persons: Names = field(default_factory=Names)
    taxis_in: Path | None = None
    """A file that uses SUMO's taxi device."""


def read_traffic(config: SumoConfig) -> Traffic:
    ids: dict[str, list[str]] = {tag: [] for tag in ("vehicle", "trip", "flow", "person", "personFlow")}
    equips = config.options.keys() & {"device.taxi.explicit", "device.taxi.probability"}
    taxis_in = config.file if equips else None
    for path, node in _definitions(config.files("route-files") + config.files("additional-files")):
        if node.tag in ids:
            ids[node.tag].append(node.get("id", ""))
        elif is_taxi_ride(node) or (node.get("key") == "has.taxi.device" and node.get("value") != "false"):
            taxis_in = path
    vehicles = Names(ids["vehicle"] + ids["trip"], ids["flow"])
    return Traffic(vehicles, Names(ids["person"], ids["personFlow"]), taxis_in)


def _definitions(files: list[Path]) -> Iterator[tuple[Path, Element]]:
    for path in files:
        for element in elements(path):
            if element.tag == "include":
                yield from _definitions([path.parent / element.get("href", "")])
            yield from ((path, node) for node in element.iter())
