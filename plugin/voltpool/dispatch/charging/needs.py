"""What smart charging must have ready, revised slot by slot.

The energy follows from a pass backwards over the day ahead: the least that the batteries must hold if they
are later filled by the sun, and by the grid whenever that is no worse than now.
"""

import numpy as np

from voltpool.dispatch import tuning
from voltpool.dispatch.charging.forecast import Forecast, Outlook
from voltpool.dispatch.charging.situation import Situation
from voltpool.dispatch.charging.stations import Stations
from voltpool.energy.ledger import Ledger
from voltpool.fleet.fleet import Fleet
from voltpool.model.terms import NOBODY, Reason


class Needs:
    def __init__(self, fleet: Fleet, ledger: Ledger, stations: Stations) -> None:
        self._fleet, self._ledger, self._stations = fleet, ledger, stations
        self._forecast, self._count = Forecast(fleet.scenario), len(ledger.ids)
        self.due = -np.inf
        self.floors = np.zeros(len(fleet.taxis))
        """By taxi, the charge below which it is not fit for a long trip,"""
        self.targets = np.zeros(len(fleet.taxis))
        """and that up to which it should buy."""
        self.taxis = np.zeros(self._count)
        """By community, how many must be above their floor."""
        self._busiest: np.ndarray = np.zeros(self._count)

    def watch(self, situation: Situation) -> None:
        busy = np.bincount(situation.communities, situation.is_working & ~situation.is_idle, self._count)
        self._busiest = np.maximum(self._busiest, busy)
        if situation.now >= self.due:
            self.due = situation.now + self._forecast.slot
            self._revise(situation)
            self._busiest = busy
        self.taxis = np.maximum(self.taxis, _with_spares(busy))

    def _revise(self, situation: Situation) -> None:
        fleet, forecast = self._fleet, self._forecast
        asked = fleet.requests[["release", "distance", "reason", "vehicle", "owner"]]
        asked = asked[(asked["release"] <= situation.now) & np.isfinite(asked["distance"])]
        used = fleet.scenario.start_energies + fleet.taxis["charged"] - situation.levels
        sizes = np.bincount(situation.communities, minlength=self._count)
        missed = self._missed(asked, sizes)
        # Where a trip was refused for want of energy, every taxi would have been of use.
        busiest = np.where(missed > forecast.missed, sizes, self._busiest)
        forecast.record(situation.now, np.bincount(situation.communities, used, self._count), missed, busiest)
        self.floors = self._floors(situation, asked["distance"][np.argsort(asked["release"], kind="stable")])
        burden, outlooks = forecast.grid_burden(), list(map(forecast.outlook, range(self._count)))
        for community, outlook in enumerate(outlooks):
            own = np.flatnonzero(situation.is_working & (situation.communities == community))
            soon = outlook.busy[: int(tuning.READY_AHEAD_S / tuning.SLOT_S)].max()
            busy = max(soon, forecast.busy_lately(community)) if len(asked) else len(own)
            self.taxis[community] = _with_spares(busy)
            floors, charges, capacities = self.floors[own], situation.charge[own], situation.capacity[own]
            needed = self._energy(community, outlooks, (1 - floors) @ capacities, len(own), burden)
            self.targets[own] = _levelled(np.maximum(charges - floors, 0), capacities, floors, needed)

    def _missed(self, asked: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """By community, the energy for all trips that were refused for want of it."""
        refused = asked[(asked["vehicle"] == NOBODY) & (asked["reason"] == Reason.NO_ENERGY)]
        distances = np.bincount(refused["owner"] + 1, refused["distance"], self._count + 1)
        shared = distances[1:] + distances[0] * sizes / max(sizes.sum(), 1)
        return shared * self._fleet.taxis["consumption"].max(initial=0)

    def _floors(self, situation: Situation, distances: np.ndarray) -> np.ndarray:
        """Enough for some of the longer trips that have been asked for."""
        if not len(distances):
            return np.full(len(situation.capacity), tuning.LOW)
        trip = np.quantile(distances[-tuning.REMEMBERED :], 0.9) * self._fleet.taxis["consumption"]
        return np.clip(tuning.TRIPS_IN_HAND * trip / situation.capacity, tuning.LOWEST_FLOOR, tuning.LOW)

    def _energy(
        self, community: int, outlooks: list[Outlook], room: float, taxis: int, burden: np.ndarray
    ) -> float:
        """What a community's taxis should hold above their floors by the end of this slot."""
        forecast, may_trade, outlook = self._forecast, self._ledger.may_trade, outlooks[community]
        durations = np.diff(forecast.slots())
        use, sun = tuning.USE_SAFETY * np.nan_to_num(outlook.use), np.nan_to_num(outlook.sun)
        for partner in np.flatnonzero(may_trade[community]).tolist():
            sun += (
                np.nan_to_num(outlooks[partner].sun - outlooks[partner].use).clip(0)
                / may_trade[partner].sum()
            )
        intake = (
            self._power(community, np.maximum(taxis - _with_spares(outlook.busy), 0), outlook.busy)
            * durations
        )
        supply = np.where(burden <= burden[0] + tuning.SAME_BURDEN, intake, np.minimum(sun, intake))
        needed = 0.0
        for lack in (use - supply)[:0:-1].tolist():
            needed = min(max(needed + lack, 0.0), room)
        if np.isnan(outlook.use[: int(tuning.FIRST_DAY_SPELL_S / tuning.SLOT_S)]).any():
            # The busiest spell so far may come again, and until then the sun shines as it does now.
            spell = min(tuning.FIRST_DAY_SPELL_S / self._fleet.scenario.units.seconds, durations.sum())
            needed = max(needed, forecast.busiest(community, spell) - forecast.present_sun(community) * spell)
        return min(max(needed - self._ledger.stored[community], 0.0), room)

    def _power(self, community: int, free: np.ndarray, busy: np.ndarray) -> np.ndarray:
        """By slot, what so many taxis can be relied on to take."""
        stations, is_open = self._stations, self._stations.is_open[community]
        sockets = np.minimum(stations.sockets[is_open], len(self._fleet.taxis))
        powers = np.append(0, np.sort(np.repeat(stations.powers[is_open], sockets))[::-1].cumsum())
        return tuning.PLUGGED_SHARE * powers[np.minimum(free + (busy == 0), len(powers) - 1).astype(int)]


def _with_spares(busy: np.ndarray | float) -> np.ndarray:
    return np.ceil(tuning.TAXIS_PER_BUSY * np.asarray(busy)) + 1


def _levelled(above: np.ndarray, capacities: np.ndarray, floors: np.ndarray, needed: float) -> np.ndarray:
    """The charges at which the taxis hold `needed` above their floors, the emptiest being raised alike."""
    if needed <= above @ capacities:
        return np.zeros(len(above))
    low, high = 0.0, 1.0
    for _ in range(12):
        middle = (low + high) / 2
        is_enough = np.maximum(above, np.minimum(middle, 1 - floors)) @ capacities >= needed
        low, high = (low, middle) if is_enough else (middle, high)
    return np.minimum(floors + high, 1)
