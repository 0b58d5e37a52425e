"""What SUMO's own dispatchers need: their options, and every rider in advance."""

from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import polars as pl

from voltpool.errors import InputError
from voltpool.fleet.fleet import Fleet
from voltpool.inputs.messages import notice
from voltpool.model.journeys import AFTER_A_BUS, BEFORE_A_BUS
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
        if unknown := _beyond_the_device(scenario):
            raise InputError(
                f"{scenario.policy.name} cannot honour {'; '.join(unknown)}. Leave that out, or choose "
                "one of voltpool's own policies."
            )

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
        trips, seconds = self.scenario.trips, self.scenario.units.seconds
        durations = {
            f"device.taxi.{stop}Duration": trips[column].to_numpy().max(initial=0) * seconds
            for stop, column in (("pickUp", "boarding"), ("dropOff", "alighting"))
        }
        return {"has.taxi.device": "true", **durations}

    @property
    def journeys(self) -> pl.DataFrame:
        if not self.scenario.journeys.is_empty():
            notice(f"With {self.scenario.policy.name}, persons take only the taxi rides of their plans.")
        return self.scenario.journeys.clear()

    def lines(self, fleet: Fleet) -> list[str | None]:
        """A taxi has one line, so the groups of taxis that trips may ask for must not overlap."""
        groups = {tuple(np.flatnonzero(fleet.may_serve(trip)).tolist()) for trip in offered(fleet, "release")}
        groups = {group for group in groups if len(group) < len(fleet.taxis)}
        lines = {
            vehicle: f"taxi:{number}" for number, group in enumerate(sorted(groups)) for vehicle in group
        }
        if len(lines) < sum(map(len, groups)):
            cause = f"{self.scenario.policy.name} can tell taxis apart only in groups that do not overlap"
            if self.scenario.trips["needs"].count():
                raise InputError(f"{cause}, so it cannot honour the trips' needs")
            notice(f"{cause}, so any taxi may serve any community's trips.")
            groups = set()
        # A taxi without a name of its own would answer every call.
        return [lines.get(vehicle, "taxi:other") if groups else None for vehicle in range(len(fleet.taxis))]

    def refuse_traffic(self, traffic: Traffic) -> None:
        if traffic.taxis_in:
            raise InputError(
                f"{traffic.taxis_in}: has taxis or taxi riders of its own, which {self.scenario.policy.name} "
                "would mix with the fleet's. Take them out of the configuration; the riders can be the "
                "scenario's demand.file."
            )

    def write_files(self, persons: Persons, lines: list[str | None], folder: Path) -> list[Path]:
        riders = (
            person for trip in offered(persons.fleet, "release") for person in _persons(persons, trip, lines)
        )
        return [xml.write(folder / "riders.add.xml", "additional", riders)]


def _beyond_the_device(scenario: Scenario) -> list[str]:
    trips = scenario.trips
    arrivals = scenario.given.get_column("arrive_by", default=pl.Series())
    is_asked = {
        "the trips' wheelchairs": trips["wheelchairs"].sum() > 0,
        "connections with buses or trains": len(scenario.journeys.filter(BEFORE_A_BUS | AFTER_A_BUS)) > 0,
        "the trips' cancelled_at": trips["cancelled_at"].count() > 0,
        "the trips' arrive_by": arrivals.count() > 0,
        "a boarding that differs between trips": trips["boarding"].n_unique() > 1,
        "an alighting that differs between trips": trips["alighting"].n_unique() > 1,
        "the vehicles' shift_end": (scenario.vehicles["shift_end"] < scenario.horizon).any(),
    }
    return [name for name, asked in is_asked.items() if asked]


def offered(fleet: Fleet, order: str) -> list[int]:
    trips = fleet.requests
    ordered = np.argsort(trips[order], kind="stable")
    return ordered[trips["reason"][ordered] == Reason.NONE].tolist()


def _persons(persons: Persons, trip: int, lines: list[str | None]) -> Iterator[Element]:
    fleet = persons.fleet
    record, seconds = fleet.requests[trip], fleet.scenario.units.seconds
    release = max(record["release"], fleet.scenario.begin) * seconds
    appears, origin, goal = persons.appearance(trip, release), persons.origin(trip), persons.destination(trip)
    if goal.edge == origin.edge and abs(goal.pos - origin.pos) < tuning.SHORTEST_RIDE_M:
        goal = goal._replace(pos=max(origin.pos - tuning.SHORTEST_RIDE_M, 0))
    called = {lines[vehicle] for vehicle in np.flatnonzero(fleet.may_serve(trip))}
    line = called.pop() if len(called) == 1 else None if called else "taxi:nobody"
    there, onward = persons.walks.there(trip), persons.walks.onward(trip)
    for person in persons.name(trip) if appears < np.inf else ():
        ride = node(
            "ride",
            from_=origin.edge,
            to=goal.edge,
            busStop=onward and onward.platform,
            arrivalPos=goal.pos,
            lines=line or "taxi",
            group=persons.name(trip)[0],
        )
        # SUMO books a ride that is not a person's first stage for the middle of its edge, where the taxi
        # then waits in vain. So one who walks calls the taxi on reaching the stop.
        if appears > release and not there:
            ride.extend(params({"earliestPickupTime": f"{appears:.3f}", "reservationTime": f"{release:.3f}"}))
        yield node(
            "person",
            [*([there.there()] if there else []), ride, *([onward.onward()] if onward else [])],
            id=person,
            type=RIDER_TYPE,
            depart=f"{persons.departure(trip, release):.3f}",
            departPos=persons.entrance(trip).pos,
        )
