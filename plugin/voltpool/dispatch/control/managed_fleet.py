"""The `fleet` of a user's code. No command can break a promise, and nothing shows the future."""

import math
from collections.abc import Callable, Iterable
from functools import wraps
from numbers import Real
from typing import Any, TypeVar

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from voltpool.dispatch.control.moment import Moment
from voltpool.dispatch.control.places import places_at, times_between
from voltpool.dispatch.control.supply import Supply
from voltpool.errors import InputError
from voltpool.model.choices import Request
from voltpool.model.terms import NOBODY, Action, Reason
from voltpool.model.views import Community, Prices, Station, Stop, Taxi

# By an Option's field, that of an offer.
QUOTED = {
    "pickup": "pickup",
    "dropoff": "dropoff",
    "added_distance": "distance",
    "added_energy": "energy",
    "spare_energy": "spare",
}

View = TypeVar("View")


def _kept(view: Callable[["ManagedFleet"], View]) -> Callable[["ManagedFleet"], View]:
    """A view is made once, until the fleet changes."""

    @wraps(view)
    def show(fleet: "ManagedFleet") -> View:
        fleet._moment.look()
        if view.__name__ not in (views := fleet._moment.views):
            views[view.__name__] = view(fleet)
        return views[view.__name__]

    return show


class ManagedFleet:
    def __init__(self, moment: Moment) -> None:
        self._moment, self._dispatcher, self._fleet = moment, moment.dispatcher, moment.dispatcher.fleet
        self._roster, self._viewer, self._supply = moment.roster, moment.viewer, Supply(moment)

    # Views

    @property
    def now(self) -> float:
        return self._moment.look()

    @property
    @_kept
    def taxis(self) -> tuple[Taxi, ...]:
        """Those at work, in fleet order."""
        return self._viewer.taxis(np.flatnonzero(self._viewer.at_work(self.now)), self.now)

    @property
    @_kept
    def requests(self) -> tuple[Request, ...]:
        """All so far, served or not, the latest last."""
        return self._roster.requests(self.now)

    @property
    @_kept
    def pending(self) -> tuple[Request, ...]:
        """Those that wait for `assign` or `refuse`, the latest last."""
        return tuple(filter(None, self._roster.released(list(self._dispatcher.rule.pending), self.now)))

    @property
    def bookings(self) -> dict[str, str]:
        """The trips that can still be moved, each with its taxi."""
        at_work, calls = self._viewer.at_work(self.now), self._fleet.calls()
        calls = calls[(calls["action"] == Action.PICKUP) & at_work[calls["vehicle"]]]
        requests = self._roster.released(calls["trip"].tolist(), self.now)
        return {
            request.id: self._roster.taxis[vehicle]
            for request, vehicle in zip(requests, calls["vehicle"].tolist(), strict=True)
            if request
        }

    @property
    @_kept
    def stations(self) -> tuple[Station, ...]:
        return self._supply.stations()

    @property
    @_kept
    def communities(self) -> tuple[Community, ...]:
        return self._supply.communities(self.now)

    @property
    @_kept
    def prices(self) -> Prices:
        return self._supply.prices(self.now)

    def taxi_of(self, trip: str | Request) -> str | None:
        """None if it was refused, or has no answer yet."""
        number = self._roster.trip(trip, self.now)
        vehicle = NOBODY if number is None else self._fleet.requests["vehicle"][number]
        return None if vehicle == NOBODY else self._roster.taxis[vehicle]

    def travel_time(self, start: tuple[float, float], end: tuple[float, float]) -> float:
        """As it would be planned now. Infinity where there is no way."""
        return float(self.travel_times([start], [end])[0, 0])

    def travel_times(self, origins: ArrayLike, destinations: ArrayLike) -> np.ndarray:
        """Likewise, with a row for each origin and a column for each destination."""
        self._moment.look()
        return times_between(self._fleet, origins, destinations)

    def quotes(
        self, trips: Iterable[str | Request] | None = None, taxis: Iterable[str | Taxi] | None = None
    ) -> pl.DataFrame:
        """Each taxi's best way to serve each trip, were that the only one. By default, the pending trips.

        A booking is quoted as a move, and a trip that is neither pending nor booked has no rows.
        """
        now, fleet, roster, pending = self.now, self._fleet, self._roster, self._dispatcher.rule.pending
        asked = pending if trips is None else [roster.known_trip(trip, now) for trip in _several(trips)]
        vehicles = None if taxis is None else np.unique([roster.taxi(taxi) for taxi in _several(taxis)])
        offers = fleet.quote_all(
            [trip for trip in dict.fromkeys(asked) if trip in pending or self._is_booked(trip)], now, vehicles
        )
        offers = offers[offers["saving"] > -math.inf]
        names, numbers = fleet.scenario.vehicles, offers["vehicle"].copy()
        return pl.DataFrame(
            {
                "trip": fleet.trips["id"].gather(offers["trip"].copy()),
                "vehicle": names["id"].gather(numbers),
                "community": names["community"].gather(numbers),
                **{column: offers[field].copy() for column, field in QUOTED.items()},
            }
        )

    def saving(self, trip: str | Request, taxi: str | Taxi) -> float | None:
        """The distance that `move` would save, or None if it would refuse."""
        offer = self._offer_to_move(trip, taxi)
        return None if offer is None else float(offer["saving"] - offer["cost"])

    # Commands. Each returns whether it was carried out.

    def assign(self, trip: str | Request, taxi: str | Taxi) -> bool:
        """Promise a pending request a taxi, at the place in its plan that costs least."""
        now, vehicle = self.now, self._roster.taxi(taxi)
        if (number := self._pending(trip)) is None:
            return False
        offers, _ = self._fleet.quote(number, now, np.array([vehicle]))
        if is_done := len(offers) > 0 and self._fleet.commit(offers[0], now):
            self._dispatcher.note_answer(number)
        return self._noted(is_done)

    def refuse(self, trip: str | Request) -> bool:
        """Tell a pending request that no taxi will come."""
        if (number := self._pending(trip)) is None:
            return False
        offers, reason = self._fleet.quote(number, self.now)
        self._fleet.refuse(number, Reason.DECLINED if len(offers) else reason, self.now)
        self._dispatcher.note_answer(number)
        return self._noted(True)

    def move(self, trip: str | Request, taxi: str | Taxi) -> bool:
        """Give a booking to another taxi, at the place in its plan that costs least."""
        offer = self._offer_to_move(trip, taxi)
        return self._noted(offer is not None and self._fleet.commit(offer, self.now))

    def reorder(self, taxi: str | Taxi, stops: Iterable[Stop]) -> bool:
        """Have a taxi make all its `stops` in this order."""
        if (vehicle := self._at_work(taxi)) is None:
            return False
        present = self._viewer.stops(np.array([vehicle]), self.now)[vehicle]
        order = _order_of(list(_several(stops)), present, self._roster.taxis[vehicle])
        begun = len(present) - len(self._fleet.stops_ahead(vehicle))
        return self._noted(not order[:begun].any() and self._fleet.reorder(vehicle, order[begun:] - begun))

    def send(self, taxi: str | Taxi, x: float, y: float) -> bool:
        """Have a taxi without riders or bookings wait somewhere else."""
        fleet, vehicle, [place] = self._fleet, self._at_work(taxi), places_at(self._fleet, [(x, y)])
        if vehicle is None or np.isnan(place) or self._viewer.has_riders(vehicle, self.now):
            return False
        goal = fleet.next_stops if fleet.taxis[vehicle]["stop_count"] > 2 else fleet.anchors
        is_bound_there = goal["place"][vehicle] == place and not fleet.is_called[vehicle]
        if not (is_bound_there or fleet.send(vehicle, place)):
            return False
        fleet.charging.dismiss(np.array([vehicle]))
        return self._noted(True)

    def charge(self, taxi: str | Taxi, station: str | Station, power: float | None = None) -> bool:
        """Have a taxi without riders aboard fill up, until its next booking. A negative power feeds back."""
        vehicle, number = self._at_work(taxi), self._roster.station(station)
        if not (power is None or (isinstance(power, Real) and not math.isnan(power))):
            raise InputError(f"fleet: the power is {power!r}, but must be a number or None")
        rate = None if power is None else float(power) * self._fleet.scenario.units.power
        if vehicle is None or not (charging := self._moment.charging):
            return False
        return self._noted(charging.start(vehicle, number, rate))

    def unplug(self, taxi: str | Taxi) -> bool:
        """End what `charge` began, even on the way to the station."""
        vehicle, charging = self._at_work(taxi), self._moment.charging
        return self._noted(vehicle is not None and charging is not None and charging.stop(vehicle))

    def _noted(self, is_done: bool) -> bool:
        if is_done:
            self._moment.note_command()
        return bool(is_done)

    def _pending(self, trip: str | Request) -> int | None:
        number = self._roster.known_trip(trip, self.now)
        return number if number in self._dispatcher.rule.pending and self._moment.takes_commands else None

    def _is_booked(self, trip: int) -> bool:
        fleet, (vehicle, failure) = self._fleet, self._fleet.requests[["vehicle", "failure"]][trip].item()
        return vehicle != NOBODY and not failure and trip in fleet.stops_ahead(vehicle)["trip"]

    def _offer_to_move(self, trip: str | Request, taxi: str | Taxi) -> np.void | None:
        vehicle, number = self._at_work(taxi), self._roster.trip(trip, self.now)
        if vehicle is None or number is None or not self._is_booked(number):
            return None
        offers, _ = self._fleet.quote(number, self.now, np.array([vehicle]))
        return offers[0] if len(offers) and offers[0]["saving"] > -math.inf else None

    def _at_work(self, taxi: str | Taxi) -> int | None:
        now, vehicle = self.now, self._roster.taxi(taxi)
        is_at_work = self._fleet.releases[vehicle] <= now and self._fleet.anchors["time"][vehicle] < np.inf
        return vehicle if is_at_work and self._moment.takes_commands else None


def _several(given: Any) -> Iterable[Any]:
    """One by itself stands for a list of one, and so a string is not taken for its letters."""
    return given if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _order_of(wanted: list[Stop], present: list[Stop | None], taxi: str) -> np.ndarray:
    """Indices into `present`. A stop that is hidden keeps its place. Times may have moved, so none counts."""
    slots = [index for index, stop in enumerate(present) if stop]
    left = {index: (stop.action, stop.trip, stop.x, stop.y) for index, stop in enumerate(present) if stop}
    order, rule = np.arange(len(present)), "give each of its `stops` once"
    if len(wanted) != len(slots):
        raise InputError(f"fleet: the number of {taxi}'s stops is {len(slots)}, not {len(wanted)}; {rule}")
    for slot, stop in zip(slots, wanted, strict=True):
        key = (stop.action, stop.trip, stop.x, stop.y) if isinstance(stop, Stop) else None
        if (index := next((index for index, own in left.items() if own == key), None)) is None:
            raise InputError(f"fleet: {stop!r} is no stop of {taxi}, or is repeated; {rule}")
        order[slot] = index
        del left[index]
    return order
