"""What a user's own route and additional files hold that the fleet must get along with."""

from dataclasses import dataclass, field
from pathlib import Path

from voltpool.inputs.sumo.config import SumoConfig
from voltpool.inputs.sumo.plans import is_taxi_ride
from voltpool.inputs.sumo.xml import definitions, is_true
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
    for path, element in definitions(config.files("route-files") + config.files("additional-files")):
        for node in element.iter():
            if node.tag in ids:
                ids[node.tag].append(node.get("id", ""))
            has_device = node.get("key") == "has.taxi.device" and is_true(node.get("value"))
            if has_device or any(is_taxi_ride(stage, node) for stage in node):
                taxis_in = path
    vehicles = Names(ids["vehicle"] + ids["trip"], ids["flow"])
    return Traffic(vehicles, Names(ids["person"], ids["personFlow"]), taxis_in)
