"""The stations, communities and prices that a controller sees. Powers are as a scenario file states them."""

import copy

import numpy as np

from voltpool.dispatch.charging.readings import readings
from voltpool.dispatch.control.moment import Moment
from voltpool.energy.ledger import Ledger
from voltpool.model.views import Community, Prices, Station


class Supply:
    def __init__(self, moment: Moment) -> None:
        self._dispatcher, self._roster, self._charging = moment.dispatcher, moment.roster, moment.charging
        self._scenario = moment.dispatcher.fleet.scenario
        self._idle_ledger: Ledger | None = None

    def stations(self) -> tuple[Station, ...]:
        stations, charging, unit = (
            self._scenario.stations,
            self._charging,
            self._scenario.units.power,
        )
        plugged: list[tuple[str, ...]] = [()] * len(stations)
        for vehicle, station in sorted(charging.plugged.items()) if charging else ():
            plugged[station] += (self._roster.taxis[vehicle],)
        queues = charging.queues.tolist() if charging else [0] * len(stations)
        return tuple(
            Station(each.id, each.community, x, y, each.chargers, each.rate / unit, taxis, queue)
            for each, (x, y), taxis, queue in zip(stations, self._points(), plugged, queues, strict=True)
        )

    def communities(self, now: float) -> tuple[Community, ...]:
        ledger, unit = self._ledger(now), self._scenario.units.power
        shown, bills = readings(ledger, now), ledger.so_far("grid_cost") - ledger.so_far("export_revenue")
        figures = shown.stored, shown.generation / unit, shown.load / unit, ledger.so_far("imported"), bills
        rows = zip(self._scenario.communities, self._points(), np.transpose(figures).tolist(), strict=False)
        return tuple(Community(each.id, x, y, *rest) for each, (x, y), rest in rows)

    def prices(self, now: float) -> Prices:
        shown = readings(self._dispatcher.ledger, now)
        return Prices(shown.price, shown.export_price, shown.co2)

    def _points(self) -> list[list[float]]:
        """Of the stations, among which the communities' own come first."""
        fleet = self._dispatcher.fleet
        if self._scenario.matrix:
            return fleet.space.points(fleet.stations).tolist()
        return [[each.x, each.y] for each in self._scenario.stations]

    def _ledger(self, now: float) -> Ledger:
        """Where no taxi recharges, nobody settles it before the end, and a look must not either."""
        ledger = self._dispatcher.ledger
        if self._charging:
            return ledger
        self._idle_ledger = self._idle_ledger or copy.deepcopy(ledger, {id(ledger.scenario): ledger.scenario})
        self._idle_ledger.settle_idle_until(now)
        return self._idle_ledger
