"""A SUMO route file's persons with taxi rides, as a demand table."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.messages import listed, notice, shown
from voltpool.inputs.scenario.places import STATED
from voltpool.inputs.sumo.xml import edge_of, elements, seconds
from voltpool.inputs.tables.table import Table
from voltpool.model.settings import Settings

STOP_KINDS = ("busStop", "trainStop", "parkingArea", "chargingStation", "containerStop")
AREAS = ("fromJunction", "toJunction", "fromTaz", "toTaz")
TIMES = ["release", "earliest_pickup", "shows_up"]
SCHEMA = pl.Schema(
    [
        ("id", pl.String),
        *((name, pl.Float64) for name in TIMES),
        *((f"{end}_{part}", dtype) for end in ("from", "to") for part, dtype in STATED.items()),
        ("group", pl.String),
        ("person", pl.UInt32),
    ]
)
REQUIRED = ("id", "release", "from_edge", "to_edge")
# Persons are followed one by one, at far more memory each than a table's rows.
MOST_PERSONS = 1_000_000
# SUMO's own default for a flow without an end.
FLOW_DURATION_S = 86_400

Place = dict[str, Any]
"""Some of STATED. Empty: unknown."""


@dataclass(frozen=True)
class _Ride:
    origin: Place
    destination: Place
    ready: float
    """When the person is at the kerb."""
    booking: dict[str, float]
    group: str | None


@dataclass
class _Reader:
    path: Path
    settings: Settings
    stops: dict[str, Place] = field(default_factory=dict)
    rows: list[dict[str, Any]] = field(default_factory=list)
    remarks: Counter[str] = field(default_factory=Counter)
    unknown_stops: dict[str, None] = field(default_factory=dict)

    def add_stops(self, element: Element) -> None:
        for stop in element.iter():
            if stop.tag in STOP_KINDS and "lane" in stop.attrib:
                self.stops[stop.attrib["id"]] = _on_lane(stop)

    def add_person(self, person: Element, number: int, defaults: dict[str, str]) -> None:
        departures = self._departures(person, number, defaults | person.attrib)
        is_flow = person.tag == "personFlow"
        for index, departure in enumerate(departures.tolist()):
            name = f"{person.attrib['id']}.{index}" if is_flow else person.attrib["id"]
            rides = list(self._rides(person, departure))
            self.remarks["persons without a taxi ride, left out"] += not rides
            for count, ride in enumerate(rides, 1):
                self._add_ride(name if count == 1 else f"{name}#{count}", ride, number)

    def _add_ride(self, name: str, ride: _Ride, number: int) -> None:
        earliest = ride.booking.get("earliestPickupTime")
        release = ride.booking.get("reservationTime", ride.ready)
        is_booked = earliest is not None or release < ride.ready
        earliest = ride.ready if earliest is None else earliest
        places = {"from": ride.origin, "to": ride.destination}
        self.rows.append(
            {
                "id": name,
                "release": release,
                "earliest_pickup": earliest if is_booked else None,
                "shows_up": ride.ready if ride.ready > earliest else None,
                **{f"{end}_{part}": value for end, place in places.items() for part, value in place.items()},
                "group": ride.group,
                "person": number,
            }
        )

    def _rides(self, person: Element, departure: float) -> Iterator[_Ride]:
        """Follow the plan. Only SUMO knows how long a walk or a ride takes, so only stops move the clock."""
        here: Place = {}
        time, has_moved, has_ridden = departure, False, False
        for stage in person:
            if stage.tag == "stop":
                here = self._at_stop(stage) or _on_lane(stage) or here
                until = seconds(stage.get("until", "-1"))
                time = max(time + seconds(stage.get("duration", "0")), until)
                has_moved, has_ridden = (has_moved and until < 0), (has_ridden and until < 0)
            elif stage.tag in ("walk", "ride", "personTrip"):
                origin = _end(stage, "from")
                if not here and "edge" in origin:
                    origin["pos"] = _position(stage.get("departPos", person.get("departPos")))
                if not origin or (here and origin.get("edge") == here.get("edge", "")):
                    origin = here
                here = self._at_stop(stage) or _end(stage, "to") | {"pos": _position(stage.get("arrivalPos"))}
                if is_taxi_ride(stage):
                    booking = _booking(person, stage)
                    self.remarks[
                        "rides between junctions or districts, which are not read as places"
                    ] += not stage.attrib.keys().isdisjoint(AREAS)
                    if has_ridden and "earliestPickupTime" not in booking:
                        self.remarks["later taxi rides with no stated time, left out"] += 1
                        continue
                    self.remarks["rides after another stage, taken to start without it"] += (
                        has_moved and not booking
                    )
                    if "earliestPickupTime" in booking:
                        booking.setdefault("reservationTime", departure)
                    yield _Ride(origin, here, time, booking, stage.get("group"))
                    has_ridden = True
                has_moved = True

    def _at_stop(self, stage: Element) -> Place:
        for name in (stage.attrib[kind] for kind in STOP_KINDS if kind in stage.attrib):
            if name not in self.stops:
                self.unknown_stops[name] = None
            return self.stops.get(name, {"edge": None})
        return {}

    def _departures(self, person: Element, number: int, stated: dict[str, str]) -> np.ndarray:
        def time(name: str, default: float) -> float:
            return default if stated.get(name, "begin") in ("begin", "now") else seconds(stated[name])

        begin = self.settings.begin or 0.0
        if person.tag == "person":
            return np.array([begin if stated["depart"] in ("begin", "now") else seconds(stated["depart"])])
        first = time("begin", begin)
        count = int(stated["number"]) if "number" in stated else None
        rate, is_random = _rate(stated)
        usual_end = first + FLOW_DURATION_S
        end = time(
            "end",
            usual_end
            if rate is None
            else math.inf
            if count is not None
            else min(usual_end, self.settings.horizon),
        )
        if rate is None and count is None:
            raise ValueError("a flow needs number, period, personsPerHour or probability")
        expected = min(
            math.inf if rate is None else max(end - first, 0) * rate, math.inf if count is None else count
        )
        if not len(self.rows) + expected <= MOST_PERSONS:
            raise ValueError(f"its {expected:,.0f} persons are beyond the limit of {MOST_PERSONS:,}")
        if rate is None:
            return np.linspace(first, end, int(expected), endpoint=False).round(3)
        if is_random:
            rng = np.random.default_rng([self.settings.seed, number])
            times = first + np.cumsum(rng.exponential(1 / rate, int(2 * expected) + 50))
        else:
            times = first + np.arange(math.ceil(expected)) / rate
        return times[times.round(3) < end][:count].round(3)


def read_persons(path: Path, settings: Settings, additional_files: list[Path]) -> Table:
    """Stopping places are looked up in the configuration's additional files and in the file itself."""
    reader = _Reader(path, settings)
    number = 0
    for file in (*additional_files, path):
        for element in elements(file):
            current = element
            try:
                reader.add_stops(element)
                for current in element.iter():
                    if file == path and current.tag in ("person", "personFlow"):
                        number += 1
                        reader.add_person(
                            current, number, element.attrib if element.tag == "interval" else {}
                        )
            except (KeyError, ValueError, ArithmeticError) as error:
                problem = f"it has no {error.args[0]}" if isinstance(error, KeyError) else error
                raise InputError(f"{file}: {current.tag} {shown(current.get('id'))}: {problem}") from None
    if not number:
        notice(f"{path}: holds no persons, so there are no trips")
    for remark, count in reader.remarks.items():
        if count:
            notice(f"{path}: {remark}: {count:,}")
    if reader.unknown_stops:
        notice(f"{path}: stops that no file defines: {listed(map(shown, reader.unknown_stops))}")
    return _grouped(pl.DataFrame(reader.rows, SCHEMA), path)


