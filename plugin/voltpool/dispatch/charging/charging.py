"""Carries a strategy out, interval by interval, and keeps the plans in step with what was charged."""

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from voltpool.dispatch.charging import tuning
from voltpool.dispatch.charging.manual import Manual
from voltpool.dispatch.charging.situation import Situation
from voltpool.dispatch.charging.smart import Smart
from voltpool.dispatch.charging.sockets import Sockets, Wish, gains
from voltpool.dispatch.charging.stations import Stations
from voltpool.dispatch.charging.strategy import Strategy
from voltpool.dispatch.charging.threshold import Threshold
from voltpool.dispatch.charging.turns import INSTANT, Turns
from voltpool.energy.flows import FULL
from voltpool.energy.ledger import Ledger
from voltpool.fleet.fleet import Fleet
from voltpool.fleet.records import TOLERANCE
from voltpool.model.sensing import Chargers
from voltpool.model.terms import NOBODY

STRATEGIES: dict[str, type[Strategy]] = {"threshold": Threshold, "smart": Smart, "manual": Manual}


class Ticking(Protocol):
    next_tick: float

    def open(self) -> None:
        """Before the first request is answered."""

    def tick(self, quiet_until: float) -> None:
        """Settle the interval that ends now and open the next. The plans must be up to date.

        Nothing outside will touch them before `quiet_until`, so a plan may settle several intervals at once.
        """


