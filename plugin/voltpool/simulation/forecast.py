"""Turns what has been learned into the times, margins and consumption that plans are made with."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from voltpool.dispatch import tracking
from voltpool.dispatch.fleet import Fleet
from voltpool.dispatch.plans import NOBODY, Reason
from voltpool.simulation.cab import Cab
from voltpool.simulation.learning import Consumption, Margins, TravelTimes
from voltpool.simulation.streets import RoadStreets

# With this share of the fleet idle, a lone rider is promised at this share of the usual punctuality.
SPARE_SHARE, BOLDNESS = 1 / 3, 0.25
# With twice that share idle, all other margins are this much wider.
CAUTION = 0.5


class Forecast:
    """Times are in the scenario's unit. Only where the policy may be overruled do taxis count as spare."""

    def __init__(self, fleet: Fleet, streets: RoadStreets, cabs: list[Cab], may_overrule: bool) -> None:
        self.fleet, self._streets, self._cabs, self._may_overrule = fleet, streets, cabs, may_overrule
        self._units, taxis = fleet.scenario.units, fleet.plans.taxis
        self.times, self.margins = TravelTimes(streets.space.roads), Margins()
        self._punctuality, self._caution = fleet.scenario.settings.dispatch.punctuality, 1.0
        self._consumption = Consumption(taxis["consumption"], taxis["battery"], self._units)
        taxis["reserve"] = self._consumption.reserves
        self.revise(fleet.scenario.begin)

    def revise(self, now: float) -> None:
        """Plan with all that has been learned so far."""
        self._streets.expect(self.times.seconds() / self._units.seconds)
        # Spare taxis are put to use as slack, since a trip that fits nowhere still gets its chance.
        spare = self._idle_share(now) - 1 / max(len(self._cabs), 1)
        self._caution = 1 + CAUTION * float(np.clip(spare / SPARE_SHARE - 1, 0, 1))
        self._pad(self._punctuality, self._caution)
        used, distances = np.zeros((2, len(self._cabs)))
        for vehicle, cab in enumerate(self._cabs):
            if cab.visits and self.fleet.plans.stops[vehicle, 0]["time"] < np.inf:
                used[vehicle] = cab.consumed() / self._units.watt_hours
                distances[vehicle] = cab.odometer() / self._units.metres
        self.fleet.plans.taxis["consumption"] = self._consumption.rates(distances, used)
        tracking.remeasure(self.fleet.plans, self.fleet.network)

    def rescue(self, now: float) -> None:
        """Move threatened riders to other taxis: within the margins if possible, else without the caution."""
        self._rescue(now)
        if self._caution > 1:
            with self._margins_for(self._punctuality):
                self._rescue(now)

    def take_a_chance(self, trip: int, now: float) -> None:
        """While taxis stand idle, a trip that only the margins rule out puts no other promise at risk."""
        plans, record = self.fleet.plans, self.fleet.plans.trips[trip]
        lacks_time = record["vehicle"] == NOBODY and record["reason"] == Reason.NO_TIME
        if lacks_time and self._idle_share(now) >= SPARE_SHARE:
            with self._margins_for(BOLDNESS * self._punctuality):
                tracking.offer_to_the_idle(plans, self.fleet.network, trip, now)
            self.fleet.make_room()

    def _rescue(self, now: float) -> None:
        fleet = self.fleet
        for vehicle in np.flatnonzero(fleet.plans.taxis["count"] > 2).tolist():
            tracking.rescue(fleet.plans, fleet.journal, fleet.network, vehicle, now)
            fleet.make_room()

    def _idle_share(self, now: float) -> float:
        trips = self.fleet.plans.stops[:, 1]["trip"][self.fleet.releases <= now].tolist()
        return trips.count(NOBODY) / len(trips) if trips and self._may_overrule else 0.0

    @contextmanager
    def _margins_for(self, share: float) -> Iterator[None]:
        usual = self.fleet.network.margin.copy()
        self._pad(share, 1)
        yield
        self.fleet.network.margin[:] = usual

    def _pad(self, share: float, caution: float) -> None:
        factor, added = (caution * part for part in self.margins.padding(share))
        self.fleet.network.margin[:] = (
            factor,
            added / self._units.seconds,
            factor / self.margins.mean_factor(),
        )
