"""What a user's own route and additional files hold that the fleet must get along with."""

from dataclasses import dataclass, field
from pathlib import Path

from voltpool.errors import InputError
from voltpool.inputs.sumo.config import SumoConfig
from voltpool.inputs.sumo.plans import is_taxi_ride
from voltpool.inputs.sumo.xml import definitions, is_true
from voltpool.simulation.setup.xml import Names

TRAFFIC_OPTIONS = ("route-files", "additional-files", "load-state")
OUR_TYPES = ("voltpool.taxi", "voltpool.rider")


@dataclass(frozen=True)
class Traffic:
    vehicles: Names = field(default_factory=Names)
    persons: Names = field(default_factory=Names)
    taxis_in: Path | None = None
    """A file that uses SUMO's taxi device."""
    replaces_routes: bool = False
    """A rerouter gives whatever passes it another route, which drops a taxi's stop."""
    replaces_types: bool = False
    """A calibrator gives whatever passes it another type."""


def read_traffic(*configs: SumoConfig) -> Traffic:
    ids: dict[str, list[str]] = {tag: [] for tag in ("vehicle", "trip", "flow", "person", "personFlow")}
    equipping = {"device.taxi.explicit", "device.taxi.probability"}
    taxis_in = next((config.file for config in configs if config.options.keys() & equipping), None)
    files = (file for config in configs for option in TRAFFIC_OPTIONS for file in config.files(option))
    replaces_routes = replaces_types = False
    for path, element in definitions(files):
        for node in element.iter():
            if node.tag == "vType" and node.get("id", "").startswith(OUR_TYPES):
                raise InputError(
                    f"{path}: already holds a fleet of voltpool's, and a run cannot be resumed, as SUMO's "
                    "files have none of its plans and promises. For load-state, save the state of your "
                    "traffic alone, in plain SUMO."
                )
            if node.tag in ids:
                ids[node.tag].append(node.get("id", ""))
            if line := node.get("line"):  # Riders who wait for a taxi of this name would board the bus.
                ids["vehicle"].append(line)
            replaces_routes |= node.tag == "routeProbReroute"
            replaces_types |= node.tag == "calibrator" and node.find("flow[@type]") is not None
            has_device = node.get("key") == "has.taxi.device" and is_true(node.get("value"))
            if has_device or any(is_taxi_ride(stage, node) for stage in node):
                taxis_in = path
    vehicles = Names(ids["vehicle"] + ids["trip"], ids["flow"])
    persons = Names(ids["person"], ids["personFlow"])
    return Traffic(vehicles, persons, taxis_in, replaces_routes, replaces_types)
