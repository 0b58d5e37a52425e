"""The `fleet` of `manage(fleet)`. No command can break a promise, and nothing shows the future."""

import math
from functools import cached_property

import numpy as np

from voltpool.dispatch.control.viewer import Viewer
from voltpool.energy.ledger import Ledger
from voltpool.errors import InputError
from voltpool.fleet.fleet import Fleet
from voltpool.model.choices import Request
from voltpool.model.terms import NOBODY, Action
from voltpool.model.views import Community, Station, Taxi
from voltpool.travel.network import BLOCKED
from voltpool.travel.places import Place


class ManagedFleet:
    def __init__(self, fleet: Fleet, ledger: Ledger) -> None:
        self._fleet, self._ledger, self._viewer = fleet, ledger, Viewer(fleet)
        self._taxi_ids: list[str] = fleet.scenario.vehicles["id"].to_list()
        self._taxi_numbers = {name: number for number, name in enumerate(self._taxi_ids)}
        self._station_numbers = {each.id: number for number, each in enumerate(fleet.scenario.stations)}
        self._now: float | None = None
        self._taxis: tuple[Taxi, ...] | None = None

    def _open(self, now: float | None) -> None:
        self._now, self._taxis = now, None

    # Views

    @property
    def now(self) -> float:
        if self._now is None:
            raise InputError("The fleet that manage(fleet) is given can be used only during that call.")
        return self._now

    @property
    def taxis(self) -> tuple[Taxi, ...]:
        """Those at work, in fleet order."""
        if self._taxis is None:
            self._taxis = self._viewer.taxis(self.now)
        return self._taxis

    @property
    def requests(self) -> tuple[Request, ...]:
        """All so far, served or not, the latest last."""
        return self._viewer.requests(self.now)

    @property
    def bookings(self) -> dict[str, str]:
        """The trips that can still be moved, each with its taxi."""
        fleet, ids = self._fleet, self._fleet.trips["id"]
        return {
            ids[trip]: self._taxi_ids[vehicle]
            for vehicle in np.flatnonzero(self._viewer.at_work(self.now) & ~fleet.is_idle).tolist()
            for action, trip in fleet.stops_ahead(vehicle)[["action", "trip"]].tolist()
            if action == Action.PICKUP
        }

    @cached_property
    def stations(self) -> tuple[Station, ...]:
        stations = self._fleet.scenario.stations
        return tuple(Station(each.id, each.community, each.x, each.y, each.chargers) for each in stations)

    @property
    def communities(self) -> tuple[Community, ...]:
        if not self._ledger.settings.recharge:
            self._ledger.settle_idle_until(self.now)
        stores = zip(self._fleet.scenario.communities, self._ledger.stored.tolist(), strict=True)
        return tuple(Community(each.id, each.x, each.y, stored) for each, stored in stores)

    def taxi_of(self, trip: str) -> str | None:
        """None if it was refused."""
        number = self._viewer.trip_numbers(self.now).get(trip)
        vehicle = NOBODY if number is None else self._fleet.requests[number]["vehicle"]
        return None if vehicle == NOBODY else self._taxi_ids[vehicle]

    def travel_time(self, start: tuple[float, float], end: tuple[float, float]) -> float:
        """As it would be planned now. Infinity where there is no way."""
        places = self._place(*start), self._place(*end)
        if None in places:
            return math.inf
        time = float(self._fleet.space.legs(np.array(places[0]), np.array(places[1]))[0, 0])
        return time if time < BLOCKED or not self._fleet.scenario.roads else math.inf

    def saving(self, trip: str, taxi: str) -> float | None:
        """The distance that `move` would save, or None if it would refuse."""
        offer = self._offer(trip, taxi)
        return None if offer is None else float(offer["saving"] - offer["cost"])

    # Commands. Each returns whether it was carried out.

    def send(self, taxi: str, x: float, y: float) -> bool:
        """Have a taxi without riders or bookings wait somewhere else."""
        fleet, vehicle, place = self._fleet, self._vehicle(taxi), self._place(x, y)
        if vehicle is None or place is None or self._viewer.has_riders(vehicle, self.now):
            return False
        goal = fleet.next_stops if fleet.taxis[vehicle]["stop_count"] > 2 else fleet.anchors
        is_bound_there = goal["place"][vehicle] == place and not fleet.is_called[vehicle]
        if not (is_bound_there or fleet.send(vehicle, place)):
            return False
        fleet.charging.dismiss(np.array([vehicle]))
        self._taxis = None
        return True

    def charge(self, taxi: str, station: str) -> bool:
        """Have a taxi without riders aboard fill up, until its next booking."""
        vehicle, self._taxis = self._vehicle(taxi), None
        if station not in self._station_numbers:
            raise InputError(f"manage(fleet): there is no station {station!r}; give the id of one")
        return vehicle is not None and self._fleet.charging.fill_up(vehicle, self._station_numbers[station])

    def move(self, trip: str, taxi: str) -> bool:
        """Give a booking to another taxi, at the place in its plan that costs least."""
        self._taxis = None
        offer = self._offer(trip, taxi)
        return offer is not None and self._fleet.commit(offer, self.now)

    def _offer(self, trip: str, taxi: str) -> np.void | None:
        fleet, vehicle = self._fleet, self._vehicle(taxi)
        number = self._viewer.trip_numbers(self.now).get(trip)
        if vehicle is None or number is None or number in fleet.failures or self.taxi_of(trip) is None:
            return None
        if number not in fleet.stops_ahead(fleet.requests[number]["vehicle"])["trip"]:
            return None
        offers, _ = fleet.quote(number, self.now, np.array([vehicle]))
        return offers[0] if len(offers) and offers[0]["saving"] > -math.inf else None

    def _vehicle(self, taxi: str) -> int | None:
        """None if it is not at work."""
        if (vehicle := self._taxi_numbers.get(taxi)) is None:
            raise InputError(f"manage(fleet): there is no taxi {taxi!r}; give the id of one")
        is_at_work = (
            self._fleet.releases[vehicle] <= self.now and self._fleet.anchors["time"][vehicle] < np.inf
        )
        return vehicle if is_at_work else None

    def _place(self, x: float, y: float) -> Place | None:
        """The nearest junction or kerb. None outside a grid."""
        if not (math.isfinite(x) and math.isfinite(y)):
            raise InputError(f"manage(fleet): x={x}, y={y} is no place")
        place, grid = self._fleet.space.nearest(x, y), self._fleet.scenario.settings.grid
        is_outside = grid and not (0 <= place.real < grid.width and 0 <= place.imag < grid.height)
        return None if is_outside else place
