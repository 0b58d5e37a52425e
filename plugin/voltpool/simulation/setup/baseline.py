"""What SUMO's own dispatchers need: their options, and every rider in advance."""

from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from voltpool.fleet.fleet import Fleet
from voltpool.model.policy import PolicySpec
from voltpool.model.terms import Reason
from voltpool.simulation import tuning
from voltpool.simulation.setup import xml
from voltpool.simulation.setup.fleet_file import RIDER_TYPE
from voltpool.simulation.setup.roster import Roster
from voltpool.simulation.setup.stage import Options
from voltpool.simulation.setup.xml import node, params


def baseline_options(policy: PolicySpec) -> Options:
    return {
        "device.taxi.dispatch-algorithm": policy.algorithm,
        "device.taxi.dispatch-period": str(tuning.DISPATCH_PERIOD_S),
    }


def write_persons(roster: Roster, path: Path) -> Path:
    return xml.write(
        path,
        "additional",
        (person for trip in offered(roster.fleet, "release") for person in _persons(roster, trip)),
    )


def offered(fleet: Fleet, order: str) -> list[int]:
    trips = fleet.requests
    ordered = np.argsort(trips[order], kind="stable")
    return ordered[trips["reason"][ordered] == Reason.NONE].tolist()


def _persons(roster: Roster, trip: int) -> Iterator[Element]:
    fleet = roster.fleet
    record, seconds = fleet.requests[trip], fleet.scenario.units.seconds
    release = max(record["release"], fleet.scenario.begin) * seconds
    appears, origin, goal = roster.appearance(trip, release), roster.origin(trip), roster.destination(trip)
    if goal.edge == origin.edge and abs(goal.pos - origin.pos) < tuning.SHORTEST_RIDE_M:
        goal = goal._replace(pos=max(origin.pos - tuning.SHORTEST_RIDE_M, 0))
    for person in roster.name(trip) if appears < np.inf else ():
        ride = node(
            "ride",
            from_=origin.edge,
            to=goal.edge,
            arrivalPos=goal.pos,
            lines="taxi",
            group=roster.name(trip)[0],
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
