"""What is done when the street threatens a promise, or the margins cost a trip."""

from collections.abc import Mapping

import numpy as np

from voltpool.dispatch import tuning
from voltpool.dispatch.feedback.forecast import Forecast
from voltpool.dispatch.policies.base import Rule
from voltpool.model.terms import NOBODY, Action, Failure, Reason
from voltpool.travel.network import BLOCKED


class Remedies:
    def __init__(self, forecast: Forecast, rule: Rule) -> None:
        self.fleet, self._forecast, self._rule = forecast.fleet, forecast, rule

    def rescue(self, now: float) -> None:
        """Move threatened riders to other taxis."""
        for vehicle in np.flatnonzero(~self.fleet.is_idle).tolist():
            for trip in self._in_the_way(vehicle):
                if trip in self._in_the_way(vehicle):
                    self._rule.rebook(trip, now)

    def make_way_for_late_buses(self, now: float) -> None:
        """A taxi that must wait for a bus passes on those whom that would make late, or else the bus's rider.

        While it waits empty, it is promised to nobody for before the bus is expected.
        """
        delays = self._forecast.sensors.late_riders()
        for trip in delays:
            vehicle = int(self.fleet.requests[trip]["vehicle"])
            for other in self._held_up(vehicle, trip, delays):
                self._rule.rebook(other, now, np.delete(np.arange(len(self.fleet.taxis)), vehicle))
            if self._held_up(vehicle, trip, delays):
                self._rule.rebook(trip, now, np.flatnonzero(self.fleet.is_idle))
            anchor, stop = self.fleet.stops[vehicle, :2]
            if stop["trip"] == trip and stop["leg_time"] <= 0 and not anchor["load"]:
                comes = self.fleet.requests[trip]["earliest_pickup"] + delays[trip]
                self.fleet.hold([vehicle], max(comes, now))

    def give_second_chance(self, trip: int, now: float) -> None:
        """While taxis stand idle, a trip that only the margins rule out puts no other promise at risk."""
        request = self.fleet.requests[trip]
        lacks_time = request["vehicle"] == NOBODY and request["reason"] == Reason.NO_TIME
        if lacks_time and self._forecast.spare_share(now) >= tuning.SPARE_SHARE:
            with self._forecast.margins_for(tuning.BOLDNESS * self._forecast.punctuality):
                offers, _ = self.fleet.quote(trip, now, np.flatnonzero(self.fleet.is_idle))
                if len(offers):
                    self.fleet.commit(offers[np.lexsort((offers["cost"], offers["pickup"]))[0]], now)

    def give_up_the_hopeless(self, now: float) -> None:
        taxis, is_blocked = self.fleet.taxis, (self.fleet.stops["leg_time"] >= BLOCKED).any(axis=1)
        for vehicle in np.flatnonzero(
            (taxis["stop_count"] > 2) & (is_blocked | (taxis["spare"] < 0))
        ).tolist():
            while self._give_up_one(vehicle, now):
                pass

    def fetch_the_trapped(self) -> None:
        """An idle taxi behind a jam is too slow for any request, so it would never leave by itself."""
        fleet, space, max_wait = (
            self.fleet,
            self._forecast.space,
            self.fleet.scenario.settings.demand.max_wait or 0,
        )
        waiting = np.flatnonzero(fleet.is_idle & ~fleet.is_sent & ~fleet.is_retired)
        if not len(waiting) or space.network.edges["time"].max() < tuning.JAM * max_wait:
            return
        reaches = [space.reach(depot, max_wait / 2) for depot in fleet.depots]
        for vehicle in waiting.tolist():
            if space.reach(fleet.anchors["place"][vehicle], max_wait / 2) < tuning.TRAPPED * max(reaches):
                fleet.send(vehicle, fleet.depots[np.argmax(reaches)])

    def _held_up(self, vehicle: int, trip: int, delays: Mapping[int, float]) -> list[int]:
        """The trips with a stop that would be late if the taxi waited for this one's bus.

        Those whose own bus is at least as late would lose nothing by it.
        """
        stops = self.fleet.stops_ahead(vehicle)
        pickups = np.flatnonzero((stops["trip"] == trip) & (stops["action"] == Action.PICKUP))
        if not len(pickups):
            return []
        pickup, later = stops[pickups[0]], stops[pickups[0] + 1 :]
        comes = self.fleet.requests[trip]["earliest_pickup"] + delays[trip]
        # A stop that is put off anyway takes up some of the wait, so each is timed from the drives alone.
        drives = np.cumsum(later["leg_time"] + np.append(pickup["dwell"], later["dwell"])[:-1])
        is_late = comes + drives > np.maximum(later["time"], np.minimum(later["latest"], later["ride_ends"]))
        others = dict.fromkeys(later["trip"][is_late].tolist())
        return [other for other in others if other != NOBODY and delays.get(other, 0) < delays[trip]]

    def _in_the_way(self, vehicle: int) -> list[int]:
        """The riders not yet collected up to the last stop that is late. A lack of energy threatens all."""
        stops = self.fleet.stops_ahead(vehicle)
        is_late = stops["time"] > np.minimum(stops["latest"], stops["ride_ends"])
        threatened = np.flatnonzero(is_late | (self.fleet.taxis[vehicle]["spare"] < 0))
        stops = stops[: threatened.max(initial=-1) + 1]
        return list(stops["trip"][stops["action"] == Action.PICKUP].tolist())

    def _give_up_one(self, vehicle: int, now: float) -> bool:
        taxi, ahead = self.fleet.taxis[vehicle], self.fleet.stops_ahead(vehicle)
        blocked = ahead[ahead["leg_time"] >= BLOCKED][:1]
        waiting = ahead[(ahead["action"] == Action.PICKUP) & (ahead["leg_time"] > 0)]
        if len(blocked) and blocked[0]["action"] == Action.REPOSITION:
            self.fleet.send(vehicle, self.fleet.homes[vehicle])
            return False
        if len(blocked) and blocked[0]["action"] == Action.CHARGE:
            self.fleet.charging.call_off(vehicle)
            return True
        # The road may open again, so a rider who holds up nobody else is waited for.
        if len(blocked) and (now > blocked[0]["latest"] or (ahead["trip"] != blocked[0]["trip"]).any()):
            self.fleet.give_up(int(blocked[0]["trip"]), Failure.ROAD_CLOSED)
        elif len(waiting) and not len(blocked) and taxi["spare"] < -taxi["reserve"]:
            self.fleet.give_up(int(waiting[-1]["trip"]), Failure.LOW_BATTERY)
        else:
            return False
        return True
