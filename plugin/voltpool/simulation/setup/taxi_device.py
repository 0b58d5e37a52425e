"""What SUMO's own dispatchers need: their options, and every rider in advance."""

from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from voltpool.errors import InputError
from voltpool.fleet.fleet import Fleet
from voltpool.model.scenario import Scenario
from voltpool.model.terms import Reason
from voltpool.simulation import tuning
from voltpool.simulation.setup import xml
from voltpool.simulation.setup.fleet_file import RIDER_TYPE
from voltpool.simulation.setup.needs import Needs, Options
from voltpool.simulation.setup.persons import Persons
from voltpool.simulation.setup.refusals import REFUSED, REFUSED_FOR_SUMOS_DISPATCHERS
from voltpool.simulation.setup.users_traffic import Traffic
from voltpool.simulation.setup.xml import node, params


class TaxiDeviceNeeds(Needs):
    refused_options = REFUSED | REFUSED_FOR_SUMOS_DISPATCHERS
    follows_plans = False

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        if scenario.settings.energy.recharge:
            raise InputError(f"{scenario.policy.name} cannot recharge taxis: set energy.recharge = false")

    @property
    def options(self) -> Options:
        return {
            "device.taxi.dispatch-algorithm": self.scenario.policy.algorithm,
            "device.taxi.dispatch-period": str(tuning.DISPATCH_PERIOD_S),
        }

    @property
    def first_stop(self) -> dict[str, object]:
        """The device ends a triggered stop when it has work."""
        return {"triggered": "person"}

    @property
    def devices(self) -> dict[str, object]:
        seconds = self.scenario.boarding * self.scenario.units.seconds
        durations = {f"device.taxi.{stop}Duration": seconds for stop in ("pickUp", "dropOff")}
        return {"has.taxi.device": "true", **durations}

    def refuse_traffic(self, traffic: Traffic) -> None:
        if traffic.taxis_in:
            raise InputError(
                f"{traffic.taxis_in}: has taxis or taxi riders of its own, which {self.scenario.policy.name} "
                "would mix with the fleet's. Take them out of the configuration; the riders can be the "
                "scenario's demand.file."
            )

    def write_files(self, persons: Persons, folder: Path) -> list[Path]:
        riders = (person for trip in offered(persons.fleet, "release") for person in _persons(persons, trip))
        return [xml.write(folder / "riders.add.xml", "additional", riders)]


def offered(fleet: Fleet, order: str) -> list[int]:
    trips = fleet.requests
    ordered = np.argsort(trips[order], kind="stable")
    return ordered[trips["reason"][ordered] == Reason.NONE].tolist()


def _persons(persons: Persons, trip: int) -> Iterator[Element]:
    fleet = persons.fleet
    record, seconds = fleet.requests[trip], fleet.scenario.units.seconds
    release = max(record["release"], fleet.scenario.begin) * seconds
    appears, origin, goal = persons.appearance(trip, release), persons.origin(trip), persons.destination(trip)
    if goal.edge == origin.edge and abs(goal.pos - origin.pos) < tuning.SHORTEST_RIDE_M:
        goal = goal._replace(pos=max(origin.pos - tuning.SHORTEST_RIDE_M, 0))
    for person in persons.name(trip) if appears < np.inf else ():
        ride = node(
            "ride",
            from_=origin.edge,
            to=goal.edge,
            arrivalPos=goal.pos,
            lines="taxi",
            group=persons.name(trip)[0],
        )
        stages = [ride]
        if appears > release:
            ride.extend(params({"earliestPickupTime": f"{appears:.3f}", "reservationTime": f"{release:.3f}"}))
            lane = f"{origin.edge}_{origin.lane}"
            stages.insert(
                0, node("stop", lane=lane, endPos=origin.pos, until=f"{appears:.3f}", friendlyPos="true")
            )
        yield node(
            "person", stages, id=person, type=RIDER_TYPE, depart=f"{release:.3f}", departPos=origin.pos
        )