def _grouped(rides: pl.DataFrame, path: Path) -> Table:
    """Persons of one group who ride between the same edges are one trip, named after the first."""
    alone = pl.when(pl.col("group").is_null()).then(pl.int_range(pl.len()))
    party = ["group", "from_edge", "to_edge"]
    trips = rides.group_by(alone.alias("alone"), *party, maintain_order=True).agg(
        pl.exclude(*party, *TIMES).first(), pl.max(*TIMES), passengers=pl.len()
    )
    used = [
        name
        for name in SCHEMA
        if name in REQUIRED or (name not in ("group", "person") and trips[name].count())
    ]
    table = Table.of(str(path), trips.select(*used, "passengers"))
    return replace(table, lines=trips["person"], line_word="person")


def is_taxi_ride(stage: Element) -> bool:
    names = stage.get("lines" if stage.tag == "ride" else "modes", "").split()
    return any(name.partition(":")[0] == "taxi" for name in names)


def _booking(person: Element, ride: Element) -> dict[str, float]:
    params = {
        param.get("key"): param.get("value", "")
        for owner in (person, ride)
        for param in owner.findall("param")
    }
    return {key: seconds(params[key]) for key in ("reservationTime", "earliestPickupTime") if key in params}


def _end(stage: Element, end: str) -> Place:
    if edges := stage.get(end, stage.get("edges", "")).split():
        return {"edge": edges[0 if end == "from" else -1]}
    for suffix, parts in ("XY", ("x", "y")), ("LonLat", ("lon", "lat")):
        if end + suffix in stage.attrib:
            return dict(zip(parts, map(float, stage.attrib[end + suffix].split(",")), strict=False))
    return {}


def _on_lane(stop: Element) -> Place:
    edge = stop.get("edge") or edge_of(stop.get("lane", ""))
    ends = [end for end in map(_position, (stop.get("startPos"), stop.get("endPos"))) if end is not None]
    # A negative position counts from the edge's end, so it has no mean with a positive one.
    ends = ends if len({end < 0 for end in ends}) == 1 else ends[-1:]
    return {"edge": edge, "pos": sum(ends) / len(ends) if ends else None} if edge else {}


def _position(text: str | None) -> float | None:
    """None stands for the middle of the edge."""
    if text is None or text in ("random", "center", "random_free", "free", "base", "stop"):
        return None
    return -0.01 if text == "max" else float(text)


def _rate(flow: dict[str, str]) -> tuple[float | None, bool]:
    """Persons per second, and whether they come at random."""
    period = flow.get("period", "")
    rate = None
    if period:
        rate = float(period[4:-1]) if period.startswith("exp(") else 1 / seconds(period)
    for name, per in ("personsPerHour", 3600), ("perHour", 3600), ("probability", 1):
        if name in flow:
            rate = float(flow[name]) / per
    if rate is not None and not 0 < rate < math.inf:
        raise ValueError("its rate must be more than 0")
    return rate, period.startswith("exp(") or "probability" in flow
