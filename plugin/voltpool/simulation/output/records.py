"""Reads what SUMO wrote."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise, takewhile
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.sumo.xml import elements
from voltpool.model.drive import Drive
from voltpool.model.terms import Action
from voltpool.simulation.driving.auxiliaries import Auxiliaries
from voltpool.simulation.driving.riders import Reading, Riders
from voltpool.simulation.driving.taxi import SumoTaxi
from voltpool.simulation.process.programs import CHARGING, TRIPINFO
from voltpool.simulation.setup.folder import SumoFolder
from voltpool.simulation.setup.journeys import WAITING
from voltpool.simulation.setup.persons import Persons

METERS = {
    "distance": pl.Float64,
    "energy_metered": pl.Float64,
    "energy_left": pl.Float64,
    "ran_empty": pl.Boolean,
}
LEGS = pl.Schema(
    [
        ("vehicle", pl.Int64),
        *((name, pl.Float64) for name in ("start", "end", "from_pos", "to_pos")),
        ("edges", pl.List(pl.String)),
        ("was_turned", pl.Boolean),
    ]
)
CHANGES = pl.Schema({"trip": pl.Int64, "came": pl.Float64, "vehicle": pl.String, "left": pl.Float64})


class WalkEnds(NamedTuple):
    """When the walks before and after a ride ended, if they did."""

    there: float | None = None
    onward: float | None = None


def read_drive(
    sumo_folder: SumoFolder,
    taxis: list[SumoTaxi],
    riders: Riders,
    auxiliaries: Auxiliaries,
    teleports: Counter[int],
    end: float,
) -> Drive:
    folder, file, persons = sumo_folder.path, sumo_folder.file, sumo_folder.persons
    units = file.fleet.scenario.units
    # Where SUMO died before writing a taxi's record, its last reading at a stop stands in.
    meters = {
        file.ids[r.vehicle]: (r.odometer, r.consumed, r.battery, r.battery <= 0) for r in riders.readings
    }
    charges = dict.fromkeys(file.ids, 0.0)
    unrecorded = {
        file.ids[r.vehicle]: r.battery
        + r.consumed
        + auxiliaries.drawn[r.vehicle]
        - file.start_charges[r.vehicle]
        for r in riders.readings
    }
    arrivals, walks, changes, fleet = {}, {}, [], set(file.ids)
    boarded = defaultdict(list)
    for trip in (reading.trip for reading in riders.readings if reading.action == Action.PICKUP):
        for person in persons.by_trip[trip]:
            boarded[person].append(trip)
    for record in _readable(folder / TRIPINFO):
        # A person may take buses, and several taxis.
        rides = [ride for ride in record.findall("ride") if ride.get("vehicle") in fleet]
        for trip, ride in zip(boarded.get(person := record.get("id", ""), ()), rides, strict=False):
            changes.append((trip, _came(ride, record), *_ride_after(ride, record, fleet)))
            if person == persons.by_trip[trip][0] and float(ride.attrib["arrival"]) >= 0:
                arrivals[trip], walks[trip] = float(ride.attrib["arrival"]), _walks_around(ride, record)
        if (battery := record.find("battery")) is not None and float(record.attrib["depart"]) >= 0:
            used = float(battery.attrib["totalEnergyConsumed"]) - float(
                battery.attrib["totalEnergyRegenerated"]
            )
            left, emptied = (
                float(battery.attrib["actualBatteryCapacity"]),
                int(battery.attrib["depleted"]) > 0,
            )
            meters[record.attrib["id"]] = float(record.attrib["routeLength"]), used, left, emptied
            unrecorded.pop(record.attrib["id"], None)
    for event in _readable(folder / CHARGING):
        if (name := event.get("vehicle", "")) in charges:
            charges[name] += float(event.attrib["totalEnergyChargedIntoVehicle"])
    charges |= unrecorded

    rows = [
        meters.get(name, (0.0, 0.0, start, False))
        for name, start in zip(file.ids, file.start_charges, strict=True)
    ]
    vehicles = pl.DataFrame(rows, pl.Schema(METERS), orient="row").with_columns(
        pl.col("distance") / units.metres,
        (pl.col("energy_metered") + pl.Series(auxiliaries.drawn)) / units.watt_hours,
        pl.col("energy_left") / units.watt_hours,
        pl.col("ran_empty") | pl.Series(auxiliaries.ran_empty),
        energy_auxiliary=pl.Series(auxiliaries.drawn) / units.watt_hours,
        vehicle=pl.int_range(pl.len()),
        sumo_id=pl.Series(file.ids, dtype=pl.String),
        energy_charged=pl.Series(list(charges.values()), dtype=pl.Float64) / units.watt_hours,
        teleports=pl.Series([teleports[vehicle] for vehicle in range(len(rows))], dtype=pl.Int64),
    )
    readings = [
        reading._replace(time=arrivals.get(reading.trip, reading.time))
        if reading.action == Action.DROPOFF
        else reading
        for reading in riders.readings
    ]
    schema = pl.Schema(
        {name: pl.Int64 if kind is int else pl.Float64 for name, kind in Reading.__annotations__.items()}
    )
    return Drive(
        pl.DataFrame(readings, schema, orient="row").with_columns(
            pl.col("action").replace_strict(
                {action.value: action.name.lower() for action in Action}, return_dtype=pl.String
            ),
            pl.col("time", "driving", "moving", "standing") / units.seconds,
            pl.col("odometer") / units.metres,
            pl.col("consumed", "battery") / units.watt_hours,
        ),
        _riders(persons, walks),
        vehicles,
        _legs(taxis).with_columns(pl.col("start", "end") / units.seconds),
        end,
        file.setup.sensed_roads is not None,
        pl.DataFrame(changes, CHANGES, orient="row"),
    )


def _came(ride: Element, person: Element) -> float | None:
    """When all that came before the wait for the taxi was over."""
    before = (
        stage
        for stage in takewhile(lambda stage: stage is not ride, person)
        if stage.get("actType") != WAITING
    )
    return max((float(stage.get("arrival", -1)) for stage in before), default=None)


def _ride_after(ride: Element, person: Element, taxis: set[str]) -> tuple[str | None, float | None]:
    """The bus or train that the person boarded next, and when it left."""
    rides = person.findall("ride")
    for after in rides[rides.index(ride) + 1 :][:1]:
        if (vehicle := after.get("vehicle")) != "NULL" and vehicle not in taxis:
            return vehicle, left if (left := float(after.attrib["depart"])) >= 0 else None
    return None, None


def _walks_around(ride: Element, person: Element) -> WalkEnds:
    stages = [stage for stage in person if stage.tag != "stop"]
    before, after = stages[: stages.index(ride)], stages[stages.index(ride) + 1 :]
    ends = (
        float(stage.attrib["arrival"]) if stage is not None and stage.tag in ("walk", "access") else -1
        for stage in (
            next(reversed(before), None),
            next((each for each in after if each.tag != "access"), None),
        )
    )
    return WalkEnds(*(end if end >= 0 else None for end in ends))


def _riders(persons: Persons, walks: dict[int, WalkEnds]) -> pl.DataFrame:
    failures, schema = persons.fleet.failures, {"trip": pl.Int64, "sumo_id": pl.String, "failure": pl.String}
    named = [
        (trip, persons.name(trip)[0], failures.get(trip)) for trip in sorted({*persons.by_trip, *failures})
    ]
    riders = pl.DataFrame(named, schema, orient="row")
    if not persons.fleet.scenario.service.is_walked:
        return riders
    rows = []
    for trip, _, _ in named:
        there, onward, ends = (
            persons.walks.there(trip),
            persons.walks.onward(trip),
            walks.get(trip, WalkEnds()),
        )
        at_door = ends.onward + onward.aside if onward and ends.onward is not None else None
        rows.append((ends.there if there else None, onward is not None, at_door))
    schema = {"reached_stop": pl.Float64, "walks_on": pl.Boolean, "reached_door": pl.Float64}
    return riders.hstack(pl.DataFrame(rows, schema, orient="row"))


def _legs(taxis: list[SumoTaxi]) -> pl.DataFrame:
    rows = [
        (
            vehicle,
            left.end,
            reached.start,
            left.halt.pos,
            reached.halt.pos,
            taxi.route[left.route_index : reached.route_index + 1],
            reached.was_turned,
        )
        for vehicle, taxi in enumerate(taxis)
        for left, reached in pairwise(taxi.halts)
    ]
    return pl.DataFrame(rows, LEGS, orient="row")


def _readable(path: Path) -> Iterator[Element]:
    """As much as there is of a record, which a crash may have cut short."""
    with suppress(InputError):
        yield from elements(path)
