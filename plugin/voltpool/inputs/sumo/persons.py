"""A SUMO route file's persons with taxi rides, as a demand table and a table of journeys."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.messages import listed, notice, shown
from voltpool.inputs.scenario.places import STATED
from voltpool.inputs.sumo import flows
from voltpool.inputs.sumo.atlas import Atlas, Place
from voltpool.inputs.sumo.config import SumoConfig
from voltpool.inputs.sumo.guide import Guide
from voltpool.inputs.sumo.itinerary import Context, Itinerary
from voltpool.inputs.sumo.plans import Plans
from voltpool.inputs.sumo.scaling import Scaling
from voltpool.inputs.sumo.taxi_rides import Ride
from voltpool.inputs.sumo.xml import blaming, definitions, seconds
from voltpool.inputs.tables.table import Table
from voltpool.model.journeys import JOURNEY_SCHEMA
from voltpool.model.scenario import WINDOWS
from voltpool.model.settings import Settings

if TYPE_CHECKING:
    from voltpool.travel.roads import Roads

SCHEMA = pl.Schema(
    [
        ("id", pl.String),
        *((name, pl.Float64) for name in ("release", *WINDOWS, "max_wait", "shows_up")),
        *((f"{end}_{part}", dtype) for end in ("from", "to") for part, dtype in STATED.items()),
        ("passengers", pl.UInt32),
        ("community", pl.String),
        ("needs", pl.String),
    ]
)
REQUIRED = ("id", "release", "from_edge", "to_edge", "passengers")
# Persons are followed one by one, at far more memory each than a table's rows.
MOST_PERSONS = 1_000_000
# SUMO's dispatcher looks at new requests this often, and a group's members join until it does.
GATHERING_S = 60.0
BUSES = ("stage", "arrival_vehicle", "departure_vehicles", "to_platform")
NOT_DEMAND = {
    **dict.fromkeys(["vehicle", "trip", "flow"], "vehicles and flows of them"),
    **dict.fromkeys(["container", "containerFlow"], "containers and flows of them"),
}


class _Person(NamedTuple):
    name: str
    number: int
    """The place of the person or their flow in the file."""
    itinerary: Itinerary


class _Request(NamedTuple):
    name: str
    person: _Person
    ride: Ride


class _Reader:
    def __init__(self, settings: Settings, config: SumoConfig, roads: "Roads") -> None:
        self.atlas, self._scaling, self._seed = Atlas(config.net), Scaling(settings.seed), settings.seed
        for file, element in definitions(config.files("additional-files")):
            for node in element.iter():
                self._define(file, node)
        self.plans = Plans(self.atlas, config.options.get("persontrip.default.group"))
        self.persons: list[_Person] = []
        self.definitions = self._count = 0
        end = config.time("end", -1)
        self._span = flows.Span(settings.begin or 0.0, end if end >= 0 else None, settings.horizon)
        guide, rng = (
            Guide(config, self.atlas, roads, self._span),
            np.random.default_rng([settings.seed, 0, 2]),
        )
        self._context = Context(guide, settings, self.plans.remarks, rng)

    def read(self, path: Path) -> None:
        for file, element in definitions([path]):
            self._add(file, element, self._span)
        self._context.guide.answer(person.itinerary.work_out() for person in self.persons)

    def _define(self, path: Path, node: Element) -> None:
        """Take note of a place or a type."""
        with blaming(path, node):
            self.atlas.add(path, node)
            if node.tag != "vType" or "id" in node.attrib:
                self._scaling.add(node)

    def _add(self, path: Path, element: Element, span: flows.Span) -> None:
        self._define(path, element)
        with blaming(path, element):
            if element.tag in ("person", "personFlow"):
                self._add_persons(element, span)
            elif element.tag in NOT_DEMAND:
                self.plans.remarks[f"{NOT_DEMAND[element.tag]}, left out"] += 1
            else:
                if element.tag == "interval":
                    stated = {name: seconds(element.attrib[name], name) for name in ("begin", "end")}
                    span = replace(span, **stated)
                for child in element:
                    self._add(path, child, span)

    def _add_persons(self, person: Element, span: flows.Span) -> None:
        self.definitions += 1
        for name, departure in self._departures(person, span):
            copies = self._scaling.copies(person)
            self.plans.remarks["persons added by the scale of their vType"] += max(copies - 1, 0)
            self.plans.remarks["persons left out by the scale of their vType"] += not copies
            self._count += max(copies, 1)
            if self._count > MOST_PERSONS:
                raise ValueError(f"it is beyond the limit of {MOST_PERSONS:,} persons")
            for copy in range(copies):
                self._add_person(f"{name}.{copy}" if copy else name, person, departure)

    def _add_person(self, name: str, person: Element, departure: float) -> None:
        stages = list(self.plans.stages(person))
        is_triggered = person.get("depart", person.get("begin")) in flows.TRIGGERED
        if any(stage.may_be_by_taxi for stage in stages):
            self.plans.remarks["persons who start in a vehicle, kept for their taxi rides alone"] += (
                is_triggered
            )
            itinerary = Itinerary(stages, departure, is_triggered, self._context)
            self.persons.append(_Person(name, self.definitions, itinerary))
        else:
            who = "who start in a vehicle" if is_triggered else "without a taxi ride"
            self.plans.remarks[f"persons {who}, left out"] += 1

    def _departures(self, person: Element, span: flows.Span) -> list[tuple[str, float]]:
        name = person.attrib["id"]
        if person.tag == "person":
            return [(name, flows.start(person.attrib["depart"], "depart", self._span.begin))]
        rng = np.random.default_rng([self._seed, self.definitions])
        times = flows.departures(person.attrib, span, rng, MOST_PERSONS - self._count)
        return [(f"{name}.{index}", time) for index, time in enumerate(times.tolist())]


def read_persons(
    path: Path, settings: Settings, config: SumoConfig, roads: "Roads"
) -> tuple[Table, pl.DataFrame]:
    """Places are looked up in the network, the configuration's additional files and the file itself."""
    reader = _Reader(settings, config, roads)
    reader.read(path)
    requests = [
        _Request(person.name if count == 1 else f"{person.name}#{count}", person, ride)
        for person in reader.persons
        for count, ride in enumerate(person.itinerary.rides, 1)
    ]
    atlas, communities = reader.atlas, {community.id for community in settings.community}
    parties, rng = _parties(requests), np.random.default_rng([settings.seed, 0])
    trips = pl.DataFrame((_trip(party, atlas, rng, communities) for party in parties), SCHEMA)
    if features := trips["needs"].drop_nulls().unique(maintain_order=True).to_list():
        notice(f"{path}: taxi:NAME needs that feature, where no community has the id: {listed(features)}")
    if not reader.definitions:
        notice(f"{path}: holds no persons, so there are no trips")
    for remark, count in (+reader.plans.remarks).items():
        notice(f"{path}: {remark}: {count:,}")
    for kind, names in atlas.unknown.items():
        if names:
            notice(f"{path}: {kind} that no file defines: {listed(map(shown, names))}")
    used = [name for name in SCHEMA if name in REQUIRED or trips[name].count()]
    lines = pl.Series([party[0].person.number for party in parties], dtype=pl.UInt32)
    return Table(str(path), trips.select(used), lines, "person"), _journeys(path, reader.persons, parties)


