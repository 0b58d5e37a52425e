"""What the recent requests say: where a taxi would be of use, and how much of its work a trip is worth."""

import numpy as np

from voltpool.dispatch import tuning
from voltpool.fleet.fleet import Fleet
from voltpool.fleet.plans import record
from voltpool.model.terms import NOBODY
from voltpool.travel.network import BLOCKED
from voltpool.travel.space import RoadSpace

SEEN = record(
    time=float,
    ride=float,  # the planned time of the direct ride
    distance=float,  # likewise
    added=float,  # the distance of its best fit, or else its own
    trip=int,
    origin=int,  # a cell
    is_missed=int,  # no taxi could have served it
)
TERMS = record(
    most_work=float,  # the driving and boarding time that a trip may add
    most_distance=float,  # and the distance, where energy is short
    speed=float,  # turns remoteness into time
    least_saving=float,  # for which a booking is moved
    trials=int,  # how many taxis may be asked for a request's sake; 0 if bookings stay where they are
    repositions=int,
    seen=int,
)
TINY = 1e-9


class Outlook:
    def __init__(self, fleet: Fleet) -> None:
        assert isinstance(fleet.space, RoadSpace)
        self._fleet, self._space, settings = fleet, fleet.space, fleet.scenario.settings.dispatch
        self.seen, self.terms = np.zeros(0, SEEN), np.zeros(1, TERMS)
        self.terms["most_work"] = self.terms["most_distance"] = np.inf
        self.terms["speed"], self.terms["repositions"] = 1, settings.reposition
        self.terms["trials"] = settings.reassign * tuning.TAXIS_ASKED_AGAIN
        self.remoteness = np.full(len(fleet.network.centres), TINY)
        """By cell: the distance that a taxi could drive in the time that it will need to find work."""
        self._drives, self._drives_due = np.zeros((0, 0)), -np.inf

    def make_room(self) -> None:
        if (lacking := len(self._fleet.requests) - len(self.seen)) > 0:
            self.seen = np.concatenate([self.seen, np.zeros(lacking, SEEN)], dtype=SEEN)

    def revise(self, now: float) -> None:
        """The plans must be up to date."""
        fleet, terms = self._fleet, self.terms[0]
        seen, elapsed = self.seen[: terms["seen"]], now - fleet.scenario.begin
        memory = max(tuning.DEMAND_MEMORY_S, tuning.LEAST_REMEMBERED * elapsed / max(len(seen), 1))
        seen = seen[np.searchsorted(seen["time"], now - 3 * memory) :]
        if not len(seen := seen[seen["ride"] < BLOCKED]):
            return
        weights = np.exp((seen["time"] - now) / memory)
        rates = weights / max(memory * -np.expm1(-elapsed / memory), tuning.OUTLOOK_EVERY_S)
        ride, length = seen["ride"].mean() + TINY, seen["distance"].mean() + TINY
        terms["speed"], terms["least_saving"] = length / ride, tuning.LEAST_SAVING * length
        waits = self._waits(seen, rates, now)
        self.remoteness[:] = TINY + tuning.WAIT_WEIGHT * terms["speed"] * np.minimum(waits, 2 * ride)
        if fleet.scenario.settings.dispatch.refuse_costly:
            missed = (weights @ seen["is_missed"] + tuning.PRIOR_MISSES) / (
                weights.sum() + tuning.PRIOR_REQUESTS
            )
            generosity = tuning.GENEROSITY * (tuning.USUAL_MISSES / missed) ** tuning.GENEROSITY_SLOPE
            # Time that is planned as a margin and then not needed is free for other trips.
            generosity /= fleet.network.margin[0]["pace"]
            terms["most_work"] = generosity * (ride + 2 * fleet.scenario.boarding)
            terms["most_distance"] = max(self._affordable(seen, rates, now), tuning.LOWEST_CEILING * length)

    def _waits(self, seen: np.ndarray, rates: np.ndarray, now: float) -> np.ndarray:
        """By cell, how much longer than in the best one a taxi takes to find work, there or elsewhere."""
        fleet, cells = self._fleet, len(self.remoteness)
        if now >= self._drives_due:
            self._drives, self._drives_due = self._space.times_between_cells(), now + tuning.DEMAND_MEMORY_S
        asked = fleet.requests[["latest_pickup", "vehicle"]][seen["trip"]]
        patience = min(np.median(asked["latest_pickup"] - seen["time"]), tuning.LONGEST_APPROACH_S)
        nearness = np.maximum(1 - self._drives / (tuning.REACH * patience + TINY), 0)
        # One more taxi gains only what the others leave, unless that was not worth serving.
        was_wanted = seen["ride"] + 2 * fleet.scenario.boarding + patience / 2 < self.terms[0]["most_work"]
        shares = tuning.SHARE_OF_SERVED + (was_wanted & (asked["vehicle"] == NOBODY))
        demand = nearness @ np.bincount(seen["origin"], rates * shares, cells)
        places = np.where(fleet.is_sent, fleet.next_stops["place"], fleet.anchors["place"])
        is_free = fleet.is_idle & ~fleet.is_retired & (fleet.releases <= now)
        rivals = np.bincount(self._space.cells(places[is_free]), minlength=cells) @ nearness
        waits = (self._drives + (1 + rivals) / (demand + TINY)).min(axis=1)
        return waits - waits.min()

    def _affordable(self, seen: np.ndarray, rates: np.ndarray, now: float) -> float:
        """The longest fit at which the batteries last, if requests keep coming as they have."""
        scenario, taxis = self._fleet.scenario, self._fleet.taxis
        if scenario.settings.energy.recharge:
            return np.inf
        usable = (taxis["spare"].clip(0) / taxis["consumption"])[~self._fleet.is_retired].sum()
        lasting = min(scenario.horizon - now, tuning.PERSISTENCE * (now - scenario.begin))
        order = np.argsort(seen["added"])
        use = np.cumsum((seen["added"].clip(0) * rates * (1 - seen["is_missed"]))[order]) * lasting
        return float(np.append(seen["added"][order], np.inf)[np.searchsorted(use, usable)])
