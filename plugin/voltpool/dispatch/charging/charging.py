"""Carries a strategy out, interval by interval, and keeps the plans in step with what was charged."""

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from voltpool.dispatch import tuning
from voltpool.dispatch.charging.situation import Situation, Strategy
from voltpool.dispatch.charging.smart import Smart
from voltpool.dispatch.charging.sockets import Sockets, Wish, has_room
from voltpool.dispatch.charging.stations import Stations
from voltpool.dispatch.charging.threshold import Threshold
from voltpool.energy.flows import FULL
from voltpool.energy.ledger import Ledger
from voltpool.fleet.fleet import Fleet
from voltpool.model.sensing import Chargers
from voltpool.model.terms import NOBODY

INSTANT = 1e-6


class Ticking(Protocol):
    next_tick: float

    def tick(self, quiet_until: float) -> None:
        """Settle the interval that ends now and open the next. The plans must be up to date.

        Nothing outside will touch them before `quiet_until`, so a plan may settle several intervals at once.
        """


class Charging:
    def __init__(self, fleet: Fleet, ledger: Ledger, chargers: Chargers) -> None:
        self.fleet, self.ledger, self._foresight = fleet, ledger, chargers.foresight
        self._sockets, self._stations = Sockets(fleet, ledger, chargers), Stations(fleet, ledger)
        is_smart = ledger.settings.charging == "smart"
        self._strategy: Strategy = (
            Smart(fleet, ledger, self._stations) if is_smart else Threshold(ledger, self._stations)
        )
        self._since = np.full(len(fleet.taxis), np.inf)
        """From when each taxi has stood at the station where it is."""
        self._stands_at = np.full(len(fleet.taxis), NOBODY)
        fleet.load_moves()
        fleet.charging.begin(standby_times(fleet, self._stations))
        self.next_tick = float(ledger.times[0]) if ledger.is_open else np.inf

    def tick(self, quiet_until: float) -> None:
        fleet, ledger, now = self.fleet, self.ledger, self.next_tick
        # These have bookings that the battery does not cover yet.
        is_owed = (fleet.taxis["assured"] > 0) & (fleet.taxis["spare"] < fleet.taxis["assured"])
        if now > (start := ledger.times[ledger.settled]):
            self._credit(self._sockets.settle(), start)
        if not ledger.is_open:
            self._sockets.unplug()
            self.next_tick = np.inf
            return
        self.next_tick = float(ledger.times[ledger.settled + 1])
        fleet.charging.recount(now)
        situation = Situation(fleet, self._stations, self._strategy.usable, now)
        lacking = np.maximum(fleet.taxis["battery"] - situation.levels, 0)
        ledger.hold_back(np.bincount(situation.communities, lacking, len(ledger.ids)))
        self._sockets.plug(self._wishes(situation, is_owed))
        plugs = self._sockets.plugs
        situation.gains[plugs["vehicle"]] = plugs["granted"] > plugs["drain"] * (self.next_tick - now)
        fleet.hold(self._sockets.charging, self.next_tick)
        calm_until = min(
            self._strategy.call(situation), quiet_until, now + self._foresight, fleet.scenario.horizon
        )
        if calm_until > self.next_tick and not (is_owed.any() or situation.is_told.any()):
            calm_until = min(calm_until, self._next_change(situation))
            if calm_until > self.next_tick:
                self._credit(self._sockets.coast(calm_until), now)
                self.next_tick = float(ledger.times[ledger.settled])
                return
        self._assure(now)

    def _wishes(self, situation: Situation, is_owed: np.ndarray) -> Iterator[Wish]:
        fleet, taxis = self.fleet, self.fleet.taxis
        wants = has_room(situation.levels, taxis)
        is_full = situation.levels >= (1 - tuning.NEARLY) * taxis["battery"]
        fleet.charging.dismiss((taxis["station"] != NOBODY) & (is_full | ~situation.is_told))
        firm_levels = np.where(is_owed | situation.is_told, np.inf, self._strategy.firm_levels(situation))
        is_standing = (fleet.anchors["time"] <= situation.now + INSTANT) & (fleet.anchors["load"] == 0)
        stands_at = np.where(is_standing, situation.station, NOBODY)
        self._since[stands_at != self._stands_at], self._stands_at = situation.now, stands_at
        wants &= is_standing & ~situation.is_called & (self._departures() >= self.next_tick)
        for vehicle in situation.emptiest_first(wants & is_owed):
            yield Wish(vehicle, [self._sockets.held[vehicle]], situation.levels[vehicle], np.inf, np.inf)
        for vehicle in situation.emptiest_first(wants & ~is_owed & (situation.station != NOBODY)):
            level, since = situation.levels[vehicle], self._since[vehicle]
            yield Wish(vehicle, situation.here[vehicle], level, np.inf, firm_levels[vehicle], since)

    def _assure(self, now: float) -> None:
        """Where the grid stands behind a socket, its full power is certain until charging slows down."""
        plugs = self._sockets.plugs
        if len(plugs := plugs[self._stations.is_firm[plugs["station"]] & (plugs["granted"] > 0)]):
            powers, interval = self._stations.powers[plugs["station"]], self.next_tick - now
            # A taxi takes nothing in the interval in which it leaves.
            since = self.next_tick + interval - plugs["granted"] / powers
            knees = min(self.ledger.settings.taper_from or 0, 1 - FULL) * plugs["battery"]
            self.fleet.charging.count_on(
                plugs["vehicle"], powers, since, np.maximum(knees - plugs["level"], 0)
            )
            self.fleet.charging.recount(now)

    def _credit(self, plugs: np.ndarray, start: float) -> None:
        end = self.ledger.times[self.ledger.settled]
        for vehicle, energy in plugs[["vehicle", "charged"]].tolist():
            self.fleet.charging.credit(vehicle, start, end, energy)

    def _departures(self) -> np.ndarray:
        stops = self.fleet.next_stops
        head_start = tuning.HEAD_START if self.fleet.street.is_followed else 1
        # A stop that shares the last one's halt has a leg of less than no time.
        return stops["time"] - stops["leg_time"].clip(0) * head_start

    def _next_change(self, situation: Situation) -> float:
        """When a taxi next sets out, arrives or is released."""
        # What a draining taxi gets at a station away from home decides whether it may stay.
        is_away = (self.fleet.anchors["place"] != self.fleet.homes) & (self.fleet.taxis["drain"] > 0)
        if (
            self._sockets.has_queue
            or (is_away & situation.is_working & (situation.charge < tuning.LOW)).any()
        ):
            return situation.now
        arrivals = self.fleet.anchors["time"].copy()
        changes = np.where(arrivals < np.inf, self._departures(), np.inf)
        arrivals[self._sockets.charging] = np.inf
        changes = np.minimum(changes, np.where(arrivals > situation.now + INSTANT, arrivals, np.inf))
        return changes.min(initial=np.inf)


def standby_times(fleet: Fleet, stations: Stations) -> np.ndarray:
    """For how long after its way home each taxi keeps the energy for its auxiliary power."""
    scenario, taxis = fleet.scenario, fleet.taxis
    second = 1 / scenario.units.seconds
    brief = tuning.STANDBY_S * second + 2 * (scenario.settings.energy.interval or 0)
    affordable = tuning.STANDBY_SHARE * taxis["battery"] / np.where(taxis["drain"] > 0, taxis["drain"], 1)
    is_open = stations.is_open[taxis["community"]]
    return np.select(
        [(is_open & stations.is_firm).any(axis=1), is_open.any(axis=1)],
        [brief, np.maximum(np.minimum(affordable, tuning.NIGHT_S * second), brief)],
        np.inf,
    )
