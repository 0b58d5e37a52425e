"""A taxi's vehicle type: our own car, the user's, or the weightless one of an ideal grid."""

from typing import NamedTuple
from xml.etree.ElementTree import Element

from voltpool.model import car
from voltpool.model.units import Units
from voltpool.simulation.setup.xml import node, params

GRAVITY = 9.80665
# The scenario states the battery, and the ledger how fast it charges, so a user's type loses these.
OVERRULED = (
    *("device.battery.", "has.", "device.stationfinder.", "device.taxi."),
    *("maximumBatteryCapacity", "actualBatteryCapacity", "maximumChargeRate"),
)


class Kind(NamedTuple):
    """What taxis of one type have in common."""

    battery: float
    places: int
    """Seats and wheelchair places, which SUMO does not tell apart."""
    consumption: float
    vehicle_type: str | None


def own_car(kind: Kind, units: Units) -> Element:
    size = kind.consumption / units.usual_consumption
    physics = car.FIXED | {name: value * size for name, value in car.SCALED.items()}
    return node("vType", params(physics), mass=car.MASS_KG * size, sigma=0.2)


def ideal_car(kind: Kind, units: Units, step: float) -> Element:
    """Rolling resistance alone gives a constant use per metre."""
    speed = units.metres / units.seconds
    physics = {
        **dict.fromkeys(
            ["airDragCoefficient", "radialDragCoefficient", "constantPowerIntake", "rotatingMass"], 0
        ),
        **dict.fromkeys(["propulsionEfficiency", "recuperationEfficiency"], 1),
        "rollDragCoefficient": kind.consumption * units.watt_hours * 3600 / units.metres / GRAVITY,
    }
    body = {"mass": 1, "length": 0.001, "minGap": 0, "sigma": 0, "tau": step, "maxSpeed": 2 * speed}
    body |= dict.fromkeys(["accel", "decel", "emergencyDecel"], 10 * speed / step)
    return node("vType", params(physics), **body)


def users_car(stated: Element) -> Element:
    kept = Element("vType", {key: value for key, value in stated.items() if key != "probability"})
    kept.extend(part for part in stated if not part.get("key", "").startswith(OVERRULED))
    return kept


def as_taxi(body: Element, kind: Kind, units: Units, devices: dict[str, object], **fixed: object) -> Element:
    usual = {"guiShape": "evehicle", "color": "yellow", "emissionClass": "Energy/unknown", "speedDev": 0}
    attributes = {"vClass": "taxi", "personCapacity": kind.places, "boardingDuration": 0, **fixed}
    battery = {
        "has.tripinfo.device": "true",
        "has.battery.device": "true",
        "device.battery.capacity": kind.battery * units.watt_hours,
        "device.battery.maximumChargeRate": 0,  # It takes nothing from a station until it is plugged in.
    }
    return node("vType", [*body, *params(battery | devices)], **{**usual, **body.attrib, **attributes})
