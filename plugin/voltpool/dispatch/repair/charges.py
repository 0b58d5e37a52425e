"""Fits charges between one taxi's rides, whose order is settled.

A taxi can charge only while it is empty. The search goes from one such gap to the next, and carries along
the ways of getting there that no other beats in time, energy and cost at once.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from voltpool.dispatch.charging import tuning
from voltpool.dispatch.repair.supply import INSTANT, NOTHING, Battery, Charge, Supply
from voltpool.model.terms import NOBODY, Action
from voltpool.travel.places import Place

# Of the ways that none beats, so many of the cheapest and as many of the fullest are carried on.
WAYS_KEPT = 5
# A taxi that parks just as an interval begins is plugged in only for the next.
PLUGGING_IN = 2 * INSTANT


class Stop(NamedTuple):
    action: Action
    place: Place
    time: float
    """Before which it is not made."""
    latest: float = np.inf
    dwell: float = 0.0
    request: int = NOBODY
    start: float = np.nan
    """When the taxi sets out for it, or plugs in."""
    level: float = np.nan
    """After a charge."""


class Taxi(NamedTuple):
    battery: Battery
    consumption: float
    level: float
    reserve: float
    """What no drive may use."""
    start: Stop
    end: Stop
    stations: list[int]
    """Those that are open to it."""
    given: list[Charge]
    """Its charges in the written schedule."""


@dataclass(frozen=True)
class _Way:
    """A taxi's day up to its last stop."""

    stops: tuple[Stop, ...]
    level: float
    charges: tuple[Charge, ...] = ()
    kept: tuple[int, ...] = ()
    """Which of the given charges it makes."""
    effort: float = 0.0

    @property
    def ready(self) -> float:
        return self.stops[-1].time + self.stops[-1].dwell

    @property
    def cost(self) -> tuple[int, int, float]:
        return -len(self.kept), len(self.charges), self.effort


