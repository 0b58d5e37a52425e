"""Turns the fleet's state and the forecasts into each community's program, and its answer into a course."""

from typing import NamedTuple

import numpy as np

from voltpool.dispatch.charging import tuning
from voltpool.dispatch.charging.forecast import Forecast, Outlook
from voltpool.dispatch.charging.needs import Needs
from voltpool.dispatch.charging.programme import MARGIN, WEAR, Batteries, Day, Flows, cheapest
from voltpool.dispatch.charging.situation import Situation
from voltpool.dispatch.charging.stations import Stations
from voltpool.dispatch.charging.steps import Steps
from voltpool.energy.ledger import Ledger
from voltpool.fleet.fleet import Fleet
from voltpool.model.terms import NOBODY

HOUR_S = 3600


class Course(NamedTuple):
    """What a community's taxis do until the plan is revised. Powers are at the sockets."""

    takes: float = np.inf
    buys: bool = False
    """From the public grid too."""
    gives: float = 0.0
    exports: bool = False
    """Beyond what the buildings lack."""
    to_take: tuple[float, float] = (0.0, 0.0)
    """The power that the plan wants taken now or next, and the energy in the next hours."""
    to_give: tuple[float, float] = (0.0, 0.0)
    will_buy: bool = False


class Planner:
    def __init__(self, fleet: Fleet, ledger: Ledger, stations: Stations) -> None:
        self._fleet, self._ledger, self._stations = fleet, ledger, stations
        self._forecast, self._count = Forecast(fleet.scenario), len(ledger.ids)
        self._hour = HOUR_S / fleet.scenario.units.seconds
        self.due = -np.inf
        self.courses = [Course()] * self._count
        self.needs = Needs(fleet, self._forecast)
        self._sockets = list(map(self._sockets_of, range(self._count)))

    def watch(self, situation: Situation) -> None:
        if situation.now >= self.due:
            self.due = situation.now + self._forecast.slot * (1 - 1e-9)
            self.needs.learn(situation)
            self._revise(situation)
        self.needs.watch(situation)

    def _sockets_of(self, community: int) -> list["_Sockets"]:
        """At the communities' stations, at the public ones, and those that take energy back."""
        stations, taxis = self._stations, len(self._fleet.taxis)
        is_open, is_public = stations.is_open[community], stations.owners == NOBODY
        return [
            _Sockets(stations, is_open & ~is_public, stations.rates, taxis),
            _Sockets(stations, is_open & is_public, stations.rates, taxis),
            _Sockets(stations, stations.take_back[community], stations.discharge_rates, taxis),
        ]

    def _revise(self, situation: Situation) -> None:
        forecast, ledger = self._forecast, self._ledger
        outlooks, prices = list(map(forecast.outlook, range(self._count))), forecast.prices()
        spare = np.array([np.maximum(each.net - each.use, 0) for each in outlooks])
        spare[:, 0] += np.maximum(ledger.on_offer - ledger.fresh, 0)
        offers = ledger.may_trade @ (spare / np.maximum(ledger.may_trade.sum(axis=0), 1)[:, None])
        unit = np.abs(prices.price).mean() or np.abs(prices.export_price).mean() or 1.0
        # Among hours of about one price, the cleaner are better.
        price = prices.price / unit + MARGIN * (1 + prices.co2 / (prices.co2.max() or 1))
        steps = Steps(forecast.slots, self._fleet.scenario.horizon, self._hour)
        for community, outlook in enumerate(outlooks):
            own = np.flatnonzero(situation.is_working & (situation.communities == community))
            ready = self.needs.ready_ahead(community, outlook, len(own))
            self.courses[community] = Course()
            if self._fleet.taxis["battery"][own].sum() > 0 and self._stations.is_open[community].any():
                # And so are those in which taxis can be spared.
                own_price = price + MARGIN * np.minimum(outlook.busy / len(own), 1)
                tariff = own_price, prices.export_price / unit
                self._plan(situation, community, own, outlook, ready, offers[community], tariff, steps)

    def _plan(
        self,
        situation: Situation,
        community: int,
        own: np.ndarray,
        outlook: Outlook,
        ready: np.ndarray,
        offered: np.ndarray,
        tariff: tuple[np.ndarray, np.ndarray],
        steps: Steps,
    ) -> None:
        ledger, (shared, public, back) = self._ledger, self._sockets[community]
        stated, size = ledger.scenario.communities[community], self._fleet.taxis["battery"][own].sum()
        has_grid = bool((self._stations.is_open[community] & self._stations.is_on_grid).any())
        reserve = self.needs.reserve(situation, own, outlook, ready, back.exist)
        if back.exist and not has_grid:  # What is given away cannot be bought back if the sun fails.
            reserve += outlook.use.sum()
        free = np.maximum(len(own) - steps.most(outlook.busy), 1).astype(int)
        free[0] = max(situation.is_idle[own].sum(), 1)
        plugged = steps.durations * np.where(np.arange(len(free)) > 0, tuning.PLUGGED_SHARE, 1)
        # That caution keeps purchases from being put off too long. The sun cannot be put off.
        net = steps.sums(outlook.net)
        intake = np.clip(net, shared.powers[free] * plugged, shared.powers[free] * steps.durations)
        day = Day(
            durations=steps.durations,
            hours=steps.durations / self._hour,
            net=net,
            use=np.maximum(steps.sums(outlook.use), 0),
            reserve=np.minimum(steps.last(reserve), (1 - tuning.WORTH_A_VISIT) * size),
            offered=steps.sums(offered),
            intake=intake,
            public_intake=public.powers[np.maximum(free - shared.count, 0)] * plugged,
            output=back.powers[free] * plugged,
            price=steps.means(tariff[0]),
            export_price=steps.means(tariff[1]),
        )
        efficiency = shared.efficiency if shared.exist else public.efficiency
        worth = _worth(outlook, offered, tariff[0], efficiency, has_grid, back.exist)
        batteries = Batteries(min(situation.levels[own].sum(), size), size, efficiency, worth)
        flows = cheapest(day, batteries, stated, ledger.stored[community], ledger.settings.public_grid)
        self.courses[community] = _course(day, flows, self._forecast.ahead * self._forecast.slot)