def _journeys(path: Path, persons: list[_Person], parties: list[list[_Request]]) -> pl.DataFrame:
    for party in parties:
        for request in party:
            request.ride.row["trip"] = party[0].name
    for ride in (ride for person in persons for ride in person.itinerary.rides):
        ride.row["follows"] = ride.follows and ride.follows.row["trip"]
    travellers = [person for person in persons if person.itinerary.rows]
    for name, count in Counter(person.name for person in travellers).most_common(1):
        if count > 1:
            raise InputError(f"{path}: the person {shown(name)} is repeated")
    rows = (
        [person.name, *map(row.get, JOURNEY_SCHEMA.names()[1:])]
        for person in travellers
        for row in person.itinerary.rows
    )
    return pl.DataFrame(list(rows), JOURNEY_SCHEMA, orient="row")


def _parties(requests: list[_Request]) -> list[list[_Request]]:
    """Persons of one group ride together if they go the same way at about the same time, for the same bus."""
    parties, groups = [], defaultdict(list)
    for number, (_, _, ride) in enumerate(requests):
        if ride.group is None:
            parties.append([number])
        else:
            way = _roughly(ride.origin), _roughly(ride.destination), *map(ride.row.get, BUSES)
            groups[ride.group, ride.fleet, way].append(number)
    for members in groups.values():
        parties += map(sorted, _gathered(members, requests))
    return [[requests[number] for number in party] for party in sorted(parties)]


def _roughly(place: Place) -> Place | str:
    return place.edge or place


def _gathered(members: list[int], requests: list[_Request]) -> Iterator[list[int]]:
    party: list[int] = []
    for number in sorted(members, key=lambda number: requests[number].ride.pickup):
        if party and requests[number].ride.pickup >= requests[party[0]].ride.pickup + GATHERING_S:
            yield party
            party = []
        party.append(number)
    yield party


def _trip(
    party: list[_Request], atlas: Atlas, rng: np.random.Generator, communities: set[str]
) -> dict[str, Any]:
    """It has the first member's id and places, and waits for the last."""
    rides = [request.ride for request in party]
    pickup, ready = max(ride.pickup for ride in rides), max(ride.ready for ride in rides)
    windows = {
        window: (max if window.startswith("earliest") else min)(stated)
        for window in [*WINDOWS, "max_wait"]
        if (stated := [ride.windows[window] for ride in rides if window in ride.windows])
    }
    if "earliest_pickup" in windows:
        windows["earliest_pickup"] = pickup
    return {
        "id": party[0].name,
        "release": max(ride.release for ride in rides),
        **windows,
        "shows_up": ready if ready > pickup else None,
        **atlas.drawn(rides[0].origin, "from", rng).cells("from_"),
        **atlas.drawn(rides[0].destination, "to", rng).cells("to_"),
        "passengers": len(party),
        "community" if rides[0].fleet in communities else "needs": rides[0].fleet,
    }
