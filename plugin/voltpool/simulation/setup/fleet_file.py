"""The taxis, their types and their charging stations, as a SUMO additional file."""

from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import polars as pl

from voltpool.errors import InputError
from voltpool.fleet.fleet import Fleet
from voltpool.inputs.messages import shown
from voltpool.inputs.sumo.vehicle_types import read_vehicle_types
from voltpool.simulation.driving.streets import Halt
from voltpool.simulation.setup import car, xml
from voltpool.simulation.setup.exemptions import exempt_riders, exempt_taxis
from voltpool.simulation.setup.service import pace, service_elements
from voltpool.simulation.setup.stations import station_elements
from voltpool.simulation.setup.sumo_setup import SumoSetup
from voltpool.simulation.setup.users_command import COMMAND_LINE
from voltpool.simulation.setup.xml import node, params

RIDER_TYPE = "voltpool.rider"
STOP_LENGTH_M = 1.0


def stop_range(halt: Halt) -> tuple[float, float]:
    """SUMO wants a stop at least 0.1 m long."""
    return max(halt.pos - STOP_LENGTH_M, 0), max(halt.pos, 0.1)


def stop(halt: Halt, in_lane: bool = False, **attributes: object) -> Element:
    (start, end), lane = stop_range(halt), f"{halt.edge}_{halt.lane}"
    return node("stop", (), lane=lane, startPos=start, endPos=end, parking=int(not in_lane), **attributes)


class FleetFile:
    def __init__(self, fleet: Fleet, setup: SumoSetup) -> None:
        self.fleet, self.setup = fleet, setup
        scenario = fleet.scenario
        self.ids = [setup.traffic.vehicles.claim(name) for name in scenario.vehicles["id"]]
        self.starts = [setup.streets.halt(start) for start in fleet.starts]
        self.homes = [setup.streets.halt(home) for home in fleet.homes]
        self.lines = setup.needs.lines(fleet)
        self.stations = [setup.streets.halt(place) for place in fleet.stations]
        kinds = scenario.vehicles.with_columns(places=pl.col("seats") + pl.col("wheelchairs"))
        self._kinds = [car.Kind(*row) for row in kinds.select(car.Kind._fields).rows()]
        self.start_charges = scenario.start_energies * scenario.units.watt_hours
        self.types = {
            kind: f"voltpool.taxi{number}" for number, kind in enumerate(dict.fromkeys(self._kinds))
        }
        # The user's `scale` is for their traffic, and this undoes it for ours.
        self._scale = None if setup.scale == 1 else 1 / setup.scale

    def write_equipment(self, path: Path) -> Path:
        # Riders weigh nothing on an ideal grid, where every block must cost the same.
        rider = node(
            "vType",
            (),
            id=RIDER_TYPE,
            vClass="pedestrian",
            color="magenta",
            mass=1e-6 if self.setup.is_ideal else None,
            scale=self._scale,
            **pace(self.fleet.scenario, self.setup.options),
        )
        types = [exempt_taxis(kind, self.setup.options, self.setup.step) for kind in self._types()]
        stations = station_elements(self.fleet.scenario, self.stations, self.setup)
        return xml.write(
            path,
            "additional",
            [*types, exempt_riders(rider), *stations, *service_elements(self.fleet.scenario)],
        )

    def write_taxis(self, path: Path) -> Path:
        needs, taxis = self.setup.needs, list[Element]()
        for vehicle in self.released():
            start = self.starts[vehicle]
            taxis.append(self.taxi(vehicle, [start.edge], [stop(start, False, **needs.first_stop)]))
            if line := self.lines[vehicle]:
                taxis[-1].set("line", line)
        return xml.write(path, "additional", taxis)

    def released(self) -> list[int]:
        releases = self.fleet.releases
        return [int(vehicle) for vehicle in np.argsort(releases, kind="stable") if releases[vehicle] < np.inf]

    def type_of(self, vehicle: int) -> str:
        return self.types[self._kinds[vehicle]]

    def taxi(self, vehicle: int, route: list[str], stops: list[Element]) -> Element:
        # Ideal taxis pass through one another.
        models = ("carFollowModel", "junctionModel") if self.setup.is_ideal else ()
        ignored = {f"{model}.ignoreTypes": " ".join(self.types.values()) for model in models}
        charge = {"device.battery.chargeLevel": self.start_charges[vehicle]}
        return node(
            "vehicle",
            [node("route", edges=" ".join(route)), *stops, *params(ignored), *params(charge)],
            id=self.ids[vehicle],
            type=self.type_of(vehicle),
            depart=f"{self.fleet.releases[vehicle] * self.fleet.scenario.units.seconds:.3f}",
            departPos="stop",
            departLane="best",  # That of the stop. Given by number, SUMO fails if it is closed.
            insertionChecks="none" if self.setup.is_ideal else "all",
        )

    def _types(self) -> Iterator[Element]:
        scenario, setup = self.fleet.scenario, self.setup
        units, devices = scenario.units, setup.needs.devices
        theirs = (
            read_vehicle_types(setup.config)
            if setup.config and scenario.vehicles["vehicle_type"].count()
            else {}
        )
        for kind, name in self.types.items():
            if kind.vehicle_type and kind.vehicle_type not in theirs:
                raise InputError(
                    f"{COMMAND_LINE}: its files replace those with the scenario's vehicle_type "
                    f"{shown(kind.vehicle_type)}; name those too, or add yours with +a or +r"
                )
            if kind.vehicle_type:
                body = car.users_car(theirs[kind.vehicle_type])
            else:
                body = car.ideal_car(kind, units, setup.step) if setup.is_ideal else car.own_car(kind, units)
            yield car.as_taxi(body, kind, units, devices, id=name, scale=self._scale)
