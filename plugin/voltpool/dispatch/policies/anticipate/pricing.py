"""The prices of time, energy, delay and places, and the most that a trip may cost at those prices."""

import numpy as np

from voltpool.dispatch import tuning
from voltpool.dispatch.policies.anticipate.demand import TINY, Demand
from voltpool.dispatch.policies.anticipate.supply import Supply
from voltpool.fleet.cost import Prices
from voltpool.fleet.fleet import Fleet


def prices_for(fleet: Fleet, demand: Demand, supply: Supply, remoteness: np.ndarray) -> Prices:
    """Driving counts by its time as far as time is what the fleet is short of, and else by its distance."""
    share = supply.time_share
    time = share * demand.speed
    if (delay := fleet.scenario.settings.dispatch.time_weight) is None:
        # Where most riders are turned away anyway, others take the place of those who find no slack.
        persons = demand.requests["passengers"] + demand.requests["wheelchairs"]
        delay = tuning.DELAY * time * float(demand.is_served.mean() / persons.mean())
    places = demand.speed * (remoteness - remoteness.min())
    return Prices(delay, way_home=False, distance=1 - share, time=time, places=places, most=supply.worth)


class Ceiling:
    """A trip that costs more would take the place of more than one other."""

    def __init__(self, fleet: Fleet, remembered: int) -> None:
        self._fleet, self._remembered, self.value = fleet, remembered, np.inf
        # The part of the log that has been read, the distance in it, and that with the plans as they stood.
        self._read, self._logged, self._committed = 0, 0.0, 0.0
        self._driving = self._cost = 0.0  # That the fleet has taken on of late.

    def revise(self, demand: Demand, supply: Supply) -> None:
        if len(demand.quotes):
            by_energy = (
                np.inf if self._fleet.scenario.settings.energy.recharge else self._by_energy(demand, supply)
            )
            lowest = tuning.LOWEST_CEILING * float(demand.quotes.mean())
            self.value = max(min(self._by_time(demand, supply), by_energy), lowest, TINY)

    def _by_time(self, demand: Demand, supply: Supply) -> float:
        """The mean quote, over the percentage of trips that one percent more taxis would gain.

        That follows from the share that finds no taxi, if this falls exponentially with the fleet.
        """
        is_wanted = demand.under(self.value)
        missed = (is_wanted & demand.is_missed).sum() / (is_wanted.sum() + 1)
        if missed == 0:
            return np.inf
        gain = -missed * np.log(missed) / (1 - missed)
        # Time is worth saving only if somebody asks for it, and taxis do not stand idle anyway. One more
        # counts as idle, as a small fleet is often all busy by chance.
        busy = (supply.is_working & ~self._fleet.is_idle).sum() / (supply.is_working.sum() + 1)
        scarcity = (gain * busy**supply.time_share) ** tuning.DAMPING * demand.continuity
        return float(demand.quotes.mean() / (scarcity + TINY))

    def _by_energy(self, demand: Demand, supply: Supply) -> float:
        """The highest at which the taxis that are out have the energy for as long as the demand lasts."""
        ranges = supply.range * (self._fleet.releases <= demand.front)
        until = ranges @ supply.until / (ranges.sum() + TINY)
        lasting = max(min(until - demand.front, supply.lasting), 0)
        quotes = np.sort(demand.quotes)
        use = np.cumsum(quotes) * self._driving_per_cost(demand, supply) * lasting / demand.span
        return float(np.append(quotes, np.inf)[np.searchsorted(use, ranges.sum(), side="right")])

    def _driving_per_cost(self, demand: Demand, supply: Supply) -> float:
        """A cost counts delay too, and leaves out the moves between rides."""
        fleet, new = self._fleet, slice(-demand.new, None)
        self._logged, self._read = self._logged + fleet.log["distance"][self._read :].sum(), len(fleet.log)
        positions = np.arange(fleet.taxis["stop_count"].max(initial=0))
        is_ahead = (positions > 0) & (positions < fleet.taxis["stop_count"][:, None] - 1)
        ahead = fleet.stops["distance"][:, : len(positions)][is_ahead].sum() + fleet.taxis["driven"].sum()
        added, self._committed = self._logged + ahead - self._committed, self._logged + ahead
        fading = 1 - demand.new / self._remembered
        self._driving = fading * self._driving + added
        self._cost = (
            fading * self._cost + demand.costs[new][demand.is_served[new]].clip(0, supply.worth.max()).sum()
        )
        return (max(self._driving, 0) + demand.length) / (self._cost + demand.length)