class _Sockets:
    """Those of some stations, the fastest first."""

    def __init__(self, stations: Stations, chosen: np.ndarray, rates: np.ndarray, taxis: int) -> None:
        chosen = chosen & (rates > 0)
        each = np.sort(np.repeat(rates[chosen], np.minimum(stations.sockets[chosen], taxis)))[::-1][:taxis]
        self.count, self.exist = len(each), len(each) > 0
        self.powers = np.pad(each, (1, taxis - len(each))).cumsum()
        """Of so many sockets."""
        self.efficiency = (
            float(stations.powers[chosen].sum() / stations.rates[chosen].sum()) if self.exist else 1.0
        )


def _worth(
    outlook: Outlook, offered: np.ndarray, price: np.ndarray, efficiency: float, has_grid: bool, gives: bool
) -> float:
    """Of a unit that the batteries hold tomorrow, if the days after are like the next.

    Where the sun gives more than the taxis use, it is worth what it saves the buildings, and otherwise
    what it costs to buy. Each is lowered a little, so that the plan hoards nothing.
    """
    seen = ~outlook.is_guessed
    has_plenty = (np.maximum(outlook.net, 0) + offered)[seen].sum() * efficiency > outlook.use[seen].sum()
    worth = price.min() / efficiency if has_grid else price.max() / efficiency
    if gives and has_plenty and (outlook.net < 0).any():
        worth = min(worth, (price[outlook.net < 0].min() - WEAR) * efficiency)
    return max(float(worth) - MARGIN, 0.0)


def _course(day: Day, flows: Flows, soon: float) -> Course:
    """The first step's flows are limits only where they are rationed, since the sun and the load vary."""
    taken = np.maximum(flows.charged + flows.charged_in_public - flows.discharged, 0)
    given = np.maximum(flows.discharged - flows.charged - flows.charged_in_public, 0)
    buys = (taken > 0) & (flows.imported + flows.charged_in_public > 0)
    exports = bool(given[0] > 0 and flows.exported[0] > 0)
    has_rivals = flows.exported[0] + flows.stored[0] > 0
    takes, gives = taken / day.durations, given / day.durations
    is_soon = day.durations.cumsum() - day.durations < soon
    return Course(
        takes=takes[0] if buys[0] or has_rivals else np.inf,
        buys=bool(buys[0]),
        gives=gives[0] if exports or flows.imported[0] > 0 or not given[0] else np.inf,
        exports=exports,
        to_take=(takes[:2].max(), taken[is_soon].sum()),
        to_give=(gives[:2].max(), given[is_soon].sum()),
        will_buy=bool(buys[:2].any()),
    )
