"""A finished run as plain SUMO input, for sumo-gui to replay without voltpool."""

from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

from voltpool.model.terms import Action
from voltpool.simulation.driving.riders import Riders
from voltpool.simulation.driving.taxi import SumoTaxi
from voltpool.simulation.gui.colours import POOLING
from voltpool.simulation.setup import xml
from voltpool.simulation.setup.fleet_file import RIDER_TYPE, FleetFile, stop
from voltpool.simulation.setup.journeys import Driven
from voltpool.simulation.setup.needs import NOBODY_BOARDS
from voltpool.simulation.setup.xml import node


def write_replay(file: FleetFile, taxis: list[SumoTaxi], riders: Riders, path: Path) -> Path:
    driven = [_taxi(file, vehicle, taxis[vehicle]) for vehicle in file.released() if taxis[vehicle].halts]
    return xml.write(path, "additional", [*driven, *_persons(file, riders)])


def _taxi(file: FleetFile, vehicle: int, taxi: SumoTaxi) -> Element:
    stops: list[Element] = []
    previous = None
    for record in taxi.halts:
        passes = 0
        if previous:
            behind = previous.halt.edge == record.halt.edge and previous.halt.pos > record.halt.pos
            passes = taxi.route[previous.route_index + behind : record.route_index].count(record.halt.edge)
        # An index beyond the stop's own place in the list tells SUMO to pass the edge that many times first.
        index = len(stops) + passes if passes else None
        stops.append(
            stop(
                record.halt,
                record.in_lane,
                until=f"{record.end:.3f}",
                duration=1,
                permitted=" ".join(record.boarded) or NOBODY_BOARDS,
                index=index,
            )
        )
        if record.start_pos is not None:
            stops[-1].set("startPos", str(record.start_pos))
        previous = record
    element = file.taxi(vehicle, taxi.route[: taxi.halts[-1].route_index + 1], stops)
    element.set("color", ",".join(map(str, POOLING)))  # Other cars are yellow, and a replay cannot mute them.
    element.extend(xml.params({"has.taxi.device": "false"}))  # It would admit only those who have called it.
    return element


def _persons(file: FleetFile, riders: Riders) -> Iterator[Element]:
    persons, seconds = riders.persons, file.fleet.scenario.units.seconds
    rides: dict[int, Driven] = {}
    for reading in riders.readings:
        if reading.action == Action.PICKUP:
            trip, request = reading.trip, file.fleet.requests[reading.trip]
            there, onward = persons.walks.there(trip), persons.walks.onward(trip)
            depart = min(persons.departure(trip, request["release"] * seconds), reading.time)
            ride = node(
                "ride",
                from_=persons.origin(trip).edge,
                to=persons.destination(trip).edge,
                busStop=onward and onward.platform,
                arrivalPos=max(riders.alighting.arrival_pos(trip), 0),
                lines=file.ids[reading.vehicle],
            )
            stages = [*([there.there()] if there else []), ride, *([onward.onward()] if onward else [])]
            last_edge = onward.end.edge if onward else persons.destination(trip).edge
            rides[trip] = Driven(depart, persons.entrance(trip)[:2], stages, last_edge)
            for person in (person for person in persons.by_trip[trip] if person not in riders.travellers):
                yield node(
                    "person",
                    stages,
                    id=person,
                    type=RIDER_TYPE,
                    depart=f"{depart:.3f}",
                    departPos=persons.entrance(trip).pos,
                )
    for traveller in persons.journeys.travellers:
        if stages := traveller.as_driven(rides):
            yield traveller.element(RIDER_TYPE, stages)
