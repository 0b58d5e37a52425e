"""A finished run as plain SUMO input, for sumo-gui to replay without voltpool."""

from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

from voltpool.model.terms import Action
from voltpool.simulation.driving.cab import Cab
from voltpool.simulation.driving.riders import Riders
from voltpool.simulation.gui.colours import POOLING
from voltpool.simulation.setup import xml
from voltpool.simulation.setup.fleet_file import NOBODY_BOARDS, RIDER_TYPE, FleetFile, stop
from voltpool.simulation.setup.xml import node


def write_replay(file: FleetFile, cabs: list[Cab], riders: Riders, path: Path) -> Path:
    taxis = [_taxi(file, vehicle, cabs[vehicle]) for vehicle in file.released() if cabs[vehicle].visits]
    return xml.write(path, "additional", [*taxis, *_persons(file, riders)])


def _taxi(file: FleetFile, vehicle: int, cab: Cab) -> Element:
    stops: list[Element] = []
    previous = None
    for visit in cab.visits:
        passes = 0
        if previous:
            behind = previous.halt.edge == visit.halt.edge and previous.halt.pos > visit.halt.pos
            passes = cab.route[previous.route_index + behind : visit.route_index].count(visit.halt.edge)
        # An index beyond the stop's own place in the list tells SUMO to pass the edge that many times first.
        index = len(stops) + passes if passes else None
        stops.append(
            stop(
                visit.halt,
                visit.in_lane,
                until=f"{visit.end:.3f}",
                duration=1,
                permitted=" ".join(visit.boarded) or NOBODY_BOARDS,
                index=index,
            )
        )
        previous = visit
    taxi = file.taxi(vehicle, cab.route[: cab.visits[-1].route_index + 1], stops)
    taxi.set("color", ",".join(map(str, POOLING)))  # Other cars are yellow, and a replay cannot mute them.
    return taxi


def _persons(file: FleetFile, riders: Riders) -> Iterator[Element]:
    seconds = file.fleet.scenario.units.seconds
    for reading in riders.readings:
        if reading.action == Action.PICKUP:
            origin, goal = riders.roster.origin(reading.trip), riders.roster.destination(reading.trip)
            depart = min(
                riders.roster.appearance(
                    reading.trip, file.fleet.requests[reading.trip]["release"] * seconds
                ),
                reading.time,
            )
            for person in riders.roster.persons[reading.trip]:
                ride = node(
                    "ride",
                    from_=origin.edge,
                    to=goal.edge,
                    arrivalPos=goal.pos,
                    lines=file.ids[reading.vehicle],
                )
                yield node(
                    "person", [ride], id=person, type=RIDER_TYPE, depart=f"{depart:.3f}", departPos=origin.pos
                )
