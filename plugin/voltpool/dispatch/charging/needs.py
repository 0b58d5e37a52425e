"""What the riders need of the batteries, whatever it costs: how many taxis are ready, and with how much."""

import numpy as np

from voltpool.dispatch.charging import tuning
from voltpool.dispatch.charging.forecast import Forecast, Outlook
from voltpool.dispatch.charging.situation import Situation
from voltpool.dispatch.tuning import REMEMBERED
from voltpool.fleet.fleet import Fleet
from voltpool.model.terms import NOBODY, Reason


class Needs:
    def __init__(self, fleet: Fleet, forecast: Forecast) -> None:
        self._fleet, self._forecast, self._count = fleet, forecast, len(fleet.scenario.communities)
        self.floors = np.zeros(len(fleet.taxis))
        """By taxi, the charge below which it is not ready for a long trip."""
        self.ready = np.zeros(self._count)
        """By community, how many taxis must be."""
        self._busiest, self._missed = np.zeros((2, self._count))
        self._knows_riders = False

    def watch(self, situation: Situation) -> None:
        busy = np.bincount(situation.communities, situation.is_working & ~situation.is_idle, self._count)
        self._busiest, self.ready = (
            np.maximum(self._busiest, busy),
            np.maximum(self.ready, _with_spares(busy)),
        )

    def learn(self, situation: Situation) -> None:
        """Close a slot: tell the forecast of it, and revise the floors."""
        self.watch(situation)
        fleet, requests = self._fleet, self._fleet.requests
        asked = np.flatnonzero((requests["release"] <= situation.now) & np.isfinite(requests["distance"]))
        sizes = np.bincount(situation.communities, minlength=self._count)
        refused = asked[
            (requests["vehicle"][asked] == NOBODY) & (requests["reason"][asked] == Reason.NO_ENERGY)
        ]
        distances = np.bincount(
            requests["owner"][refused] + 1, requests["distance"][refused], self._count + 1
        )
        consumption = fleet.taxis["consumption"]
        missed = (distances[1:] + distances[0] * sizes / max(sizes.sum(), 1)) * consumption.max(initial=0)
        # Where a trip was refused for want of energy, every taxi would have been of use.
        busiest, self._missed = np.where(missed > self._missed, sizes, self._busiest), missed
        used = fleet.scenario.start_energies + fleet.taxis["charged"] - situation.levels
        self._forecast.record(
            situation.now, np.bincount(situation.communities, used, self._count) + missed, busiest
        )
        self.floors = np.full(len(used), tuning.LOW)
        if len(asked):
            latest = asked[np.argsort(requests["release"][asked], kind="stable")[-REMEMBERED:]]
            long_trip = np.sort(requests["distance"][latest])[int(0.9 * len(latest))] * consumption
            in_hand = tuning.TRIPS_IN_HAND * long_trip / situation.capacity
            self.floors = np.clip(in_hand, tuning.WORTH_A_VISIT, tuning.LOW)
        self._busiest, self._knows_riders = np.zeros(self._count), len(asked) > 0

    def ready_ahead(self, community: int, outlook: Outlook, taxis: int) -> np.ndarray:
        """By slot, how many must be ready. The first holds from now on. Before any request, all must."""
        forecast = self._forecast
        busy = _most_ahead(outlook.busy, forecast.ahead)
        lately = forecast.busy_lately(community) if self._knows_riders else taxis
        busy[: forecast.ahead] = np.maximum(busy[: forecast.ahead], lately)
        self.ready[community] = _with_spares(busy[0])
        return _with_spares(busy)

    def reserve(
        self, situation: Situation, own: np.ndarray, outlook: Outlook, ready: np.ndarray, gives: bool
    ) -> np.ndarray:
        """By slot, what these taxis must hold together. `gives` says whether they can discharge."""
        levels, capacities = situation.levels[own], situation.capacity[own]
        usable, floors = np.clip(situation.charge[own] * capacities, 0, levels), self.floors[own] * capacities
        ready, used = np.minimum(ready, len(own)), outlook.use.cumsum()
        # What a taxi has below its floor is of no use to the others, and it gives only above a margin too.
        locked = np.minimum(usable, floors + gives * tuning.WORTH_A_VISIT * capacities).sum()
        reserve = (levels - usable).sum() + np.maximum(locked, ready * floors.mean()) + outlook.use_ahead
        # The further ahead, the less sure the forecast. This part melts away as the hour comes near.
        reserve += tuning.DOUBT * (used - used[0])
        if gives:  # The fullest give first, which evens them out.
            return reserve
        # A full battery does not help an empty one: each of the fullest must last for its share of the use.
        counts = np.maximum.accumulate(ready)[:, None]
        shortfalls = np.maximum(used[:, None] / counts - np.sort(usable - floors)[::-1], 0)
        lacking = shortfalls.sum(axis=1, where=np.arange(len(own)) < counts)
        return np.maximum(reserve, np.where(lacking > 0, levels.sum() - used + lacking, 0))


def _with_spares(busy: np.ndarray | float) -> np.ndarray:
    return np.ceil(tuning.TAXIS_PER_BUSY * np.asarray(busy)) + 1


def _most_ahead(values: np.ndarray, count: int) -> np.ndarray:
    """The largest of each value and those that follow it, so many in all. The day wraps round."""
    return values[(np.arange(len(values))[:, None] + np.arange(count)) % len(values)].max(axis=1)
