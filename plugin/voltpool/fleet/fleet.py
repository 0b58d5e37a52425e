"""The owner of the plans: views to read them, and commands to change them."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
import polars as pl

from voltpool.compiling.kernels import load
from voltpool.fleet import building, charging, editing, following, timing
from voltpool.fleet.plans import MOVEMENT, STOP, TRIP, Plans
from voltpool.model.scenario import Scenario
from voltpool.model.sensing import NOTHING_SEEN, Sightings
from voltpool.model.terms import NOBODY, Action, Failure, Reason
from voltpool.travel.places import Place
from voltpool.travel.space import Space

Value = TypeVar("Value")


class Fleet:
    """`taxis`, `stops` and `requests` are the plans' arrays, read-only. Each command grows them itself."""

    def __init__(self, scenario: Scenario, space: Space) -> None:
        self.scenario, self.space, self.network = scenario, space, space.network
        self.stations, self.open_stations = building.stations(scenario, space), scenario.open_stations
        self.depots, self.releases = self.stations[: len(scenario.communities)], building.releases(scenario)
        self._plans = building.parked_at_home(scenario, space, self.depots, self.releases)
        self.homes = self.depots[self._plans.taxis["community"]]
        self.trips = scenario.trips.clear()
        self.failures: dict[int, Failure] = {}
        self.add_trips(scenario.trips)
        self.run(timing.confirm_all)

    # Views

    @property
    def anchors(self) -> np.ndarray:
        return self.stops[:, 0]

    @property
    def next_stops(self) -> np.ndarray:
        return self.stops[:, 1]

    @property
    def log(self) -> np.ndarray:
        return self._log[: self._plans.state[0]["logged"]]

    @property
    def is_idle(self) -> np.ndarray:
        """By taxi: it has no rider aboard or booked, and no call to a station. As `timing.is_idle`."""
        return (self.next_stops["trip"] == NOBODY) & ~self.is_called

    @property
    def is_called(self) -> np.ndarray:
        """By taxi: it is on its way to a station, and takes bookings only for afterwards."""
        return self.next_stops["action"] == Action.CHARGE

    @property
    def follows_street(self) -> bool:
        return bool(self._plans.state[0]["follows_street"])

    @property
    def is_sent(self) -> np.ndarray:
        """By taxi: it is idle, and on its way to wait somewhere else."""
        return self.next_stops["action"] == Action.REPOSITION

    @property
    def is_retired(self) -> np.ndarray:
        """By taxi: its plan is over, or never begins."""
        return self.anchors["time"] == np.inf

    def levels(self, now: float) -> np.ndarray:
        """What is in each battery. A moving taxi has already paid for the way to its anchor."""
        return np.maximum(self.taxis["energy"] - building.drained(self.taxis, now), 0)

    def stops_ahead(self, vehicle: int) -> np.ndarray:
        """Without the way home."""
        return self.stops[vehicle, 1 : self.taxis[vehicle]["stop_count"] - 1]

    # Commands

    def run(self, kernel: Callable[..., Value], *arguments: Any) -> Value:
        """Call a kernel with the plans and network. It may change them through `editing` and `trials`."""
        value = kernel(self._plans, self.network, *arguments)
        if self._plans.state[0]["crowded"]:
            self.make_room()
        return value

    def lend(self) -> Plans:
        """The plans, as a further argument to a kernel that another fleet runs."""
        self.make_room()
        return self._plans

    def load(self, kernel: Callable[..., Any], *arguments: Any) -> None:
        """Have a kernel ready, so that compiling it is not timed and stalls no simulation."""
        load(kernel, self._plans, self.network, *arguments)

    def add_trips(self, table: pl.DataFrame) -> None:
        """A policy learns of each only when it is offered."""
        trips = building.trips(self.scenario, self.space, table, self.releases)
        self._replace(trips=np.concatenate([self._plans.trips, trips], dtype=TRIP))
        state = self._plans.state[0]
        state["times_riders"] |= bool(state["time_weight"] or table["max_ride"].count())
        self.trips = pl.concat([self.trips, table])
        self._grow_log()

    def adopt(self, movements: pl.DataFrame) -> None:
        """Take a written schedule as the whole of what the taxis do."""
        log, trips = building.movements(self.space, movements), self._plans.trips
        taxis = self.taxis[log["vehicle"]]
        for field in ("energy", "planned_energy"):
            log[field] += building.drained(taxis, log["end"])
        self._replace(log=log)
        self._plans.state["logged"], self._plans.stops["time"][:, 0] = len(log), np.inf
        self._grow_log()
        trips["reason"] = Reason.NOT_SCHEDULED
        for action, promised in ((Action.PICKUP, "promised_pickup"), (Action.DROPOFF, "promised_dropoff")):
            stops = log[log["action"] == action]
            for field, value in (
                ("vehicle", stops["vehicle"]),
                ("reason", Reason.NONE),
                (promised, stops["end"]),
            ):
                trips[field][stops["trip"]] = value
        pickups = movements.drop_nulls("earliest")
        trips["earliest_pickup"][pickups["request"]] = pickups["earliest"]
        self.failures |= dict.fromkeys(
            movements.filter("finds_no_seat")["request"].drop_nulls(), Failure.TAXI_FULL
        )

    def refuse(self, trips: int | np.ndarray, reason: Reason) -> None:
        self._plans.trips["reason"][trips] = reason

    def assign(self, trip: int, vehicle: int) -> None:
        """Note a choice that was made without a plan, by SUMO."""
        self._plans.trips[trip]["vehicle"] = vehicle

    def write_off(self, trip: int, cause: Failure) -> None:
        """An accepted trip will not be served, although its stops stay in the plan."""
        self.failures.setdefault(trip, cause)

    def give_up(self, trip: int, cause: Failure) -> None:
        self.write_off(trip, cause)
        self.run(following.give_up, trip)

    def withdraw(self, trip: int) -> None:
        """Take a trip from a taxi that has not collected it. What is logged of it becomes an empty drive."""
        self.run(following.give_up, trip)
        log, request = self._plans.log, self.requests[trip]
        if len(rows := np.flatnonzero(self.log["trip"] == trip)):
            ride = log[rows[0] : rows[1]]
            ride["load"][ride["vehicle"] == request["vehicle"]] -= request["passengers"]
            log["action"][rows], log["trip"][rows] = Action.REPOSITION, NOBODY
            log["latest"][rows] = log["end"][rows]
            self._plans.state["unplanned_logged"] += len(rows)
            self._grow_log()

    @contextmanager
    def keeping_promise(self, trip: int) -> Iterator[None]:
        """Within it, a withdrawn trip may be answered again. Its first answer stays on record."""
        first = self.requests[trip].copy()
        self._plans.trips[trip]["vehicle"] = NOBODY
        yield
        is_refused = self.requests[trip]["vehicle"] == NOBODY
        for field in ("reason", "promised_pickup", "promised_dropoff", *["vehicle"] * int(is_refused)):
            self._plans.trips[trip][field] = first[field]

    def send(self, vehicle: int, place: Place) -> bool:
        """An idle taxi, if it can get home from there."""
        return self.run(editing.send, vehicle, place)

    def hold(self, vehicles: list[int] | np.ndarray, until: float) -> None:
        self._plans.stops["time"][vehicles, 0] = until

    def charge(self, vehicle: int, station: int) -> bool:
        """Have a taxi fill up at one of the scenario's stations, by its number. A booking may cut that short.

        False, and nothing changes, if the station is not open to it, riders are aboard, or the detour would
        break a promise or take more energy than it has.
        """
        is_open = self.open_stations[self.taxis[vehicle]["community"], station]
        if not (self.scenario.settings.energy.recharge and is_open and self.call(vehicle, station)):
            return False
        self._plans.taxis[vehicle]["station"] = station
        return True

    def call(self, vehicle: int, station: int, counted_on: float = 0.0) -> bool:
        """Like `charge`, but how much it takes is left open. It is sure to get `counted_on` there."""
        return self.run(charging.call, vehicle, self.stations[station], counted_on)

    def call_off(self, vehicle: int) -> None:
        self.run(charging.call_off, vehicle)

    def dismiss(self, vehicles: np.ndarray) -> None:
        """These have filled up as they were told, or have left."""
        self._plans.taxis["station"][vehicles] = NOBODY

    def assure(self, vehicles: np.ndarray, powers: np.ndarray, since: np.ndarray, most: np.ndarray) -> None:
        """Until it is credited, each of these may be booked on a charge to come. `recount` must follow."""
        taxis = self._plans.taxis
        taxis["supply"][vehicles], taxis["supply_from"][vehicles] = powers, since
        taxis["supply_most"][vehicles] = most

    def recount(self, now: float) -> None:
        self.run(charging.recount, now)

    def credit(self, vehicle: int, start: float, end: float, energy: float) -> None:
        """The taxi has charged."""
        self.run(charging.credit, vehicle, start, end, energy)

    def advance(self, now: float) -> None:
        """Suppose that every taxi has driven as planned."""
        self.run(timing.advance_all, now)

    def finish(self) -> None:
        """Log the rest of every plan as it stands."""
        self._plans.state["follows_street"] = False
        self.advance(float(np.finfo(float).max))

    def allow_diversions(self) -> None:
        """Moving taxis can be turned at the next junction."""
        self._plans.state["diverts"] = True

    def leave_plans_open(self, moves_are_sunk: bool = False) -> None:
        """Count the way back to the demand instead of the way home."""
        self._plans.state["open_ended"], self._plans.state["moves_are_sunk"] = True, moves_are_sunk
        self._plans.taxis["weight"], self._plans.taxis["usable"] = 1, np.inf

    def count_on_charging(self, standby_times: np.ndarray) -> None:
        """Plans keep the energy for auxiliary power this long after their end, and not until the horizon."""
        self._plans.taxis["standby"] = standby_times
        self.recount(float(self.scenario.begin))
        self.load(timing.advance_all, 0.0)
        self.load(charging.credit, 0, 0.0, 0.0, 0.0)
        self.load(charging.call, 0, 0j, 0.0)
        self.load(charging.call_off, 0)
        self.load(editing.send, 0, 0j)

    def ignore_energy(self) -> None:
        self._plans.taxis["energy"] = self._plans.taxis["spare"] = np.inf

    # Commands for plans that follow the street

    def follow_the_street(self, reserves: np.ndarray) -> None:
        self._plans.state["follows_street"], self._plans.taxis["reserve"] = True, reserves

    def load_street_commands(self) -> None:
        self.load(following.follow, *NOTHING_SEEN, np.zeros(0), np.zeros(0), 0.0)
        self.load(following.park, 0, 0j, 0.0, 0.0, 0.0)
        self.load(following.serve, 0, 0.0)
        self.load(following.remeasure)
        self.load(following.give_up, 0)
        self.load(editing.send, 0, 0j)

    def locate(self, sightings: Sightings, metres: np.ndarray, hold_ups: np.ndarray, now: float) -> None:
        """`metres` are the edges' lengths, and `hold_ups` how much longer each taxi is expected to stand."""
        self.run(following.follow, *sightings, metres, hold_ups, now)

    def read_battery(self, vehicle: int, odometer: float, charge: float, now: float) -> None:
        """Of a moving taxi, which still has to drive to its anchor."""
        taxi = self._plans.taxis[vehicle]
        taxi["energy"] = charge - max(taxi["odometer"] - odometer, 0) * taxi["consumption"]
        taxi["energy"] += building.drained(taxi, now)

    def set_out(self, vehicle: int, now: float) -> None:
        taxi = self._plans.taxis[vehicle]
        taxi["set_out_at"] = min(taxi["set_out_at"], now)

    def retire(self, vehicle: int) -> None:
        """Close a plan that has no trips left, as if the taxi drove it."""
        self.run(following.retire, vehicle)

    def park(self, vehicle: int, place: Place, odometer: float, charge: float, now: float) -> None:
        self.run(following.park, vehicle, place, odometer, charge, now)

    def complete(self, vehicle: int, now: float) -> None:
        """The taxi has served its next stop."""
        self.run(following.serve, vehicle, now)

    def remeasure(self, consumptions: np.ndarray) -> None:
        """Plan with these, and with the network's present times."""
        self._plans.taxis["consumption"] = consumptions
        self.run(following.remeasure)

    # Room

    def make_room(self, stops_per_plan: int = 0) -> None:
        self._plans.state["crowded"] = False
        self._grow_log()
        used = int(self.taxis["stop_count"].max(initial=0))
        if (needed := 2 * max(used, stops_per_plan)) > self.stops.shape[1]:
            stops = np.zeros((len(self.taxis), 2 * needed), STOP)
            stops[:, :used] = self.stops[:, :used]
            self._replace(stops=stops, saved_stops=np.zeros(stops.shape, STOP))

    def _grow_log(self) -> None:
        state = self._plans.state[0]
        if state["unplanned_logged"] >= state["log_room"]:
            state["log_room"] = 2 * state["unplanned_logged"] + 1024
        # Each trip has two stops. Between two calls, each taxi logs only a few other movements.
        needed = 2 * len(self.requests) + state["log_room"] + 8 * len(self.taxis)
        if needed > len(self._log):
            log = np.zeros(needed + needed // 4, MOVEMENT)
            log[: len(self.log)] = self.log
            self._replace(log=log)

    def _replace(self, **arrays: np.ndarray) -> None:
        self._plans = plans = replace(self._plans, **arrays)
        views = map(_read_only, (plans.taxis, plans.stops, plans.trips, plans.log))
        self.taxis, self.stops, self.requests, self._log = views


def _read_only(array: np.ndarray) -> np.ndarray:
    view = array.view()
    view.flags.writeable = False
    return view
