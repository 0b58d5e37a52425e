"""The owner of the plans: views to read them, and commands to change them."""

import copy
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any, Self

import numpy as np
import polars as pl

from voltpool.errors import InputError
from voltpool.fleet import adopting, building, following, leaving, moving, offers, progress, reordering
from voltpool.fleet.calls import calls_of
from voltpool.fleet.charging import ChargingCommands
from voltpool.fleet.checkpoint import Checkpoint
from voltpool.fleet.cost import Prices, put_in_force
from voltpool.fleet.following import StreetCommands
from voltpool.fleet.records import TOLERANCE
from voltpool.fleet.requests import FAILURES, REQUEST, clienteles, releases, requests_of
from voltpool.fleet.rides import RIDE, VISIT, Shaper
from voltpool.fleet.shapers import keep_to_visits, shaper_of
from voltpool.fleet.store import PlanStore, Value
from voltpool.model.scenario import Scenario
from voltpool.model.terms import NOBODY, Action, Failure, Reason
from voltpool.travel.places import Place
from voltpool.travel.space import Space


class Fleet:
    """Views are read-only, and stand until the next command. Commands on batteries are under `charging`, and
    those that follow the street under `street`."""

    def __init__(self, scenario: Scenario, space: Space, shaper: Shaper | None = None) -> None:
        self.scenario, self.space, self.network = scenario, space, space.network
        self._shaper = shaper or shaper_of(scenario)
        self.stations, self.open_stations = space.places(scenario.station_places), scenario.open_stations
        self.depots = self.stations[: len(scenario.communities)]
        self.starts, self.homes = space.places(scenario.start_places), space.places(scenario.home_places)
        self.releases, self.shift_ends = releases(scenario), scenario.vehicles["shift_end"].to_numpy()
        plans = building.parked(scenario, self.starts, self.homes, len(space.network.centres))
        self._store = PlanStore(plans, space)
        self.charging, self.street = ChargingCommands(self._store, scenario), StreetCommands(self._store)
        self.trips = scenario.trips.clear()
        self._failures: dict[int, Failure] = {}
        self._chosen = np.zeros(1, offers.OFFER)
        self.add_trips(scenario.trips)
        self.price(Prices(delay=scenario.time_weight))
        self._store.run(moving.plan_ways_home)
        self._check_ways_home()

    def copy(self) -> Self:
        """Independent of this one. They share only the scenario and the streets, which never change."""
        shared = self.scenario, self.scenario.roads, self.scenario.matrix, self.trips
        return copy.deepcopy(self, {id(each): each for each in shared})

    # Views

    @property
    def taxis(self) -> np.ndarray:
        return self._store.taxis

    @property
    def stops(self) -> np.ndarray:
        return self._store.stops

    @property
    def requests(self) -> np.ndarray:
        return self._store.requests

    @property
    def log(self) -> np.ndarray:
        return self._store.log[: self._store.plans.state[0]["logged"]]

    @property
    def failures(self) -> Mapping[int, Failure]:
        """Why accepted trips were given up, in that order."""
        plans = self._store.plans
        for trip in plans.failed[len(self._failures) : plans.state[0]["failed"]].tolist():
            self._failures[trip] = FAILURES[plans.requests[trip]["failure"]]
        return MappingProxyType(self._failures)

    @property
    def anchors(self) -> np.ndarray:
        return self.stops[:, 0]

    @property
    def next_stops(self) -> np.ndarray:
        return self.stops[:, 1]

    @property
    def is_idle(self) -> np.ndarray:
        """By taxi: it has no rider aboard or booked, and no call to a station."""
        return (self.taxis["booked"] == 0) & ~self.is_called

    @property
    def is_called(self) -> np.ndarray:
        """By taxi: it is on its way to a station, and takes bookings only for afterwards."""
        return self.next_stops["action"] == Action.CHARGE.value

    @property
    def is_sent(self) -> np.ndarray:
        """By taxi: it is idle, and on its way to wait somewhere else."""
        return (self.next_stops["action"] == Action.REPOSITION.value) & (self.taxis["stop_count"] == 3)

    @property
    def is_retired(self) -> np.ndarray:
        """By taxi: its plan is over, or never begins."""
        return self.anchors["time"] == np.inf

    def levels(self, now: float) -> np.ndarray:
        """What is in each battery. A moving taxi has already paid for the way to its anchor."""
        return np.maximum(self.taxis["energy"] - building.drained(self.taxis, now), 0)

    def drained(self, vehicles: int | np.ndarray, times: float | np.ndarray) -> np.ndarray:
        """By auxiliary power, up to these times."""
        return building.drained(self.taxis[vehicles], times)

    def stops_ahead(self, vehicle: int) -> np.ndarray:
        """Without the way home."""
        return self.stops[vehicle, 1 : self.taxis[vehicle]["stop_count"] - 1]

    def may_serve(self, trip: int) -> np.ndarray:
        """By taxi: whether the trip's owner and needs allow it."""
        plans = self._store.plans
        return plans.may_serve[plans.rides[trip]["clientele"]].copy()

    def visits(self, trips: np.ndarray, actions: np.ndarray | Action) -> np.ndarray:
        """The numbers of those that the rides were promised, or else of their first."""
        rides = self._store.plans.rides[trips]
        return np.where(actions == Action.PICKUP, rides["first_pickup"], rides["first_dropoff"])

    def promised_stops(self, action: Action, trips: np.ndarray) -> np.ndarray:
        """The numbers of those visits among the service's stops."""
        return self._store.plans.visits["stop"][self.visits(trips, action)]

    def latest_pickups(self, trips: np.ndarray) -> np.ndarray:
        """At whichever of a ride's visits closes last."""
        plans = self._store.plans
        latest, ranges = plans.visits["latest"], plans.rides[["first_pickup", "pickups"]][trips].tolist()
        return np.array([max(latest[first : first + count].tolist()) for first, count in ranges], float)

    def calls(self) -> np.ndarray:
        """The pick-ups and drop-offs of all plans, as `lay_out` takes them."""
        counts = self.taxis["stop_count"]
        trips = self.stops["trip"][:, 1 : counts.max(initial=0)]
        vehicles, before = np.nonzero((trips != NOBODY) & (np.arange(trips.shape[1]) < counts[:, None] - 1))
        fields = (self.stops[field][vehicles, before + 1] for field in ("trip", "action", "visit"))
        return calls_of(vehicles, *fields)

    # A policy's means

    def price(self, prices: Prices) -> None:
        put_in_force(self._store.plans, prices)

    def allow_diversions(self) -> None:
        """Moving taxis can be turned at the next junction."""
        self._store.plans.state["diverts"] = True

    def run(self, kernel: Callable[..., Value], *arguments: Any) -> Value:
        """Call a policy's kernel with the sealed plans and the network, for `booking` and `trials`."""
        return self._store.run(kernel, *arguments, sealed=True)

    def load(self, kernel: Callable[..., Any], *arguments: Any) -> None:
        """Have such a kernel ready, so that compiling it is not timed and stalls no simulation."""
        self._store.load(kernel, *arguments, sealed=True)

    def load_moves(self) -> None:
        """Likewise for the commands that move taxis."""
        self._store.load(progress.advance_all, 0.0)
        self._store.load(moving.send, 0, 0j)

    def load_commands(self) -> None:
        """And for those that book."""
        self.load(offers.make_offers, 0, 0.0, np.zeros(0, np.int64), self._chosen)
        self.load(offers.take_offer, self._chosen, 0.0)
        self._store.load(leaving.drop, 0)
        self.load_moves()

    # Booking

    def add_trips(self, table: pl.DataFrame) -> None:
        """A policy learns of each only when it is offered."""
        plans, (rides, visits) = self._store.plans, self._shaper(table, self.space)
        numbers, may_serve = clienteles(self.scenario, table)
        rides["clientele"] = numbers + len(plans.may_serve)
        rides["first_pickup"] += len(plans.visits)
        rides["first_dropoff"] += len(plans.visits)
        plans.state["limits_rides"] |= np.isfinite(rides["max_ride"]).any()
        self._store.replace(
            requests=np.concatenate(
                [plans.requests, requests_of(self.scenario, self.space, table)], dtype=REQUEST
            ),
            rides=np.concatenate([plans.rides, rides], dtype=RIDE),
            visits=np.concatenate([plans.visits, visits], dtype=VISIT),
            may_serve=np.concatenate([plans.may_serve, may_serve]),
            failed=np.concatenate([plans.failed, np.zeros(len(table), np.int64)]),
        )
        self._store.grow_log()
        self.trips = pl.concat([self.trips, table])

    def quote(self, trip: int, now: float, vehicles: np.ndarray | None = None) -> tuple[np.ndarray, Reason]:
        """An OFFER from each taxi that could serve the trip, and the reason if there is none.

        No plan changes. For a trip that is booked but not yet collected, each is an offer to move it.
        """
        asked = self._store.plans.everyone if vehicles is None else np.array(vehicles, np.int64)
        found = np.empty(len(asked), offers.OFFER)
        count, reason = self.run(offers.make_offers, int(trip), float(now), asked, found)
        return found[:count], Reason(reason)

    def quote_all(self, trips: list[int], now: float, vehicles: np.ndarray | None = None) -> np.ndarray:
        """The OFFERs for several trips, each as if it were the only one."""
        found = [self.quote(trip, now, vehicles)[0].tobytes() for trip in trips]
        return np.frombuffer(b"".join(found), offers.OFFER)  # Concatenating records is slow.

    def commit(self, offer: np.void, now: float) -> bool:
        """False, and nothing changes, if it is stale: a plan has changed since, or its time is gone."""
        self._chosen[0] = offer
        return self.run(offers.take_offer, self._chosen, float(now))

    def book(self, trip: int, now: float) -> bool:
        """Quote, and commit the cheapest offer if there is one."""
        found, _ = self.quote(trip, now)
        return len(found) > 0 and self.commit(found[found["cost"].argmin()], now)

    def refuse(self, trips: int | np.ndarray, reason: Reason, now: float = np.nan) -> None:
        requests = self._store.plans.requests
        requests["reason"][trips], requests["answered"][trips] = reason, now

    def cancel(self, trip: int) -> None:
        """The rider no longer wants a ride that is booked, and has not been collected."""
        self.withdraw(trip)
        self.write_off(trip, Failure.CANCELLED)

    def lay_out(self, calls: np.ndarray) -> None:
        """Before the clock starts, replace all plans by these CALLs, less the rides that do not fit.

        Nothing is promised until `promise_all`.
        """
        calls, first = calls.copy(), self.visits(calls["trip"], calls["action"])
        calls["visit"] = np.where(calls["visit"] == NOBODY, first, calls["visit"])
        self._store.make_room(int(np.bincount(calls["vehicle"]).max(initial=0)) + 2)
        self._store.run(adopting.lay_out, calls)

    def promise_all(self, now: float) -> None:
        self.run(adopting.promise_all, float(now))

    def adopt(self, movements: pl.DataFrame) -> None:
        """Take a written schedule as the whole of what the taxis do."""
        keep_to_visits(self._store.plans, building.movements(self.space, movements))
        adopting.take_as_log(self._store, movements)
        for trip in movements.filter("finds_no_seat")["request"].drop_nulls():
            self.write_off(trip, Failure.TAXI_FULL)

    def assign(self, trip: int, vehicle: int) -> None:
        """Note a choice that was made without a plan, by SUMO."""
        self._store.plans.requests[trip]["vehicle"] = vehicle

    # Trips that are not served after all

    def write_off(self, trip: int, cause: Failure) -> None:
        """An accepted trip will not be served, although its stops stay in the plan."""
        plans = self._store.plans
        if not plans.requests[trip]["failure"]:  # The first cause counts.
            plans.requests[trip]["failure"], plans.failed[plans.state[0]["failed"]] = (
                FAILURES.index(cause),
                trip,
            )
            plans.state["failed"] += 1

    def give_up(self, trip: int, cause: Failure) -> None:
        """Its stops leave the plan too. A rider who is aboard gets off where the taxi is."""
        self.write_off(trip, cause)
        self._store.run(leaving.drop, int(trip))

    def withdraw(self, trip: int) -> None:
        """Take a trip from a taxi that has not collected it. What is logged of it becomes an empty drive."""
        self._store.run(leaving.drop, int(trip))
        leaving.erase_from_log(self._store, trip)

    # Taxis

    def send(self, vehicle: int, place: Place) -> bool:
        """An idle taxi, if it can get home from there."""
        return self._store.run(moving.send, vehicle, place)

    def reorder(self, vehicle: int, order: np.ndarray) -> bool:
        """Its `stops_ahead`, by their indices. False, and nothing changes, if a promise would break."""
        return reordering.reorder(self._store, vehicle, order)

    def hold(self, vehicles: list[int] | np.ndarray, until: float) -> None:
        self._store.plans.stops["time"][vehicles, 0] = until

    def retire(self, vehicle: int) -> None:
        """Close a plan that has no trips left, as if the taxi drove it."""
        self._store.run(following.retire, vehicle)

    # The clock

    def suppose_riders(self) -> None:
        """Where no street tells, riders come to the kerb when their trips say."""
        self._store.plans.requests["shows_up"] = self.trips["shows_up"].fill_null(-np.inf).to_numpy()

    def advance(self, now: float) -> None:
        """Suppose that every taxi has driven as planned."""
        self._store.run(progress.advance_all, float(now))

    def checkpoint(self) -> Checkpoint:
        """It can undo what the clock and quotes do from here on, but no command."""
        return Checkpoint(self._store.plans)

    def restore(self, checkpoint: Checkpoint) -> None:
        checkpoint.restore(self._store.plans)
        self._failures.clear()

    def finish(self) -> None:
        """Log the rest of every plan as it stands."""
        self._store.plans.state["follows_street"] = False
        self.advance(np.finfo(float).max)

    def _check_ways_home(self) -> None:
        homes, taxis = self.next_stops, self.taxis
        # Where taxis recharge, one that runs low is sent on early.
        drains = taxis["drain"] * (homes["effort"] > 0) * (not self.scenario.settings.energy.recharge)
        needs = homes["effort"] * taxis["consumption"] + drains * (taxis["switched_off"] - taxis["released"])
        faults = {
            "by the end of its shift": homes["time"] > homes["latest"] + TOLERANCE,
            "on its first charge": needs > taxis["energy"] + TOLERANCE,
        }
        for when, is_faulty in faults.items():
            if len(stranded := np.flatnonzero(is_faulty & ~self.is_retired)):
                name = self.scenario.vehicles["id"][int(stranded[0])]
                raise InputError(
                    f"{self.scenario.name}: the vehicle {name!r} cannot get from its start to its community "
                    f"{when}; move its start, or set its `returns` to false"
                )
