"""What keeps the options that a user sets for their traffic away from our taxis and riders."""

from collections.abc import Mapping
from xml.etree.ElementTree import Element

from voltpool.inputs.sumo.xml import is_true
from voltpool.simulation.setup.xml import params

# These steer, stop or replace a vehicle. Devices that only record are left to the user.
STEERING_DEVICES = (
    *("bluelight", "driverstate", "elechybrid", "fcd-replay", "friction", "glosa"),
    *("rerouting", "stationfinder", "taxi", "toc"),
)
STEERING_PERSON_DEVICES = ("rerouting",)


def exempt_taxis(kind: Element, options: Mapping[str, object], step: float) -> Element:
    """A vType without the devices and defaults that it does not ask for itself."""
    if not any(child.tag.startswith("carFollowing-") for child in kind):
        kind.attrib.setdefault("carFollowModel", "Krauss")
    kind.attrib.setdefault("actionStepLength", str(step))
    # A taxi that stands in a jam waits until the cars ahead have been removed.
    if is_true(str(options.get("time-to-teleport.remove"))):
        kind.attrib |= {"timeToTeleport": "-1", "timeToTeleportBidi": "-1"}
    return _without(kind, STEERING_DEVICES)


def exempt_riders(kind: Element) -> Element:
    return _without(kind, STEERING_PERSON_DEVICES)


def _without(kind: Element, devices: tuple[str, ...]) -> Element:
    stated = {param.get("key") for param in kind.iter("param")}
    keys = (f"has.{device}.device" for device in devices)
    kind.extend(params({key: "false" for key in keys if key not in stated}))
    return kind
