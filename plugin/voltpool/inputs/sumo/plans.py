"""The taxi rides in a person's plan: where each starts and ends, and when the person is ready for it."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element

from voltpool.inputs.messages import shown
from voltpool.inputs.sumo.atlas import NOWHERE, Atlas, Place, point
from voltpool.inputs.sumo.flows import TRIGGERED
from voltpool.inputs.sumo.stopping_places import KINDS
from voltpool.inputs.sumo.xml import edge_of, number, seconds

MOVES = ("walk", "ride", "personTrip")
NO_POSITION = ("center", "random_free", "free", "base", "stop", "last", "splitFront")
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


class Ride(NamedTuple):
    origin: Place
    destination: Place
    release: float
    windows: dict[str, float]
    """Those that are stated, by a trip's names for them."""
    ready: float
    """When the person is at the kerb."""
    group: str | None
    fleet: str | None
    """The NAME of `taxi:NAME`."""

    @property
    def pickup(self) -> float:
        return self.windows.get("earliest_pickup", self.ready)


class Plans:
    def __init__(self, atlas: Atlas, default_group: str | None) -> None:
        self.remarks: Counter[str] = Counter()
        """How often each thing was left out or assumed."""
        self._atlas, self._default_group = atlas, default_group

    def rides(self, person: Element, departure: float) -> Iterator[Ride]:
        """Only SUMO knows how long a walk or a ride takes, so only stated times move the clock."""
        is_triggered = person.get("depart", person.get("begin")) in TRIGGERED
        here, time = NOWHERE, departure
        is_early, is_untimed, asks_for_taxi = False, is_triggered, False
        for stage in person:
            if stage.tag == "stop":
                here = self._stop(stage, here, person)
                until = seconds(stage.get("until", "-1"), "until")
                time = max(time + _duration(stage, "duration"), until) + _duration(stage, "jump")
                is_early, is_untimed = (is_early and until < 0), (is_untimed and until < 0)
            elif stage.tag in MOVES:
                origin, here = self._origin(stage, here, person), self._destination(stage)
                if is_taxi_ride(stage, person):
                    # A person's own windows cannot hold for two rides.
                    booking, asks_for_taxi = self._booking(stage, None if asks_for_taxi else person), True
                    if not is_untimed or "earliest_pickup" in booking:
                        self._remark_on(stage, person, is_early and "earliest_pickup" not in booking)
                        release = booking.pop("release", departure if "earliest_pickup" in booking else time)
                        group = stage.get("group", self._default_group) or None
                        yield Ride(origin, here, release, booking, time, group, _fleet(stage, person))
                    elif is_triggered:
                        self.remarks["taxi rides of persons who start in a vehicle, left out"] += 1
                    else:
                        self.remarks["later taxi rides with no stated time, left out"] += 1
                    is_untimed = True
                elif _has_taxi(stage.get("lines", "").split()):
                    self.remarks["rides with taxi among other lines, which call no taxi, left out"] += 1
                duration = _duration(stage, "duration") if stage.tag == "walk" else 0
                time, is_early = time + duration, is_early or not duration
            elif stage.tag != "param":
                self.remarks[f"stages <{stage.tag}>, which persons do not have, left out"] += 1
        if not asks_for_taxi:
            who = "who start in a vehicle" if is_triggered else "without a taxi ride"
            self.remarks[f"persons {who}, left out"] += 1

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

    def _remark_on(self, ride: Element, person: Element, is_early: bool) -> None:
        is_mixed = ride.tag == "personTrip" and len(_modes(ride, person)) > 1
        self.remarks["rides after another stage, taken to start without it"] += is_early
        self.remarks["trips with a choice of modes, taken to go all the way by taxi"] += is_mixed
        self.remarks["rides whose viaJunctions have no effect"] += "viaJunctions" in ride.attrib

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

    def _end(self, stage: Element, end: str) -> Place:
        edges = stage.get(end, stage.get("edges", "")).split()
        if not edges and "route" in stage.attrib:
            edges = self._atlas.route_ends(stage.attrib["route"])
        if edges:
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
