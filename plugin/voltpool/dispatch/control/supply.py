"""The stations and communities that a controller sees."""

import copy

from voltpool.dispatch.dispatcher import Dispatcher
from voltpool.energy.ledger import Ledger
from voltpool.model.views import Community, Station


class Supply:
    def __init__(self, dispatcher: Dispatcher) -> None:
        self._dispatcher, self._scenario = dispatcher, dispatcher.fleet.scenario
        self._idle_ledger: Ledger | None = None

    def stations(self) -> tuple[Station, ...]:
        return tuple(
            Station(each.id, each.community, each.x, each.y, each.chargers)
            for each in self._scenario.stations
        )

    def communities(self, now: float) -> tuple[Community, ...]:
        stores = zip(self._scenario.communities, self._ledger(now).stored.tolist(), strict=True)
        return tuple(Community(each.id, each.x, each.y, stored) for each, stored in stores)

    def _ledger(self, now: float) -> Ledger:
        """Where no taxi recharges, nobody settles it before the end, and a look must not either."""
        ledger = self._dispatcher.ledger
        if self._dispatcher.charging:
            return ledger
        self._idle_ledger = self._idle_ledger or copy.deepcopy(ledger, {id(ledger.scenario): ledger.scenario})
        self._idle_ledger.settle_idle_until(now)
        return self._idle_ledger
