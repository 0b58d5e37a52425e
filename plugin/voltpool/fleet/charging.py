"""Charging in a plan. A stop at a station is always the next one, and bookings come after it."""

import numpy as np

from voltpool.compiling.kernels import kernel
from voltpool.fleet.batteries import drained
from voltpool.fleet.editing import FIRST, close_stop, measure_leg, open_stop
from voltpool.fleet.logbook import confirm, log
from voltpool.fleet.plans import Plans
from voltpool.fleet.store import PlanStore
from voltpool.fleet.timing import is_called, is_sent, retime
from voltpool.model.scenario import Scenario
from voltpool.model.terms import NOBODY, Action
from voltpool.travel.legs import leg
from voltpool.travel.network import Network
from voltpool.travel.places import Place


class ChargingCommands:
    def __init__(self, store: PlanStore, scenario: Scenario) -> None:
        self._store, self._scenario = store, scenario
        self._places, self._is_open = store.space.places(scenario.station_places), scenario.open_stations
        self._reserves = np.zeros(0, int), np.zeros(0)
        """The taxis that give energy away, with their reserves before."""

    def begin(self, standby_times: np.ndarray) -> None:
        """Plans keep the energy for auxiliary power this long after their end, not for the whole shift."""
        self._store.plans.taxis["standby"] = standby_times
        self.recount(float(self._scenario.begin))
        self._store.load(credit, 0, 0.0, 0.0, 0.0)
        self._store.load(call, 0, 0j, 0.0)
        self._store.load(call_off, 0)
        self._store.load(refresh, 0)

    def fill_up(self, vehicle: int, station: int) -> bool:
        """Have a taxi fill up at one of the scenario's stations, by its number. A booking may cut that short.

        False, and nothing changes, if the station is not open to it, riders are aboard, or the detour would
        break a promise or take more energy than it has.
        """
        is_open = self._is_open[self._store.plans.taxis[vehicle]["community"], station]
        if not (self._scenario.settings.energy.recharge and is_open and self.call(vehicle, station)):
            return False
        self._store.plans.taxis[vehicle]["station"] = station
        return True

    def call(self, vehicle: int, station: int, counted_on: float = 0.0) -> bool:
        """Like `fill_up`, but how much it takes is left open. It is sure to get `counted_on` there."""
        return self._store.run(call, vehicle, self._places[station], counted_on)

    def call_off(self, vehicle: int) -> None:
        self._store.run(call_off, vehicle)

    def dismiss(self, vehicles: np.ndarray) -> None:
        """These have filled up as they were told, or have left."""
        self._store.plans.taxis["station"][vehicles] = NOBODY

    def count_on(self, vehicles: np.ndarray, powers: np.ndarray, since: np.ndarray, most: np.ndarray) -> None:
        """In this interval, each of these may be booked on a charge to come. `recount` must follow."""
        taxis = self._store.plans.taxis
        taxis["supply"][vehicles], taxis["supply_from"][vehicles] = powers, since
        taxis["supply_most"][vehicles] = most

    def set_aside(self, vehicles: np.ndarray, energies: np.ndarray) -> None:
        """No booking may count on what these are about to give away."""
        reserves = self._store.plans.taxis["reserve"]
        self._reserves = vehicles, reserves[vehicles]
        reserves[vehicles] += energies
        for vehicle in vehicles.tolist():
            self._store.run(refresh, vehicle)

    def count_on_nothing(self) -> None:
        """The interval is over: undo `count_on` and `set_aside`. `credit` and `recount` must follow."""
        taxis, (vehicles, reserves) = self._store.plans.taxis, self._reserves
        taxis["supply"], taxis["reserve"][vehicles] = 0, reserves
        self._reserves = vehicles[:0], reserves[:0]

    def recount(self, now: float) -> None:
        self._store.run(recount, now)

    def credit(self, vehicle: int, start: float, end: float, energy: float) -> None:
        """The taxi has charged or, where the energy is negative, given some away."""
        self._store.run(credit, vehicle, start, end, energy)


@kernel
def call(plans: Plans, network: Network, vehicle: int, place: Place, counted_on: float) -> bool:
    """Make a station an empty taxi's next stop, if it keeps every promise and has the energy.

    It may lack `counted_on` for the way on from there.
    """
    taxi, stops = plans.taxis[vehicle], plans.stops[vehicle]
    replaces = is_sent(plans, vehicle) or is_called(plans, vehicle)
    anchor, after = stops[0], stops[1 + replaces]
    if anchor["load"] > 0 or anchor["time"] == np.inf:
        return False
    out = leg(network, anchor["place"], place)
    onward = leg(network, place, place if after["is_anywhere"] else after["place"])
    arrival, effort = anchor["time"] + out.time, out.effort + onward.effort
    for position in range(2 + replaces, taxi["stop_count"]):
        effort += stops[position]["effort"]
    home_at = arrival + onward.time
    if after["action"] != Action.RETURN:
        home_at = taxi["home_at"] + max(home_at - after["time"], 0.0)
    is_there = place == anchor["place"]
    needed = max(
        out.effort * taxi["consumption"] + drained(taxi, arrival) + taxi["reserve"] / 2,
        effort * taxi["consumption"]
        + drained(taxi, home_at + taxi["standby"] / 2)
        + taxi["reserve"]
        - counted_on,
    )
    if not is_there and (arrival + onward.time > after["deadline"] or needed > taxi["energy"]):
        return False
    if replaces:
        close_stop(plans, vehicle, FIRST)
        taxi["heading"] = np.iinfo(np.int32).min
    if not is_there or taxi["driven"] > 0:
        open_stop(plans, vehicle, FIRST, Action.CHARGE, place)
        measure_leg(plans, network, vehicle, FIRST + 1)
    measure_leg(plans, network, vehicle, FIRST)
    retime(plans, vehicle)
    confirm(plans, vehicle)
    return True


@kernel
def call_off(plans: Plans, network: Network, vehicle: int) -> None:
    close_stop(plans, vehicle, FIRST)
    measure_leg(plans, network, vehicle, FIRST)
    retime(plans, vehicle)
    confirm(plans, vehicle)


@kernel
def credit(plans: Plans, network: Network, vehicle: int, start: float, end: float, energy: float) -> None:
    taxi = plans.taxis[vehicle]
    taxi["energy"] += energy
    taxi["charged"] += energy
    log(plans, vehicle, Action.CHARGE, plans.stops[vehicle, 0], start, end)
    retime(plans, vehicle)
    confirm(plans, vehicle)


@kernel
def refresh(plans: Plans, network: Network, vehicle: int) -> None:
    retime(plans, vehicle)


@kernel
def recount(plans: Plans, network: Network, now: float) -> None:
    """Bring the spare energy of taxis that drain or charge up to date. A flat battery drains no further."""
    for vehicle in range(len(plans.taxis)):
        taxi, anchor = plans.taxis[vehicle], plans.stops[vehicle, 0]
        if (taxi["drain"] > 0 or taxi["supply"] > 0 or taxi["assured"] > 0) and anchor["time"] < np.inf:
            if anchor["time"] <= now and taxi["driven"] == 0:
                taxi["energy"] = max(taxi["energy"], drained(taxi, now))
            retime(plans, vehicle)
