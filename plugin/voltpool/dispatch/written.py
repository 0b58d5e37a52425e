"""Somebody's schedule in place of a policy: nothing is decided, and each movement is ordered at its time."""

import numpy as np

from voltpool.dispatch import tuning
from voltpool.dispatch.dispatcher import Dispatcher
from voltpool.dispatch.orders import INSTANT, PlannedOrders
from voltpool.dispatch.policies.base import Rule
from voltpool.energy.ledger import Ledger
from voltpool.fleet.fleet import Fleet
from voltpool.model.sensing import Chargers
from voltpool.model.terms import Action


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


class _AsWritten(Rule):
    def answer(self, queue: np.ndarray, now: float) -> int:
        return len(queue)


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
        super().__init__(fleet, move_trips=False)
        # The order of a taxi's stops counts for more than their times.
        starts = _told_at(fleet)
        for own in np.split(starts, np.flatnonzero(np.diff(fleet.log["vehicle"])) + 1):
            np.maximum.accumulate(own, out=own)
        order = np.argsort(starts, kind="stable")
        self._movements, self._starts = fleet.log[order], starts[order]

    @property
    def are_all_given(self) -> bool:
        return not len(self._starts)

    def _begun(self, now: float) -> np.ndarray:
        count = np.searchsorted(self._starts, now, side="right")
        begun, self._movements, self._starts = (
            self._movements[:count],
            self._movements[count:],
            self._starts[count:],
        )
        return begun