class Charging:
    def __init__(self, fleet: Fleet, ledger: Ledger, chargers: Chargers) -> None:
        self.fleet, self.ledger, self._foresight = fleet, ledger, chargers.foresight
        self._sockets, self._stations = Sockets(fleet, ledger, chargers), Stations(fleet, ledger)
        self._strategy = STRATEGIES[ledger.settings.charging](fleet, ledger, self._stations)
        self._turns = Turns(fleet)
        self._told_powers = np.full(len(fleet.taxis), np.inf)
        fleet.load_moves()
        fleet.charging.begin(standby_times(fleet, self._stations))
        self.next_tick = float(ledger.times[0]) if ledger.is_open else np.inf

    # What a user sees and commands. A command takes hold with the next interval.

    @property
    def plugged(self) -> dict[int, int]:
        """By taxi, the station where it has a socket."""
        return dict(self._sockets.held)

    @property
    def queues(self) -> np.ndarray:
        """By station, how many taxis wait for a socket."""
        return np.bincount(np.array(self._sockets.queued, int), minlength=len(self._stations.sockets))

    def start(self, vehicle: int, station: int, power: float | None = None) -> bool:
        """Have a taxi fill up there, drawing at most this energy per time unit. A booking cuts it short.

        At a negative power it gives instead, all that its bookings and its way home leave.
        """
        takes_back = self._stations.take_back[self.fleet.taxis[vehicle]["community"], station]
        if ((power or 0) < 0 and not takes_back) or not self.fleet.charging.fill_up(vehicle, station):
            return False
        self._told_powers[vehicle] = np.inf if power is None else power
        return True

    def stop(self, vehicle: int) -> bool:
        """End what `start` began. False if there is no such charge, or a promise counts on it."""
        fleet = self.fleet
        if fleet.taxis[vehicle]["station"] == NOBODY or self._are_owed()[vehicle]:
            return False
        if fleet.is_called[vehicle]:
            if fleet.taxis[vehicle]["spare"] < -TOLERANCE:
                return False
            fleet.charging.call_off(vehicle)
        fleet.charging.dismiss(np.array([vehicle]))
        return True

    # The clock

    def open(self) -> None:
        """Rides that are booked at the very begin count on the first charges too."""
        if self.ledger.is_open:
            situation = Situation(self.fleet, self._stations, self._strategy.usable, self.next_tick)
            self._turns.watch(situation)
            self._sockets.seat(self._wishes(situation, self._are_owed()), ask_the_street=False)
            # On the street, a taxi takes the first interval to appear.
            self._assure(situation.now, self._interval)

    def tick(self, quiet_until: float) -> None:
        fleet, ledger, now = self.fleet, self.ledger, self.next_tick
        is_owed = self._are_owed()
        fleet.charging.count_on_nothing()
        if now > (start := ledger.times[ledger.settled]):
            self._credit(self._sockets.settle(), start)
        fleet.charging.recount(now)
        if not ledger.is_open:
            self._sockets.unplug()
            self.next_tick = np.inf
            return
        self.next_tick = float(ledger.times[ledger.settled + 1])
        situation = Situation(fleet, self._stations, self._strategy.usable, now)
        ledger.hold_back(np.bincount(situation.communities, situation.rooms, len(ledger.ids)))
        is_delayed = self._plug_in(situation, is_owed)
        calm_until = min(
            self._strategy.call(situation), quiet_until, now + self._foresight, fleet.scenario.horizon
        )
        if calm_until > self.next_tick and not (is_delayed or is_owed.any() or situation.is_told.any()):
            calm_until = min(calm_until, self._next_change(situation))
            if calm_until > self.next_tick:
                self._credit(self._sockets.coast(calm_until), now)
                self.next_tick = float(ledger.times[ledger.settled])
                return
        plugs = self._sockets.plugs
        if len(givers := plugs[plugs["granted"] < 0]):
            fleet.charging.set_aside(givers["vehicle"], -givers["granted"])
        self._assure(now)

    @property
    def _interval(self) -> float:
        return self.ledger.settings.interval or 0

    def _are_owed(self) -> np.ndarray:
        """These have bookings that the battery does not cover yet."""
        taxis = self.fleet.taxis
        return (taxis["assured"] > 0) & (taxis["spare"] < taxis["assured"])

    def _plug_in(self, situation: Situation, is_owed: np.ndarray) -> bool:
        """Open the next interval. Return whether a taxi waits for its station's delay to pass."""
        fleet, now = self.fleet, situation.now
        if (is_told := fleet.taxis["station"] != NOBODY).any():
            is_spent = situation.charge < tuning.NEARLY
            is_done = is_told & (
                np.where(self._told_powers < 0, is_spent, situation.is_full) | ~situation.is_told
            )
            fleet.charging.dismiss(is_done)
            self._told_powers[is_done] = np.inf
            situation.is_told &= ~is_done
        self._turns.watch(situation)
        self._strategy.watch(situation)
        plugs = self._sockets.seat(self._wishes(situation, is_owed))
        vehicles = plugs["vehicle"]
        self._strategy.regulate(situation, plugs, ~(is_owed | situation.is_told)[vehicles])
        for row in np.flatnonzero((situation.is_told & ~is_owed)[vehicles]):
            self._obey(plugs[row])
        is_delayed = self._delay(plugs, now)
        self._sockets.switch_on()
        situation.gains[vehicles] = plugs["granted"] > plugs["drain"] * (self.next_tick - now)
        self._turns.begin(situation, plugs, self._strategy.aims(situation), self.next_tick)
        return is_delayed

    def _obey(self, plug: np.void) -> None:
        taxi, power = self.fleet.taxis[plug["vehicle"]], self._told_powers[plug["vehicle"]]
        if power > 0:
            plug["rate"] = min(plug["rate"], power)
        else:
            plug["ceiling"] = 0
            plug["discharge_rate"] = min(self._stations.discharge_rates[plug["station"]], -power)
            plug["floor"] = plug["export_floor"] = plug["level"] - taxi["spare"]

    def _wishes(self, situation: Situation, is_owed: np.ndarray) -> Iterator[Wish]:
        ranks, held = self._strategy.ranks(situation), self._sockets.held
        wants = ~np.isnan(ranks) | situation.is_told | is_owed
        wants &= self._turns.is_standing & ~situation.is_called
        wants &= situation.departures >= self.ledger.times[self.ledger.settled + 1]
        for vehicle in self._turns.order(situation, wants, is_owed, ranks, held):
            stations = situation.here[vehicle]
            if is_owed[vehicle] and vehicle in held:
                stations = [held[vehicle]]
            elif len(stations) > 1 and self._turns.is_in_turn[vehicle] and not situation.is_told[vehicle]:
                stations = sorted(stations, key=lambda each: each != held.get(vehicle))
            yield Wish(vehicle, stations, situation.levels[vehicle])

    def _delay(self, plugs: np.ndarray, now: float) -> bool:
        """A taxi gets nothing until it has stood at its station for that one's delay."""
        if not self._stations.delays.any():
            return False
        begins = self._begins(plugs)
        most = plugs["level"] + plugs["rate"] * plugs["efficiency"] * np.maximum(self.next_tick - begins, 0)
        plugs["discharge_rate"][begins > now] = 0
        np.minimum(plugs["ceiling"], most, out=plugs["ceiling"], where=begins > now)
        return bool((begins > now).any())

    def _begins(self, plugs: np.ndarray) -> np.ndarray:
        return self._turns.stands_since[plugs["vehicle"]] + self._stations.delays[plugs["station"]]

    def _assure(self, now: float, later: float = 0.0) -> None:
        """Where the grid stands behind a socket, its full power is certain until charging slows down."""
        plugs = self._sockets.plugs
        if not self._strategy.keeps_promises or not len(plugs):
            return
        if len(plugs := plugs[self._stations.is_firm[plugs["station"]]]):
            powers, interval = self._stations.powers[plugs["station"]], self._interval
            # From the next interval on it can have full power, but nothing in the one in which it leaves.
            since = np.maximum(now + interval - np.maximum(plugs["granted"], 0) / powers, self._begins(plugs))
            knees = min(self.ledger.settings.taper_from or 0, 1 - FULL) * plugs["battery"]
            most = np.maximum(knees - plugs["level"], 0)
            self.fleet.charging.count_on(plugs["vehicle"], powers, since + interval + later, most)
            self.fleet.charging.recount(now)

    def _credit(self, plugs: np.ndarray, start: float) -> None:
        end = self.ledger.times[self.ledger.settled]
        for vehicle, energy in zip(plugs["vehicle"].tolist(), gains(plugs).tolist(), strict=True):
            self.fleet.charging.credit(vehicle, start, end, energy)

    def _next_change(self, situation: Situation) -> float:
        """When a taxi next sets out, arrives, is released, or may have to give up its socket."""
        # What a draining taxi gets at a station away from home decides whether it may stay.
        is_away = (self.fleet.anchors["place"] != self.fleet.homes) & (self.fleet.taxis["drain"] > 0)
        if (is_away & situation.is_working & (situation.charge < tuning.LOW)).any() or self._sockets.queued:
            return situation.now
        stations = self._sockets.plugs["station"]
        if (self._stations.is_on_grid[stations] & ~self._stations.is_firm[stations]).any():
            return situation.now  # They take turns at a narrow connection.
        arrivals = self.fleet.anchors["time"].copy()
        changes = np.where(arrivals < np.inf, situation.current_departures(), np.inf)
        arrivals[self._sockets.flowing] = np.inf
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
        [(is_open & stations.is_on_grid).any(axis=1), is_open.any(axis=1)],
        [brief, np.maximum(np.minimum(affordable, tuning.NIGHT_S * second), brief)],
        np.inf,
    )
