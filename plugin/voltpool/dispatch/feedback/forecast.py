"""Turns what has been learned into the times, margins and consumption that plans are made with."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from voltpool.dispatch import tuning
from voltpool.dispatch.feedback.learning import Consumption, Margins, TravelTimes
from voltpool.fleet.fleet import Fleet
from voltpool.model.policy import PolicySpec
from voltpool.model.sensing import Sensors
from voltpool.travel.places import Place
from voltpool.travel.space import RoadSpace


class Forecast:
    def __init__(self, fleet: Fleet, sensors: Sensors, policy: PolicySpec) -> None:
        assert isinstance(fleet.space, RoadSpace)
        self.fleet, self.space, self.sensors, self._policy = fleet, fleet.space, sensors, policy
        units = fleet.scenario.units
        self.times, self.margins = TravelTimes(self.space, units), Margins(units)
        self.punctuality = fleet.scenario.settings.dispatch.punctuality
        speeds = self.space.roads.lengths / self.space.roads.least_times
        self._consumption = Consumption(fleet.taxis["consumption"], fleet.taxis["battery"], speeds, units)
        fleet.street.begin(self._consumption.reserves)
        self.revise(fleet.scenario.begin, self.consumptions())

    def revise(self, now: float, consumptions: np.ndarray) -> None:
        """Plan with all that has been learned so far."""
        if now >= self.space.next_change:
            self.space.set_clock(now)
        self.space.expect(self.times.expected())
        self._pad(self.punctuality)
        self.fleet.street.remeasure(consumptions)

    def expected_time(self, start: Place, end: Place) -> float:
        """Without any margin. A planned leg will not do, as it holds the margin of when it was booked."""
        return self.space.legs(np.array(start), np.array(end))[0, 0] / self.space.network.margin[0]["factor"]

    def consumptions(self) -> np.ndarray:
        """What each taxi is expected to use, by the meters of all."""
        used, distances, rises = np.zeros((3, len(self.fleet.taxis)))
        for vehicle in np.flatnonzero(~self.fleet.is_retired).tolist():
            if self.sensors.has_entered(vehicle):
                used[vehicle], rises[vehicle] = self.sensors.consumed(vehicle), self.sensors.rise(vehicle)
                distances[vehicle] = self.sensors.odometer(vehicle)
        return self._consumption.rates(distances, used, rises)

    def spare_share(self, now: float) -> float:
        """The share of the fleet that is idle and has energy. None is, if the policy may not be overruled."""
        taxis, trip = self.fleet.taxis, tuning.SPARE_RANGE_M / self.fleet.scenario.units.metres
        is_spare = self.fleet.is_idle & (taxis["spare"] >= trip * taxis["consumption"])
        is_spare = is_spare[self.fleet.releases <= now]
        return float(is_spare.mean()) if len(is_spare) and self._policy.may_be_overruled else 0.0

    @contextmanager
    def margins_for(self, share: float) -> Iterator[None]:
        """Margins with which that share of legs is on time."""
        usual = self.space.network.margin[0].item()
        self._pad(share)
        yield
        self.space.set_margin(*usual)

    def _pad(self, share: float) -> None:
        factor = self.margins.factor(share)
        self.space.set_margin(factor, 0, self.margins.pace(factor))


def use_recorded_margins(fleet: Fleet) -> None:
    """Where the travel times come from a run, plan with the margins that it would have learned."""
    scenario = fleet.scenario
    if not (scenario.travel_times and scenario.travel_times.legs):
        return
    margins = Margins(scenario.units)
    for expected, driven in scenario.travel_times.legs:
        margins.record(expected, driven)
    factor = margins.factor(scenario.settings.dispatch.punctuality)
    fleet.space.set_margin(max(factor, 1), 0, min(margins.pace(factor), 1))
