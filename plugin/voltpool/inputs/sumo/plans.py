"""The stages of a person's plan, as they are stated."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple
from xml.etree.ElementTree import Element

from voltpool.inputs.messages import shown
from voltpool.inputs.sumo.atlas import NOWHERE, Atlas, Place, point
from voltpool.inputs.sumo.stopping_places import KINDS
from voltpool.inputs.sumo.xml import edge_of, number, seconds

MOVES = ("walk", "ride", "personTrip")
NO_POSITION = ("center", "random_free", "free", "base", "stop", "last", "splitFront")
ALL_THE_WAY = "trips with a choice of modes, taken to go all the way by taxi"
# SUMO itself books by these, on a <ride> alone.
BOOKING = ("earliestPickupTime", "reservationTime")
# SUMO's tools for demand-responsive transport read a person's windows from these.
WINDOWS = {
    "pickup_earliest": "earliest_pickup",
    "pickup_latest": "latest_pickup",
    "dropoff_earliest": "earliest_dropoff",
    "dropoff_latest": "latest_dropoff",
    "latestDropoffTime": "latest_dropoff",
    "max_waiting": "max_wait",
}


class Stage(NamedTuple):
    kind: str
    """taxi, walk, stop, ride for a bus or train, or trip if the router is to choose."""
    origin: Place
    destination: Place
    """Of a stopping place, where taxis halt."""
    stop: str | None = None
    """The configuration's bus stop at which it ends."""
    origin_stop: str | None = None
    """That at which the router boards."""
    names: tuple[str, ...] = ()
    """A ride's lines, a trip's modes or a walk's edges."""
    duration: float = 0
    until: float | None = None
    jump: float = 0
    speed: float | None = None
    takes: float | None = None
    """How long the router expects a walk of its own to take."""
    activity: str | None = None
    booking: Mapping[str, float] = {}
    """The stated times of a taxi ride, by a trip's names for them."""
    group: str | None = None
    fleet: str | None = None
    """The NAME of `taxi:NAME`."""

    @property
    def may_be_by_taxi(self) -> bool:
        return self.kind == "taxi" or (self.kind == "trip" and "taxi" in self.names)


