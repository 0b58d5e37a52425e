"""Who has a socket when there are too few, and for how long. A charge, once begun, is given its turn."""

from collections.abc import Collection

import numpy as np

from voltpool.dispatch.charging import tuning
from voltpool.dispatch.charging.situation import Situation
from voltpool.fleet.fleet import Fleet
from voltpool.model.terms import NOBODY

INSTANT = 1e-6


class Turns:
    """Arrays are by taxi."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet, self._length, count = (
            fleet,
            tuning.TURN_S / fleet.scenario.units.seconds,
            len(fleet.taxis),
        )
        self.is_standing, self.is_in_turn = np.zeros((2, count), bool)
        self.stands_since = np.full(count, np.inf)
        self._stands_at = np.full(count, np.nan, complex)
        self._flows_since = np.full(count, np.inf)
        self._held_until = np.full(count, -np.inf)
        self._was_full = np.zeros(count, bool)

    def watch(self, situation: Situation) -> None:
        anchors, now = self._fleet.anchors, situation.now
        is_there = (anchors["time"] <= np.maximum(self._held_until, now) + INSTANT) & (anchors["load"] == 0)
        self.is_standing = is_there & (situation.station != NOBODY)
        stands_at = np.where(self.is_standing & ~situation.is_called, anchors["place"], np.nan)
        self.stands_since[stands_at != self._stands_at], self._stands_at = now, stands_at
        # When a turn ends, the taxi competes for the next.
        age, interval = (
            np.maximum(now - self._flows_since, 0) + INSTANT,
            self._fleet.scenario.settings.energy.interval,
        )
        self.is_in_turn = age % self._length >= (interval or 0)
        is_nearly_full = situation.rooms < tuning.WORTH_A_VISIT * self._fleet.taxis["battery"]
        self._was_full = self.is_standing & is_nearly_full & (self._was_full | situation.is_full)

    def order(
        self,
        situation: Situation,
        wants: np.ndarray,
        is_owed: np.ndarray,
        ranks: np.ndarray,
        plugged: Collection[int],
    ) -> list[int]:
        """First promises, then batteries about to give out, then turns under way, and then by rank.

        A taxi that was full and has given up its socket waits until another charge is worth while.
        """
        is_content = self._was_full & ~situation.is_told & ~situation.gives
        is_content[list(plugged)] = False
        vehicles = np.flatnonzero(wants & (is_owed | ~is_content))
        if len(vehicles) > 1:
            is_urgent = situation.charge < situation.spent
            ranks = np.where(np.isnan(ranks), situation.charge, ranks)
            keys = ranks, ~self.is_in_turn | (situation.is_full & ~situation.gives), ~is_urgent, ~is_owed
            vehicles = vehicles[np.lexsort([key[vehicles] for key in keys])]
        return vehicles.tolist()

    def begin(self, situation: Situation, plugs: np.ndarray, aims: np.ndarray, end: float) -> None:
        """Taxis whose energy flows stay until `end`, which closes the interval.

        One that has come to charge below its aim stays for its turn, or until it is full: else the next rider
        would take it away as soon as it had the energy for one ride, and it would be back after that. One
        that merely starts there does not, or a fleet that starts low would all be out of service at once.
        """
        now, rows = situation.now, np.flatnonzero(plugs["granted"])
        vehicles, granted = plugs["vehicle"][rows], plugs["granted"][rows]
        since, self._flows_since = self._flows_since[vehicles], np.full(len(aims), np.inf)
        self._flows_since[vehicles] = np.minimum(since, now)
        has_come = self.stands_since > self._fleet.releases
        stays = (since > now) & (granted > 0) & (has_come & (situation.charge < aims))[vehicles]
        if (stays := stays & (situation.is_idle & ~situation.is_told)[vehicles]).any():
            staying = vehicles[stays]
            filling = situation.rooms[staying] / granted[stays] * (end - now)
            until = now + np.minimum(filling, self._length)
            self._held_until[staying] = np.minimum(until, situation.departures[staying])
        self._release(now)
        self._fleet.hold(vehicles, np.maximum(self._held_until[vehicles], end))

    def _release(self, now: float) -> None:
        """A turn ends early when its energy does, unless the taxi's plan already counts from its end."""
        fleet, has_ended = self._fleet, (self._held_until > now) & (self._flows_since > now)
        if has_ended.any():
            has_ended &= (fleet.taxis["stop_count"] == 2) & (fleet.anchors["time"] == self._held_until)
            self._held_until[has_ended] = now
            fleet.hold(np.flatnonzero(has_ended), now)
