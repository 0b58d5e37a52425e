"""Times one person's plan: when they are ready for each taxi ride, and which buses it meets."""

import math
from collections import Counter, deque
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from voltpool.inputs.messages import shown
from voltpool.inputs.sumo.atlas import NOWHERE, Place
from voltpool.inputs.sumo.guide import Asking, Drive, Guide, Kerb
from voltpool.inputs.sumo.plans import ALL_THE_WAY, Stage
from voltpool.inputs.sumo.routed import duration_of, routed_stages
from voltpool.inputs.sumo.router import Way
from voltpool.inputs.sumo.taxi_rides import Ride, longest_walk
from voltpool.inputs.sumo.timetable import ANY, End, Leg
from voltpool.model.settings import Settings

# What SUMO's router assumes, unless the configuration says otherwise.
TAXI_WAIT_S, WALK_FACTOR = 300, 0.75


class Context(NamedTuple):
    guide: Guide
    settings: Settings
    remarks: Counter[str]
    rng: np.random.Generator


class _Arrival(NamedTuple):
    """Of a taxi ride whose rider may yet go on by bus."""

    ride: Ride
    direct: float
    soonest: float


class Itinerary:
    def __init__(
        self, stages: Iterable[Stage], departure: float, is_triggered: bool, context: Context
    ) -> None:
        self.rides: list[Ride] = []
        self.rows: list[dict[str, Any]] = []
        """Of the table of journeys. Empty where there is only a taxi ride, or where SUMO must start them."""
        self._ahead, self._departure, self._is_triggered = deque(stages), departure, is_triggered
        self._guide, self._settings, self._remarks, self._rng = context
        self._time, self._is_timed, self._is_stranded = departure, not is_triggered, False
        self._here = self._stated = self._drawn = NOWHERE
        self._stop: str | None = None
        self._by_taxi: _Arrival | None = None
        self._by_bus: Leg | None = None
        self._leader: _Arrival | None = None
        """The taxi ride from which the time counts."""
        self._is_booked_ahead = False
        """The next taxi ride is asked for in advance, since the rider knows when they will be there."""

    def work_out(self) -> Asking[None]:
        if len(self._ahead) == 1 and self._ahead[0].kind == "taxi":
            self._book(self._ahead.pop())
            return
        steps = {"taxi": self._taxi, "walk": self._walk, "ride": self._ride, "trip": self._trip}
        while self._ahead:
            stage = self._with_chance_drawn(self._ahead.popleft())
            if self._is_stranded:
                if stage.may_be_by_taxi:
                    self._book(stage)
            else:
                yield from steps.get(stage.kind, self._stay)(stage)
        if self._is_triggered or [row["stage"] for row in self.rows] == ["start", "taxi"]:
            self.rows = []

    # The stages

    def _taxi(self, stage: Stage) -> Asking[None]:
        self._allow_for_delay([stage])
        origin, destination = (yield Kerb(stage.origin)), (yield Kerb(stage.destination))
        self._cross_to(origin, is_timed=self._by_bus is not None)
        if (ride := self._book(stage)) and not self._is_stranded:
            ride.row |= {"edges": destination.edge, "pos": destination.pos}
            direct = (yield Drive(origin, destination)) if origin.edge and destination.edge else 0.0
            soonest = max(ride.pickup, ride.ready) + (self._settings.demand.boarding or 0) + direct
            self._time = max(soonest, ride.windows.get("earliest_dropoff", 0))
            self._by_taxi = self._leader = _Arrival(ride, direct, self._time)
        self._here, self._stop, self._by_bus, self._is_booked_ahead = destination, None, None, False

    def _ride(self, stage: Stage) -> Asking[None]:
        yield from ()
        if self._is_triggered:
            self._is_timed = False
            return
        start = End(stage.origin_stop or self._stop, stage.origin.edge)
        legs = self._guide.timetable.legs(stage.names, start, End(stage.stop, stage.destination.edge))
        if not legs:
            runs = any(map(self._guide.timetable.runs, stage.names))
            return self._strand(stage, "does not go between the rider's stops" if runs else "never runs")
        legs = [leg for leg in legs if leg.start[:2] == legs[-1].start[:2]]
        self._cross_to(self._guide.on_edge(legs[0].start.place), legs[0].start.stop)
        leg, timed = legs[0], [leg for leg in legs if leg.start.departure is not None]
        if timed and self._is_timed:
            if not (first := self._first_to_be_reached(timed)):
                return self._strand(stage, "has no departure left that the rider can reach")
            leg = first
        self._is_timed = self._is_timed and leg.start.departure is not None and leg.end.arrival is not None
        self._remarks[f"rides on {_named(stage)}, whose stops have no time (until)"] += not self._is_timed
        self._time = max(self._time, leg.end.arrival or 0)
        self._add("ride", self._guide.on_edge(leg.end.place), leg.end.stop, lines=" ".join(stage.names))
        self._by_taxi, self._by_bus, self._is_booked_ahead = None, leg if self._is_timed else None, True

    def _walk(self, stage: Stage) -> Asking[None]:
        origin, destination = yield from self._ends(stage)
        speed, edges, time = stage.speed or self._settings.service.walk_speed, stage.names, stage.duration
        if stage.takes is not None:
            time = stage.takes
        elif not (edges and time) and origin.edge and destination.edge:
            found = yield Way(origin, destination, self._stop, stage.stop, (), 0, speed)
            if found:
                # Stated edges may be a detour.
                stated = self._guide.length(edges[1:-1]) / speed / self._walk_factor
                time = time or max(sum(map(duration_of, found)), stated)
                edges = edges or tuple(edge for walk in found for edge in walk.attrib["edges"].split())
            else:
                edges = ()
        self._go_on_foot(stage._replace(names=edges, speed=speed), destination, time)

    def _trip(self, stage: Stage) -> Asking[None]:
        """The router's choice takes its place."""
        if stage.may_be_by_taxi and not self._guide.timetable.has_times:
            self._remarks[ALL_THE_WAY] += 1
            return self._ahead.appendleft(stage._replace(kind="taxi"))
        origin, destination = yield from self._ends(stage)
        time = max(self._time, stage.booking.get("earliest_pickup", 0))
        time += self._settings.service.transfer * (self._by_taxi is not None)
        speed, found = stage.speed or self._settings.service.walk_speed, []
        if origin.edge and destination.edge:
            found = yield Way(origin, destination, self._stop, stage.stop, stage.names, time, speed)
        if not found:
            self._remarks[ALL_THE_WAY] += stage.may_be_by_taxi
            kind = "taxi" if stage.may_be_by_taxi else "walk"
            return self._ahead.appendleft(stage._replace(kind=kind, names=()))
        chosen = routed_stages(stage, found, destination, self._guide, self._remarks)
        is_spared = stage.may_be_by_taxi and all(each.kind != "taxi" for each in chosen)
        self._remarks["trips for which SUMO's router chooses no taxi"] += is_spared
        self._ahead.extendleft(reversed(chosen))

    def _stay(self, stage: Stage) -> Asking[None]:
        place = yield from self._place(stage.destination, stage.stop)
        onward = next((each.kind for each in self._ahead if each.kind != "stop"), None)
        if not (stage.stop and onward in ("ride", "trip")):  # Waiting at the bus stop is part of the change.
            self._allow_for_delay([stage, *self._ahead])
        if stage.duration or stage.until is not None:
            self._by_bus = None
        self._cross_to(place, stage.stop, is_timed=self._by_taxi is not None)
        stated = {"duration": stage.duration, "until": stage.until, "activity": stage.activity}
        self._add("stop", self._here, self._stop, **stated)
        self._time = max(self._time + stage.duration, stage.until or 0) + stage.jump
        if stage.until is not None:
            self._is_timed, self._is_booked_ahead, self._leader = True, False, None
        if stage.jump:
            self._add("jump", self._here, duration=stage.jump)
            self._here = NOWHERE  # The next stage says where it lands.

    # Taxis and timetables

    def _book(self, stage: Stage) -> Ride | None:
        windows = dict(stage.booking)
        is_timed = self._is_timed or "earliest_pickup" in windows
        if self._is_triggered and not is_timed:
            self._remarks["taxi rides of persons who start in a vehicle, left out"] += 1
            return None
        leader = None if "earliest_pickup" in windows or self._is_triggered else self._leader
        if leader:
            windows["release"] = leader.soonest
        if self._is_booked_ahead and not self._is_triggered:
            windows.setdefault("earliest_pickup", self._time)
        release = windows.pop("release", self._departure if "earliest_pickup" in windows else self._time)
        ride = Ride(stage.origin, stage.destination, release, windows, self._time, stage.group, stage.fleet)
        ride.follows = leader and leader.ride
        if leg := self._by_bus:
            ride.row |= {"arrival": leg.end.arrival, "arrival_vehicle": leg.vehicle}
        self._is_timed, self._is_stranded = True, self._is_stranded or not is_timed
        if self._is_stranded:
            ride.row = {"stage": "stranded"}
        self.rides.append(ride)
        self.rows += [ride.row] if self.rows or self._is_stranded else []
        return ride

    def _first_to_be_reached(self, legs: list[Leg]) -> Leg | None:
        """After a taxi ride, this also fits that ride's windows to the timetable."""
        if self._by_taxi is None:
            return next((leg for leg in legs if _leaves(leg) >= self._time), None)
        ride, direct, soonest = self._by_taxi
        # A stay at the stop may last until a stated time, which is no part of the way there.
        to_platform = sum(row.get("takes") or 0 for row in self._rows_after(ride))
        change = to_platform + self._settings.service.transfer
        legs = [leg for leg in legs if _leaves(leg) >= max(soonest + change, self._time)]
        if not legs:
            return None
        if is_settled := any(stage.may_be_by_taxi for stage in self._ahead):
            # The next taxi is booked for one bus, so the choice cannot be left to the dispatcher.
            wait = min(
                self._guide.config.time("persontrip.taxi.waiting-time", TAXI_WAIT_S),
                ride.max_wait(self._settings),
            )
            likely = (
                soonest + max(ride.release + wait - ride.pickup, 0) + longest_walk(self._settings) + change
            )
            legs = [leg for leg in legs if _leaves(leg) >= likely] or legs[-1:]
        ride.put_off(direct, _leaves(legs[0]) - change, self._settings)
        latest = min(
            ride.latest_dropoff(direct, self._settings), _leaves(legs[0 if is_settled else -1]) - change
        )
        ride.windows["latest_dropoff"] = latest
        listed = legs[: sum(_leaves(leg) - change < latest for leg in legs) + 2]
        ride.row |= {
            "departures": " ".join(f"{_leaves(leg):.15g}" for leg in listed),
            "departure_vehicles": " ".join(leg.vehicle for leg in listed),
            "to_platform": to_platform,
        }
        return legs[0]

    def _allow_for_delay(self, ahead: Iterable[Stage]) -> None:
        """If a later taxi ride is timed from the last one, that may be one wait late, and no later."""
        arrival, self._by_taxi = self._by_taxi, None
        timing = next((stage for stage in ahead if stage.may_be_by_taxi or stage.until is not None), None)
        if arrival and timing and timing.may_be_by_taxi and "earliest_pickup" not in timing.booking:
            ride, direct, soonest = arrival
            latest = min(
                ride.latest_dropoff(direct, self._settings),
                soonest + ride.max_wait(self._settings) + 2 * longest_walk(self._settings),
            )
            ride.windows["latest_dropoff"] = latest
            self._time, self._is_booked_ahead = self._time + max(latest - soonest, 0), True

    def _strand(self, stage: Stage, cause: str) -> None:
        """The plan ends here. No taxi brings the rider to this bus, or meets them after it."""
        self._remarks[f"persons whose plan ends early, as {_named(stage)} {cause}"] += 1
        if self._by_taxi:
            ride = self._by_taxi.ride
            del self.rows[len(self.rows) - len(self._rows_after(ride)) :]
            ride.row.clear()
            ride.row["stage"] = "stranded"
        self._is_stranded, self._by_taxi, self._by_bus = True, None, None

    def _rows_after(self, ride: Ride) -> list[dict[str, Any]]:
        return self.rows[next(index for index, row in enumerate(self.rows) if row is ride.row) + 1 :]

    # Places

    def _with_chance_drawn(self, stage: Stage) -> Stage:
        """A stage that starts where the last one ended gets the same draw."""
        draw, is_joined = self._guide.atlas.drawn, stage.origin == self._stated
        origin = self._drawn if is_joined else draw(stage.origin, "from", self._rng)
        destination = origin if stage.kind == "stop" else draw(stage.destination, "to", self._rng)
        self._stated, self._drawn = stage.destination, destination
        return stage._replace(origin=origin, destination=destination)

    def _place(self, stated: Place, stop: str | None) -> Asking[Place]:
        """On an edge, for somebody on foot."""
        if stop or stated.edge or stated == NOWHERE:
            return self._guide.on_edge(self._guide.atlas.platform(stop) if stop else stated)
        return (yield Kerb(stated))

    def _ends(self, stage: Stage) -> Asking[tuple[Place, Place]]:
        """Of a way on foot, at whose start the person then is."""
        edge = stage.names[0] if stage.kind == "walk" and stage.names else None
        if not (self._stop and edge in (None, self._here.edge)):
            origin = yield from self._place(stage.origin, None)
            is_placed = edge == origin.edge and (stage.origin.pos is not None or edge == self._here.edge)
            if edge and self._here.edge and not is_placed:  # It goes on from the junction.
                ends = (self._guide.on_edge(Place(edge, pos)) for pos in (0, math.inf))
                origin = min(ends, key=lambda end: self._guide.beeline(self._here, end))
            self._cross_to(origin)
        return self._here, (yield from self._place(stage.destination, stage.stop))

    def _go_on_foot(self, walk: Stage, destination: Place, time: float) -> None:
        if not (walk.names and destination.edge and all(self._guide.length([edge]) for edge in walk.names)):
            self._remarks["walks for which SUMO finds no way, taken as the crow flies"] += 1
            self._cross_to(destination, walk.stop, duration=walk.duration or None)
            return
        # A walk to a platform ends on the street that gives access to it.
        is_there = walk.names[-1] == destination.edge
        stated = {"duration": walk.duration} if walk.duration else {"speed": walk.speed}
        self._add("walk", destination, walk.stop, takes=time, **stated)
        self.rows[-1] |= {"edges": " ".join(walk.names), "pos": destination.pos if is_there else None}
        self._time += time

    def _cross_to(
        self, place: Place, stop: str | None = None, is_timed: bool = True, duration: float | None = None
    ) -> None:
        """Close the gap between two stages, at walking pace."""
        if not self.rows:
            self._add("start", place, stop, until=self._departure)
        elif place.edge and (place, stop) != (self._here, self._stop):
            if duration is None:
                duration = (
                    self._guide.beeline(self._here, place) / self._settings.service.walk_speed * is_timed
                )
            self._add("jump", place, stop, duration=round(duration, 1))
            self._time += round(duration, 1)

    def _add(self, stage: str, end: Place, stop: str | None = None, **cells: Any) -> None:
        cells.setdefault("takes", cells.get("duration"))
        self.rows.append({"stage": stage, "edges": end.edge, "pos": end.pos, "stop": stop, **cells})
        self._here, self._stop = end, stop

    @property
    def _walk_factor(self) -> float:
        config = self._guide.config
        return (
            config.factor("persontrip.walkfactor")
            if "persontrip.walkfactor" in config.options
            else WALK_FACTOR
        )


def _leaves(leg: Leg) -> float:
    return leg.start.departure or 0.0


def _named(ride: Stage) -> str:
    return "public transport" if ride.names == (ANY,) else f"the line {shown(' '.join(ride.names))}"
