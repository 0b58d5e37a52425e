"""The sockets and the communities' energy that are still free, while charges are booked taxi by taxi."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from voltpool.energy.ledger import Ledger
from voltpool.model.battery import LAST_POWER
from voltpool.model.scenario import Scenario

INSTANT, NOTHING = 1e-6, 1e-9


class Battery(NamedTuple):
    community: int
    size: float
    drain: float


class Draw(NamedTuple):
    community: int
    interval: int
    energy: float


class Charge(NamedTuple):
    station: int
    start: float
    end: float
    level: float
    """At its end."""
    draws: tuple[Draw, ...] = ()


class Supply:
    """Taxis charge in whole intervals of the ledger."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, ledger = scenario, Ledger(scenario)
        self._times, self._may_trade = ledger.times, ledger.may_trade
        self._numbers = {name: number for number, name in enumerate(ledger.ids)}
        ledger.settle_idle_until(scenario.horizon)
        books = ledger.table()
        fresh = (books["generated"] - books["first_charge"] - books["load"] - books["sold"]).clip(0)
        self._unbooked = fresh.to_numpy().reshape(len(ledger.ids), -1).copy()
        self._is_firm, needed = (
            ledger.is_firm,
            books["load_imported"].to_numpy().reshape(self._unbooked.shape),
        )
        limits = np.array([each.import_limit for each in scenario.communities])
        is_limited = np.isfinite(limits) & ledger.settings.public_grid
        headroom = np.maximum(np.outer(limits, np.diff(self._times)) - needed, 0)
        self._unbooked[is_limited] += headroom[is_limited]
        has_rivals = books["load"].sum() > 0
        self._counts_on_store = ~is_limited & [
            not has_rivals and each.storage_efficiency == 1 and each.storage_power == np.inf
            for each in scenario.communities
        ]
        """Otherwise a charge counts only on what its own interval has to spare."""
        self._sockets = np.outer([each.chargers for each in scenario.stations], np.ones(len(self._times) - 1))

    def book(self, charges: Iterable[Charge], times: int = 1) -> None:
        for charge in charges:
            self._sockets[charge.station, self._interval(charge.start) : self._interval(charge.end)] -= times
            for draw in charge.draws:
                self._unbooked[draw.community, draw.interval] -= times * draw.energy

    def cancel(self, charges: Iterable[Charge]) -> None:
        self.book(charges, -1)

    def charges(
        self, battery: Battery, wish: Charge, level: float, earlier: Iterable[Charge] = ()
    ) -> Iterator[Charge]:
        """Ever longer charges within the wish, for a taxi that has `level` at its start.

        What its `earlier` charges draw is not booked yet, and is left to them.
        """
        station, first = self._scenario.stations[wish.station], self._interval(wish.start)
        stores = self._stores(battery.community, wish.station, first, earlier)
        start, since, draws = None, wish.start, list[Draw]()
        for interval in range(first, len(self._times) - 1):
            begin, end = self._times[interval : interval + 2].tolist()
            level, since = level - battery.drain * (begin - since), begin
            is_free = self._sockets[wish.station, interval] > 0
            if end > wish.end + INSTANT or level < -NOTHING or (start is not None and not is_free):
                return
            intake = self._intake(battery, level, station.rate * station.efficiency * (end - begin))
            wanted = max(min(intake, wish.level - level), 0) * is_free / station.efficiency
            got = wanted if stores is None else 0.0
            for store in stores or ():
                if (drawn := store.take(interval, (wanted - got) / store.arriving)) > 0:
                    draws.append(Draw(store.community, interval, drawn))
                    got += drawn * store.arriving
            level += got * station.efficiency
            if got > NOTHING:
                start = begin if start is None else start
                yield Charge(wish.station, start, end, level - battery.drain * (end - begin), tuple(draws))
            # A full battery that drains may have to stay plugged in.
            if level >= wish.level - NOTHING and (wish.level < battery.size or not battery.drain):
                return

    def _interval(self, time: float) -> int:
        """The first that begins at this time or later."""
        return int(np.searchsorted(self._times, time - INSTANT))

    def _intake(self, battery: Battery, level: float, most: float) -> float:
        """A charger slows down as the battery fills. This counts on no more than its power at the end."""
        knee = (self._scenario.settings.energy.taper_from or 0) * battery.size
        reach = (battery.size - knee) / (1 - LAST_POWER)
        return min(most, (knee + reach - level) * most / (reach + most or 1), battery.size - level)

    def _stores(
        self, community: int, station: int, interval: int, earlier: Iterable[Charge]
    ) -> "list[_Store] | None":
        """Those that feed a station for a community's taxis, in turn. None where the grid is sure to."""
        settings, name = self._scenario.settings.energy, self._scenario.stations[station].community
        if self._is_firm[station] or not name:
            return None
        owner = self._numbers[name]
        may_buy = owner == community and not settings.public_grid
        partners = np.flatnonzero(self._may_trade[owner]).tolist() if may_buy else []
        draws = [draw for charge in earlier for draw in charge.draws]
        stores = []
        for number in (owner, *partners):
            unbooked, each = self._unbooked[number].copy(), self._scenario.communities[number]
            for draw in draws:
                unbooked[draw.interval] -= draw.energy * (draw.community == number)
            arriving = 1.0 if number == owner else 1 - settings.loss
            stored, storage = (each.stored, each.storage) if self._counts_on_store[number] else (0.0, 0.0)
            stores.append(_Store(number, stored + unbooked.cumsum(), storage, arriving, interval))
        return stores


class _Store:
    """A community's energy from an interval on, less what later bookings need of it."""

    def __init__(
        self, community: int, totals: np.ndarray, storage: float, arriving: float, interval: int
    ) -> None:
        """`totals` is what it would hold after each interval if it had room for everything."""
        self.community, self.arriving = community, arriving
        self._overflow, self._lowest_ahead = totals - storage, np.minimum.accumulate(totals[::-1])[::-1]
        self._gone = float(self._overflow[:interval].max(initial=0))
        """Spilt or taken."""

    def take(self, interval: int, wanted: float) -> float:
        """Call it for each interval in turn."""
        taken = max(min(wanted, float(self._lowest_ahead[interval]) - self._gone), 0.0)
        self._gone = max(self._gone + taken, float(self._overflow[interval]))
        return taken