class Plans:
    def __init__(self, atlas: Atlas, default_group: str | None) -> None:
        """The atlas must so far hold only what the configuration defines."""
        self.remarks: Counter[str] = Counter()
        """How often each thing was left out or assumed."""
        self._atlas, self._default_group, self._bus_stops = atlas, default_group, atlas.bus_stops()

    def stages(self, person: Element) -> Iterator[Stage]:
        here, asks_for_taxi = NOWHERE, False
        for element in person:
            if element.tag == "stop":
                stage = self._stay(element, here, person)
            elif element.tag not in MOVES:
                unknown = f"stages <{element.tag}>, which persons do not have, left out"
                self.remarks[unknown] += element.tag != "param"
                continue
            elif is_taxi_ride(element, person):
                # A person's own windows cannot hold for two rides.
                stage, asks_for_taxi = self._taxi_ride(element, here, person, not asks_for_taxi), True
            else:
                stage = self._move(element, here, person)
            here = stage.destination
            yield stage

    def _stay(self, stop: Element, here: Place, person: Element) -> Stage:
        place, until = self._stop(stop, here, person), seconds(stop.get("until", "-1"), "until")
        return Stage(
            "stop",
            place,
            place,
            self._bus_stop(stop),
            duration=_duration(stop, "duration"),
            until=until if until >= 0 else None,
            jump=_duration(stop, "jump"),
            activity=stop.get("actType"),
        )

    def _move(self, move: Element, here: Place, person: Element) -> Stage:
        stage = Stage(
            move.tag, self._origin(move, here, person), self._destination(move), self._bus_stop(move)
        )
        if move.tag == "ride":
            lines = move.get("lines", "ANY").split()
            self.remarks["rides with taxi among other lines, which call no taxi"] += _has_taxi(lines)
            return stage._replace(names=tuple(lines))
        if (speed := number(move.attrib["speed"], "speed") if "speed" in move.attrib else None) is not None:
            if speed <= 0:
                raise ValueError(f"speed is {shown(move.get('speed'))}, but must be more than 0")
            stage = stage._replace(speed=speed)
        if move.tag == "walk":
            return stage._replace(names=tuple(self._edges(move)), duration=_duration(move, "duration"))
        modes = tuple(mode.partition(":")[0] for mode in _modes(move, person))
        return stage._replace(kind="trip" if modes else "walk", names=modes)

    def _taxi_ride(self, ride: Element, here: Place, person: Element, is_first: bool) -> Stage:
        stage = Stage("taxi", self._origin(ride, here, person), self._destination(ride), self._bus_stop(ride))
        modes = _modes(ride, person) if ride.tag == "personTrip" else []
        if "public" in modes:
            stage = stage._replace(kind="trip", names=("public", "taxi"))
        self.remarks[ALL_THE_WAY] += len(modes) > 1 and "public" not in modes
        self.remarks["rides whose viaJunctions have no effect"] += "viaJunctions" in ride.attrib
        return stage._replace(
            booking=self._booking(ride, person if is_first else None),
            group=ride.get("group", self._default_group) or None,
            fleet=_fleet(ride, person),
        )

    def _bus_stop(self, stage: Element) -> str | None:
        name = stage.get("busStop", stage.get("trainStop"))
        return name if name in self._bus_stops else None

    def _booking(self, ride: Element, person: Element | None) -> dict[str, float]:
        """The stated times of a ride, by a trip's names for them."""
        own = _params(ride)
        stated = [*(() if person is None else _params(person).items()), *own.items()]
        times = {WINDOWS[key]: seconds(value, key) for key, value in stated if key in WINDOWS}
        unused = [key for key, _ in stated if key not in WINDOWS]
        if ride.tag == "ride" and BOOKING[0] in own:
            for key, name in zip(BOOKING, ("earliest_pickup", "release"), strict=True):
                if key in own:
                    times[name] = seconds(own[key], key)
                    unused.remove(key)
        for key in unused:
            cause = ", as in SUMO, which wants earliestPickupTime on a <ride>" * (key in BOOKING)
            self.remarks[f"taxi rides whose parameter {shown(key)} has no effect{cause}"] += 1
        return times

    def _origin(self, stage: Element, here: Place, person: Element) -> Place:
        origin = self._end(stage, "from")
        if origin == NOWHERE or origin.is_with(here):
            return here
        return origin if here != NOWHERE else _at(origin, "departPos", stage, person)

    def _destination(self, stage: Element) -> Place:
        if not (kind := _kind_of_stop(stage)):
            return _at(self._end(stage, "to"), "arrivalPos", stage)
        stop = self._atlas.stop(kind, name := stage.attrib[kind])
        if stage.tag == "walk" or (stated := _at(stop, "arrivalPos", stage)).pos is None or stated == stop:
            return stop
        # SUMO takes a <ride> to any position on the stop's edge, and a <personTrip> only within the stop.
        if (
            self._atlas.holds(kind, name, stated.pos, anywhere=stage.tag == "ride")
            and not stated.is_pos_random
        ):
            return stated
        self.remarks["rides whose arrivalPos has no effect beside their stop"] += 1
        return stop

    def _stop(self, stop: Element, here: Place, person: Element) -> Place:
        """As in SUMO, a person who stops on an edge stays where on it they are."""
        if kind := _kind_of_stop(stop):
            return self._atlas.stop(kind, stop.attrib[kind])
        if not (edge := stop.get("edge") or edge_of(stop.get("lane", ""))):
            xy, lon_lat = (
                point(f"{stop.get(a)},{stop.attrib[b]}", f"{a},{b}") if a in stop.attrib else None
                for a, b in [("x", "y"), ("lon", "lat")]
            )
            return Place(xy=xy, lon_lat=lon_lat) if xy or lon_lat else here
        if edge == here.edge:
            return here
        if here == NOWHERE and "departPos" in person.attrib:
            return _at(Place(edge), "departPos", person)
        ends = [number(stop.attrib[name], name) for name in ("startPos", "endPos") if name in stop.attrib]
        # A negative position counts from the edge's end, so it has no mean with a positive one.
        ends = ends if len({end < 0 for end in ends}) == 1 else ends[-1:]
        return Place(edge, sum(ends) / len(ends) if ends else None)

    def _edges(self, walk: Element) -> list[str]:
        if "route" in walk.attrib and not walk.get("edges"):
            return self._atlas.route(walk.attrib["route"])
        return walk.get("edges", "").split()

    def _end(self, stage: Element, end: str) -> Place:
        if edges := stage.get(end, "").split() or self._edges(stage):
            return Place(edges[0 if end == "from" else -1])
        xy, lon_lat = (
            point(stage.attrib[name], name) if name in stage.attrib else None
            for name in (f"{end}XY", f"{end}LonLat")
        )
        return Place(xy=xy, lon_lat=lon_lat, area=stage.get(f"{end}Taz", stage.get(f"{end}Junction")))


def is_taxi_ride(stage: Element, person: Element | None = None) -> bool:
    """A `<personTrip>` without modes of its own has the person's."""
    if stage.tag == "ride":
        lines = stage.get("lines", "").split()
        return len(lines) == 1 and _has_taxi(lines)
    return _has_taxi(_modes(stage, person if stage.tag == "personTrip" else None))


def _fleet(ride: Element, person: Element) -> str | None:
    names = ride.attrib["lines"].split() if ride.tag == "ride" else _modes(ride, person)
    return next((name.removeprefix("taxi:") or None for name in names if name.startswith("taxi:")), None)


def _kind_of_stop(stage: Element) -> str | None:
    return next((kind for kind in KINDS if kind in stage.attrib), None)


def _has_taxi(names: list[str]) -> bool:
    return any(name.partition(":")[0] == "taxi" for name in names)


def _modes(stage: Element, person: Element | None) -> list[str]:
    return stage.get("modes", "" if person is None else person.get("modes", "")).split()


def _duration(stage: Element, name: str) -> float:
    return max(seconds(stage.get(name, "0"), name), 0)


def _params(owner: Element) -> dict[str, str]:
    return {param.get("key", ""): param.get("value", "") for param in owner.findall("param")}


def _at(place: Place, name: str, *owners: Element) -> Place:
    """With the position that the first of the owners to have one states."""
    text = next((owner.attrib[name] for owner in owners if name in owner.attrib), None)
    if text is None or text in NO_POSITION:
        return place
    if text == "random":
        return place._replace(is_pos_random=True)
    return place._replace(pos=-0.01 if text == "max" else number(text, name)) if place.edge else place
