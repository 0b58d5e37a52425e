"""Somebody's schedule in place of a policy: nothing is decided, and each movement is ordered at its time."""

from collections.abc import Collection

import numpy as np

from voltpool.dispatch import tuning
from voltpool.dispatch.charging.as_written import WrittenCharging
from voltpool.dispatch.dispatcher import Dispatcher
from voltpool.dispatch.orders import INSTANT, PlannedOrders, order_for
from voltpool.dispatch.policies.base import Rule
from voltpool.dispatch.stranded import Stranded
from voltpool.energy.ledger import Ledger
from voltpool.fleet.fleet import Fleet
from voltpool.fleet.orders import Order
from voltpool.model.sensing import Chargers
from voltpool.model.terms import NOBODY, Action, Failure


class WrittenDispatcher(Dispatcher):
    def __init__(self, fleet: Fleet, ledger: Ledger, chargers: Chargers) -> None:
        """The fleet has adopted the schedule."""
        super().__init__(fleet, _AsWritten(fleet), ledger, chargers)
        self.orders = self._orders = _WrittenOrders(fleet)

    @property
    def is_done(self) -> bool:
        return super().is_done and self._orders.are_all_given

    @property
    def cpu_seconds(self) -> None:
        return None

    def _make_charging(self, chargers: Chargers) -> WrittenCharging:
        return WrittenCharging(self.fleet, self.ledger, chargers)


class _AsWritten(Rule):
    def on_requests(self, trips: np.ndarray, times: np.ndarray) -> int:
        return len(trips)


def _told_at(fleet: Fleet) -> np.ndarray:
    """When each movement is ordered: at its start, or in time to turn where a reposition leads into it."""
    log, last = fleet.log, np.roll(fleet.log, 1)
    is_turn = (
        (last["action"] == Action.REPOSITION)
        & (last["vehicle"] == log["vehicle"])
        & (log["start"] <= last["end"] + INSTANT)
    )
    known = np.where(
        log["action"] == Action.PICKUP, np.append(fleet.requests["release"], 0)[log["trip"]], -np.inf
    )
    notice = np.maximum(
        log["start"] - tuning.NOTICE_OF_TURN_S / fleet.scenario.units.seconds, np.minimum(known, log["start"])
    )
    return np.where(is_turn, notice, log["start"])


class _WrittenOrders(PlannedOrders):
    def __init__(self, fleet: Fleet) -> None:
        super().__init__(fleet, Stranded(fleet))
        # The order of a taxi's stops counts for more than their times.
        starts = _told_at(fleet)
        for own in np.split(starts, np.flatnonzero(np.diff(fleet.log["vehicle"])) + 1):
            np.maximum.accumulate(own, out=own)
        order = np.argsort(starts, kind="stable")
        self._movements, self._starts = fleet.log[order], starts[order]

    @property
    def are_all_given(self) -> bool:
        return not len(self._starts)

    def ahead(self, vehicle: int) -> list[Order]:
        rest = self._movements[self._movements["vehicle"] == vehicle]
        drives = rest[rest["action"] != Action.CHARGE]
        return [*self._queues[vehicle], *(order_for(each, each["start"], each["end"]) for each in drives)]

    def cancel(self, trip: int, now: float) -> None:
        """The taxi drives its schedule with the seat empty."""
        if any(
            order[:2] == (Action.PICKUP, trip) for order in self.ahead(self.fleet.requests[trip]["vehicle"])
        ):
            self.fleet.write_off(trip, Failure.CANCELLED)

    def absent(self, vehicle: int) -> None:
        """Its riders wait for it."""

    def lost(self, vehicle: int, aboard: Collection[int], now: float) -> None:
        for trip in sorted({*aboard, *(order.trip for order in self.ahead(vehicle))} - {NOBODY}):
            self.fleet.write_off(trip, Failure.TAXI_REMOVED)

    def _begun(self, now: float) -> np.ndarray:
        count = np.searchsorted(self._starts, now, side="right")
        begun, self._movements, self._starts = (
            self._movements[:count],
            self._movements[count:],
            self._starts[count:],
        )
        return begun
