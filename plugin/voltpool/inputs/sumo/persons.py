"""A SUMO route file's persons with taxi rides, as a demand table."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
import polars as pl

from voltpool.inputs.messages import listed, notice, shown
from voltpool.inputs.scenario.places import STATED
from voltpool.inputs.sumo import flows
from voltpool.inputs.sumo.atlas import Atlas, Place
from voltpool.inputs.sumo.config import SumoConfig, read_config
from voltpool.inputs.sumo.plans import Plans, Ride
from voltpool.inputs.sumo.scaling import Scaling
from voltpool.inputs.sumo.xml import blaming, definitions, seconds
from voltpool.inputs.tables.table import Table
from voltpool.model.scenario import WINDOWS
from voltpool.model.settings import Settings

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
NOT_DEMAND = {
    **dict.fromkeys(["vehicle", "trip", "flow"], "vehicles and flows of them"),
    **dict.fromkeys(["container", "containerFlow"], "containers and flows of them"),
}


class _Request(NamedTuple):
    name: str
    person: int
    """The place of its person or flow in the file."""
    ride: Ride


class _Reader:
    def __init__(self, settings: Settings, config: SumoConfig, atlas: Atlas) -> None:
        self.plans = Plans(atlas, config.options.get("persontrip.default.group"))
        self.requests: list[_Request] = []
        self.definitions = self._persons = 0
        end = config.time("end", -1)
        self._span = flows.Span(settings.begin or 0.0, end if end >= 0 else None, settings.horizon)
        self._seed, self._atlas, self._scaling = settings.seed, atlas, Scaling(settings.seed)

    def define(self, path: Path, node: Element) -> None:
        """Take note of a place or a type."""
        with blaming(path, node):
            self._atlas.add(path, node)
            if node.tag != "vType" or "id" in node.attrib:
                self._scaling.add(node)

    def add(self, path: Path, element: Element, span: flows.Span | None = None) -> None:
        span = span or self._span
        self.define(path, element)
        with blaming(path, element):
            if element.tag in ("person", "personFlow"):
                self._add_person(element, span)
            elif element.tag in NOT_DEMAND:
                self.plans.remarks[f"{NOT_DEMAND[element.tag]}, left out"] += 1
            else:
                if element.tag == "interval":
                    stated = {name: seconds(element.attrib[name], name) for name in ("begin", "end")}
                    span = replace(span, **stated)
                for child in element:
                    self.add(path, child, span)

    def _add_person(self, person: Element, span: flows.Span) -> None:
        self.definitions += 1
        for name, departure in self._departures(person, span):
            copies = self._scaling.copies(person)
            self.plans.remarks["persons added by the scale of their vType"] += max(copies - 1, 0)
            self.plans.remarks["persons left out by the scale of their vType"] += not copies
            self._persons += max(copies, 1)
            if self._persons > MOST_PERSONS:
                raise ValueError(f"it is beyond the limit of {MOST_PERSONS:,} persons")
            for copy in range(copies):
                self._add_rides(f"{name}.{copy}" if copy else name, person, departure)

    def _add_rides(self, name: str, person: Element, departure: float) -> None:
        for count, ride in enumerate(self.plans.rides(person, departure), 1):
            self.requests.append(_Request(name if count == 1 else f"{name}#{count}", self.definitions, ride))

    def _departures(self, person: Element, span: flows.Span) -> list[tuple[str, float]]:
        name = person.attrib["id"]
        if person.tag == "person":
            return [(name, flows.start(person.attrib["depart"], "depart", self._span.begin))]
        rng = np.random.default_rng([self._seed, self.definitions])
        times = flows.departures(person.attrib, span, rng, MOST_PERSONS - self._persons)
        return [(f"{name}.{index}", time) for index, time in enumerate(times.tolist())]


def read_persons(path: Path, settings: Settings, additional_files: list[Path]) -> Table:
    """Places are looked up in the network, the configuration's additional files and the file itself."""
    assert settings.network
    config = read_config(settings.network)
    atlas = Atlas(config.net)
    reader = _Reader(settings, config, atlas)
    for file, element in definitions(additional_files):
        for node in element.iter():
            reader.define(file, node)
    for file, element in definitions([path]):
        reader.add(file, element)

    communities = {community.id for community in settings.community}
    parties, rng = _parties(reader.requests), np.random.default_rng([settings.seed, 0])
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
    lines = pl.Series([party[0].person for party in parties], dtype=pl.UInt32)
    return Table(str(path), trips.select(used), lines, "person")


def _parties(requests: list[_Request]) -> list[list[_Request]]:
    """Persons of one group ride together if they go the same way at about the same time."""
    parties, groups = [], defaultdict(list)
    for number, (_, _, ride) in enumerate(requests):
        if ride.group is None:
            parties.append([number])
        else:
            groups[ride.group, ride.fleet, _roughly(ride.origin), _roughly(ride.destination)].append(number)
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
        **atlas.columns(rides[0].origin, "from", rng),
        **atlas.columns(rides[0].destination, "to", rng),
        "passengers": len(party),
        "community" if rides[0].fleet in communities else "needs": rides[0].fleet,
    }
