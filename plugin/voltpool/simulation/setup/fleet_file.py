"""The taxis, their types and their communities' charging stations, as a SUMO additional file."""

from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from voltpool.fleet.fleet import Fleet
from voltpool.simulation.driving.streets import Halt
from voltpool.simulation.setup import xml
from voltpool.simulation.setup.exemptions import exempt_riders, exempt_taxis
from voltpool.simulation.setup.stage import Stage
from voltpool.simulation.setup.xml import node, params

RIDER_TYPE = "voltpool.rider"
FOREVER_S = 1e8
NOBODY_BOARDS = "voltpool.nobody"
STOP_LENGTH_M = 1.0
GRAVITY = 9.80665
# A compact electric car, as SUMO's energy model has it. Other types are this one scaled.
CAR_MASS_KG, CAR_FRONT_M2 = 1830, 2.6


def stop_range(halt: Halt) -> tuple[float, float]:
    """SUMO wants a stop at least 0.1 m long."""
    return max(halt.pos - STOP_LENGTH_M, 0), max(halt.pos, 0.1)


def stop(halt: Halt, in_lane: bool = False, **attributes: object) -> Element:
    (start, end), lane = stop_range(halt), f"{halt.edge}_{halt.lane}"
    return node("stop", (), lane=lane, startPos=start, endPos=end, parking=int(not in_lane), **attributes)


class FleetFile:
    def __init__(self, fleet: Fleet, stage: Stage) -> None:
        self.fleet, self.stage, self._policy = fleet, stage, fleet.scenario.policy
        scenario = fleet.scenario
        self.ids = [stage.traffic.vehicles.claim(name) for name in scenario.vehicles["id"]]
        self.homes = [stage.streets.halt(home) for home in fleet.homes]
        self.stations: dict[Halt, str] = {}
        """Communities at the very same place share one."""
        for community, depot in zip(scenario.communities, fleet.depots, strict=True):
            self.stations.setdefault(stage.streets.halt(depot), f"voltpool.{xml.escape_id(community.id)}")
        self._kinds = scenario.vehicles.select("battery", "seats", "consumption").rows()
        self.types = {
            kind: f"voltpool.taxi{number}" for number, kind in enumerate(dict.fromkeys(self._kinds))
        }
        # The user's `scale` is for their traffic, and this undoes it for ours.
        self._scale = None if stage.scale == 1 else 1 / stage.scale

    def write_equipment(self, path: Path) -> Path:
        types = [self._type(name, *kind) for kind, name in self.types.items()]
        # Riders weigh nothing on an ideal grid, where every block must cost the same.
        rider = node(
            "vType",
            id=RIDER_TYPE,
            vClass="pedestrian",
            color="magenta",
            mass=1e-6 if self.stage.is_ideal else None,
            scale=self._scale,
        )
        types = [
            *(exempt_taxis(kind, self.stage.options, self.stage.step) for kind in types),
            exempt_riders(rider),
        ]
        return xml.write(path, "additional", [*types, *self._stations()])

    def write_taxis(self, path: Path) -> Path:
        # The taxi device ends a triggered stop when it has work.
        wait = (
            {"triggered": "person"}
            if self._policy.is_sumos
            else {"duration": FOREVER_S, "permitted": NOBODY_BOARDS}
        )
        taxis = (
            self.taxi(vehicle, [self.homes[vehicle].edge], [stop(self.homes[vehicle], False, **wait)])
            for vehicle in self.released()
        )
        return xml.write(path, "additional", taxis)

    def released(self) -> list[int]:
        releases = self.fleet.releases
        return [int(vehicle) for vehicle in np.argsort(releases, kind="stable") if releases[vehicle] < np.inf]

    def type_of(self, vehicle: int) -> str:
        return self.types[self._kinds[vehicle]]

    def taxi(self, vehicle: int, route: list[str], stops: list[Element]) -> Element:
        # Ideal taxis pass through one another.
        models = ("carFollowModel", "junctionModel") if self.stage.is_ideal else ()
        ignored = {f"{model}.ignoreTypes": " ".join(self.types.values()) for model in models}
        return node(
            "vehicle",
            [node("route", edges=" ".join(route)), *stops, *params(ignored)],
            id=self.ids[vehicle],
            type=self.type_of(vehicle),
            depart=f"{self.fleet.releases[vehicle] * self.fleet.scenario.units.seconds:.3f}",
            departPos="stop",
            departLane="best",  # That of the stop. Given by number, SUMO fails if it is closed.
            insertionChecks="none" if self.stage.is_ideal else "all",
        )

    def _stations(self) -> Iterator[Element]:
        for halt, name in self.stations.items():
            start, end = max(halt.pos - 8, 0), min(halt.pos + 4, self.stage.streets.length(halt.edge))
            label, lane = name.removeprefix("voltpool."), f"{halt.edge}_{halt.lane}"
            yield node(
                "chargingStation",
                id=name,
                name=label,
                lane=lane,
                startPos=start,
                endPos=end,
                power=0,
                efficiency=1,
                friendlyPos="true",
            )
            yield node(
                "poi",
                params({"community": label}),
                id=name,
                lane=lane,
                pos=halt.pos,
                color="0,158,115,110",
                layer=-1,
                friendlyPos="true",
            )

    def _type(self, name: str, battery: float, seats: int, consumption: float) -> Element:
        scenario = self.fleet.scenario
        units, size = scenario.units, consumption / scenario.units.usual_consumption
        devices: dict[str, object] = {
            "has.tripinfo.device": "true",
            "has.battery.device": "true",
            "device.battery.capacity": battery * units.watt_hours,
            "device.battery.chargeLevel": battery * units.watt_hours,
            "device.battery.maximumChargeRate": 0,
            "frontSurfaceArea": CAR_FRONT_M2 * size,
        }
        if self._policy.is_sumos:
            boarding = scenario.boarding * units.seconds
            devices |= {
                "has.taxi.device": "true",
                "device.taxi.pickUpDuration": boarding,
                "device.taxi.dropOffDuration": boarding,
            }
        body: dict[str, object] = {"mass": CAR_MASS_KG * size, "sigma": 0.2}
        if self.stage.is_ideal:
            step, speed = self.stage.step, units.metres / units.seconds
            jolt = 10 * speed / step
            body = {"mass": 1, "length": 0.001, "minGap": 0, "sigma": 0, "tau": step, "maxSpeed": 2 * speed}
            body |= dict.fromkeys(["accel", "decel", "emergencyDecel"], jolt)
            # Rolling resistance alone gives a constant use per metre.
            devices |= dict.fromkeys(
                ["airDragCoefficient", "radialDragCoefficient", "constantPowerIntake", "rotatingMass"], 0
            )
            devices |= dict.fromkeys(["propulsionEfficiency", "recuperationEfficiency"], 1)
            devices["rollDragCoefficient"] = consumption * units.watt_hours * 3600 / units.metres / GRAVITY
        return node(
            "vType",
            params(devices),
            id=name,
            vClass="taxi",
            guiShape="evehicle",
            color="yellow",
            emissionClass="Energy/unknown",
            personCapacity=seats,
            boardingDuration=0,
            speedDev=0,
            scale=self._scale,
            **body,
        )