@dataclass(frozen=True)
class ChargePlanner:
    supply: Supply
    stations: Sequence[Place]
    leg: Callable[[Place, Place], tuple[float, float]]
    """Its time and effort."""
    shares_halts: bool
    buffer: float
    """How late a taxi may be at a station, or at home from one, without harm."""
    taxi: Taxi

    def plan(self, rides: list[Stop]) -> list[Stop]:
        """The taxi's stops with its charges, now booked. A trip that no charge can cover is left out."""
        ways = first = [_Way((self.taxi.start,), self.taxi.level)]
        for tour in _tours(rides):
            ways = self._through(ways, tour, rides)
        homes = self._through(ways, [self.taxi.end], []) or self._with_fewer_trips(first, rides)
        if not homes:
            return [self.taxi.start]
        best = min(homes, key=lambda way: way.cost)
        self.supply.book(best.charges)
        return list(best.stops)

    def _with_fewer_trips(self, ways: list[_Way], rides: list[Stop]) -> list[_Way]:
        """Each trip in turn is kept if the taxi still gets home."""
        homes, after = self._through(ways, [self.taxi.end], []), ways
        tour: list[Stop] = []
        for pickup in (stop for stop in rides if stop.action == Action.PICKUP):
            if tour and rides.index(tour[-1]) < rides.index(pickup):
                ways, tour = after, []
            trips = {stop.request for stop in (*tour, pickup)}
            longer = [stop for stop in rides if stop.request in trips]
            reached = self._through(ways, longer, rides)
            if found := self._through(reached, [self.taxi.end], []):
                tour, after, homes = longer, reached, found
        return homes

    def _through(self, ways: list[_Way], tour: list[Stop], rides: list[Stop]) -> list[_Way]:
        """The ways across a gap, and on through the stops up to the next."""
        ahead = [*rides[rides.index(tour[0]) :], self.taxi.end] if rides else tour
        # A charge may delay nothing, or use up the slack of the whole day, or that of the next tour.
        aims = {tour[0].time, self._latest(ahead), self._latest(tour)}
        effort = sum(self.leg(a.place, b.place)[1] for a, b in pairwise(ahead))
        for number, given in enumerate(self.taxi.given):
            keeping = [
                replace(found, kept=(*way.kept, number))
                for way in ways
                if number not in way.kept and way.ready < given.end and given.start < max(aims)
                for found in self._visits(way, given, tour[0], aims)
            ]
            ways = ways + _unbeaten(keeping)
        ways = ways + [
            found
            for way in ways
            for wish in self._wishes(way, tour[0], effort)
            for found in self._visits(way, wish, tour[0], aims)
        ]
        return _unbeaten([found for way in ways if (found := self._driven(way, tour))])

    def _wishes(self, way: _Way, goal: Stop, effort: float) -> Iterator[Charge]:
        """For the rest of the day, at the stations that are least out of the way, and at its usual ones."""
        taxi, here = self.taxi, way.stops[-1].place

        def detour(station: int) -> float:
            return self.leg(here, self.stations[station])[0] + self.leg(self.stations[station], goal.place)[0]

        besides = taxi.reserve + taxi.battery.drain * max(taxi.end.latest - way.ready, 0)
        if way.level >= (self.leg(here, goal.place)[1] + effort) * taxi.consumption + besides:
            return
        nearest = sorted(taxi.stations, key=detour)[: tuning.STATIONS_TRIED]
        for station in dict.fromkeys([*nearest, *(charge.station for charge in taxi.given)]):
            needed = (self.leg(self.stations[station], goal.place)[1] + effort) * taxi.consumption + besides
            yield Charge(station, way.ready, np.inf, min(needed, taxi.battery.size))

    def _visits(self, way: _Way, wish: Charge, goal: Stop, aims: set[float]) -> Iterator[_Way]:
        """The longest charge that reaches the goal by each of these times, and that ends with the wish."""
        place, battery = self.stations[wish.station], self.taxi.battery
        moves = place != way.stops[-1].place
        there = self._driven(way, [Stop(Action.REPOSITION, place, -np.inf)]) if moves else way
        if there is None:
            return
        onward = self.leg(place, goal.place)[0]
        ends = [aim - onward - self.buffer * (goal.request == NOBODY and onward > 0) for aim in aims]
        start = max(there.ready + self.buffer + PLUGGING_IN, wish.start)
        level = there.level - battery.drain * (start - there.stops[-1].time)
        longest: dict[float, Charge] = {}
        for charge in self.supply.charges(
            battery, wish._replace(start=start, end=max(ends)), level, way.charges
        ):
            longest |= {end: charge for end in (*ends, wish.end) if charge.end <= end + INSTANT}
        for charge in dict.fromkeys(longest.values()):
            stop = Stop(Action.CHARGE, place, charge.end, start=charge.start, level=charge.level)
            if charge.level >= 0:
                yield replace(
                    there, stops=(*there.stops, stop), level=charge.level, charges=(*way.charges, charge)
                )

    def _driven(self, way: _Way, stops: list[Stop]) -> _Way | None:
        """None if that is too late or too far. A delay only shrinks on the way, so no ride gets longer."""
        made, effort = [way.stops[-1]], 0.0
        for stop in stops:
            duration, further = self.leg(made[-1].place, stop.place)
            time = max(stop.time, made[-1].time + self._link(made[-1], stop))
            if time > stop.latest + INSTANT:
                return None
            made.append(stop._replace(time=time, start=time - duration))
            effort += further
        used = effort * self.taxi.consumption + self.taxi.battery.drain * (made[-1].time - made[0].time)
        if used + self.taxi.reserve * (effort > 0) > way.level + NOTHING:
            return None
        return replace(way, stops=(*way.stops, *made[1:]), level=way.level - used, effort=way.effort + effort)

    def _link(self, stop: Stop, following: Stop) -> float:
        """The least time from serving one stop to serving the next."""
        if self.shares_halts and stop.place == following.place:
            return max(stop.dwell - following.dwell, 0.0)
        return stop.dwell + self.leg(stop.place, following.place)[0]

    def _latest(self, stops: list[Stop]) -> float:
        """For the first stop, if all are to be in time."""
        latest = stops[-1].latest
        for stop, following in zip(stops[-2::-1], stops[::-1], strict=False):
            latest = min(stop.latest, latest - self._link(stop, following))
        return latest


def _tours(rides: list[Stop]) -> Iterator[list[Stop]]:
    """The stops from one moment at which the taxi is empty to the next."""
    first = aboard = 0
    for last, stop in enumerate(rides, 1):
        aboard += 1 if stop.action == Action.PICKUP else -1
        if not aboard:
            yield rides[first:last]
            first = last


def _unbeaten(ways: list[_Way]) -> list[_Way]:
    found: list[_Way] = []
    for way in sorted(ways, key=lambda way: (way.cost, way.ready, -way.level)):
        place = way.stops[-1].place
        if not any(
            each.ready <= way.ready and each.level >= way.level and each.stops[-1].place == place
            for each in found
        ):
            found.append(way)
    others = sorted(found[WAYS_KEPT:], key=lambda way: way.level)
    return [*found[:WAYS_KEPT], *others[-WAYS_KEPT:]]
