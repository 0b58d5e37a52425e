"""Turns the fleet's state and the forecasts into each community's program, and its answer into a course."""

from typing import NamedTuple

import numpy as np

from voltpool.dispatch.charging import tuning
from voltpool.dispatch.charging.forecast import Forecast, Outlook
from voltpool.dispatch.charging.programme import MARGIN, WEAR, Batteries, Day, Flows, cheapest
from voltpool.dispatch.charging.situation import Situation
from voltpool.dispatch.charging.stations import Stations
from voltpool.dispatch.tuning import REMEMBERED
from voltpool.energy.ledger import Ledger
from voltpool.fleet.fleet import Fleet
from voltpool.model.terms import NOBODY, Reason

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
        self.floors = np.zeros(len(fleet.taxis))
        """By taxi, the charge below which it is not ready for a long trip."""
        self.ready = np.zeros(self._count)
        """By community, how many taxis must be."""
        self._busiest, self._missed = np.zeros((2, self._count))
        self._sockets = [
            [_Sockets(stations, chosen, rates, len(fleet.taxis)) for chosen, rates in kinds]
            for is_open, is_own in zip(stations.is_open, stations.is_own, strict=True)
            for kinds in [
                (
                    (is_open & (stations.owners != NOBODY), stations.rates),
                    (is_open & (stations.owners == NOBODY), stations.rates),
                    (is_open & is_own, stations.discharge_rates),
                )
            ]
        ]

    def watch(self, situation: Situation) -> None:
        busy = np.bincount(situation.communities, situation.is_working & ~situation.is_idle, self._count)
        self._busiest = np.maximum(self._busiest, busy)
        if situation.now >= self.due:
            self.due = situation.now + self._forecast.slot * (1 - 1e-9)
            self._revise(situation, self._learn(situation))
            self._busiest = busy
        self.ready = np.maximum(self.ready, _with_spares(busy))

    def _learn(self, situation: Situation) -> bool:
        """Return whether any ride has been asked for."""
        fleet, requests = self._fleet, self._fleet.requests
        asked = np.flatnonzero((requests["release"] <= situation.now) & np.isfinite(requests["distance"]))
        sizes = np.bincount(situation.communities, minlength=self._count)
        refused = asked[
            (requests["vehicle"][asked] == NOBODY) & (requests["reason"][asked] == Reason.NO_ENERGY)
        ]
        distances = np.bincount(
            requests["owner"][refused] + 1, requests["distance"][refused], self._count + 1
        )
        consumption = fleet.taxis["consumption"]
        missed = (distances[1:] + distances[0] * sizes / max(sizes.sum(), 1)) * consumption.max(initial=0)
        # Where a trip was refused for want of energy, every taxi would have been of use.
        busiest, self._missed = np.where(missed > self._missed, sizes, self._busiest), missed
        used = fleet.scenario.start_energies + fleet.taxis["charged"] - situation.levels
        self._forecast.record(
            situation.now, np.bincount(situation.communities, used, self._count) + missed, busiest
        )
        self.floors = np.full(len(used), tuning.LOW)
        if len(asked):
            latest = asked[np.argsort(requests["release"][asked], kind="stable")[-REMEMBERED:]]
            long_trip = np.sort(requests["distance"][latest])[int(0.9 * len(latest))] * consumption
            in_hand = tuning.TRIPS_IN_HAND * long_trip / situation.capacity
            self.floors = np.clip(in_hand, tuning.WORTH_A_VISIT, tuning.LOW)
        return len(asked) > 0

    def _revise(self, situation: Situation, knows_riders: bool) -> None:
        forecast, ledger = self._forecast, self._ledger
        outlooks, prices = list(map(forecast.outlook, range(self._count))), forecast.prices()
        spare = np.array([np.maximum(each.net - each.use, 0) for each in outlooks])
        spare[:, 0] += np.maximum(ledger.on_offer - ledger.fresh, 0)
        offers = ledger.may_trade @ (spare / np.maximum(ledger.may_trade.sum(axis=0), 1)[:, None])
        unit = np.abs(prices.price).mean() or np.abs(prices.export_price).mean() or 1.0
        # Among hours of about one price, the cleaner are better.
        price = prices.price / unit + MARGIN * (1 + prices.co2 / (prices.co2.max() or 1))
        steps = _Steps(forecast.slots, self._fleet.scenario.horizon, self._hour)
        for community, outlook in enumerate(outlooks):
            own = np.flatnonzero(situation.is_working & (situation.communities == community))
            busy = _most_ahead(outlook.busy, forecast.ahead)
            lately = forecast.busy_lately(community) if knows_riders else len(own)
            busy[: forecast.ahead] = np.maximum(busy[: forecast.ahead], lately)
            self.ready[community] = _with_spares(busy[0])
            self.courses[community] = Course()
            if self._fleet.taxis["battery"][own].sum() > 0 and self._stations.is_open[community].any():
                # And so are those in which taxis can be spared.
                own_price = price + MARGIN * np.minimum(outlook.busy / len(own), 1)
                tariff = own_price, prices.export_price / unit
                self._plan(situation, community, own, outlook, busy, offers[community], tariff, steps)

    def _plan(
        self,
        situation: Situation,
        community: int,
        own: np.ndarray,
        outlook: Outlook,
        busy: np.ndarray,
        offered: np.ndarray,
        tariff: tuple[np.ndarray, np.ndarray],
        steps: "_Steps",
    ) -> None:
        ledger, (shared, public, back) = self._ledger, self._sockets[community]
        stated, size = ledger.scenario.communities[community], self._fleet.taxis["battery"][own].sum()
        has_grid = bool((self._stations.is_open[community] & self._stations.is_on_grid).any())
        reserve = self._reserve(situation, own, outlook, busy, back.exist)
        if back.exist and not has_grid:  # What is given away cannot be bought back if the sun fails.
            reserve += outlook.use.sum()
        free = np.maximum(len(own) - steps.most(outlook.busy), 1).astype(int)
        free[0] = max(situation.is_idle[own].sum(), 1)
        plugged = steps.durations * np.where(np.arange(len(free)) > 0, tuning.PLUGGED_SHARE, 1)
        day = Day(
            durations=steps.durations,
            hours=steps.durations / self._hour,
            net=steps.sums(outlook.net),
            use=np.maximum(steps.sums(outlook.use), 0),
            reserve=np.minimum(steps.last(reserve), (1 - tuning.WORTH_A_VISIT) * size),
            offered=steps.sums(offered),
            intake=shared.powers[free] * plugged,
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

    def _reserve(
        self, situation: Situation, own: np.ndarray, outlook: Outlook, busy: np.ndarray, gives: bool
    ) -> np.ndarray:
        """By slot: what is promised, and what keeps enough taxis ready. The low ones' charge is of no use."""
        levels, capacities, floors = situation.levels[own], situation.capacity[own], self.floors[own]
        usable = np.clip(situation.charge[own] * capacities, 0, levels)
        ready, margins = np.minimum(_with_spares(busy) / len(own), 1), tuning.WORTH_A_VISIT * capacities
        low = np.maximum(np.minimum(usable, floors * capacities).sum(), ready * (floors @ capacities))
        # The further ahead, the less sure the forecast. This margin melts away as the hour comes near.
        used = outlook.use.cumsum()
        doubt, fit = tuning.DOUBT * (used - used[0]), floors * capacities + margins
        reserve = low
        if gives:  # No taxi gives what it has below its floor and margin.
            reserve = np.maximum(reserve, np.minimum(usable, fit).sum())
        reserve += outlook.use_ahead + doubt + (levels - usable).sum()
        if gives:
            return reserve
        # Nor does a full battery help an empty one: each of the fullest must last for its share of the use.
        counts = np.round(np.maximum.accumulate(ready) * len(own))[:, None]
        lacking = np.maximum(used[:, None] / counts - np.sort(usable - floors * capacities)[::-1], 0)
        lacking = lacking.sum(axis=1, where=np.arange(len(own)) < counts)
        return np.maximum(reserve, np.where(lacking > 0, levels.sum() - used + lacking, 0))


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


class _Steps:
    """The program's: this slot and the next, and then whole hours up to the horizon."""

    def __init__(self, slots: np.ndarray, horizon: float, hour: float) -> None:
        lengths = np.diff(np.minimum(slots, horizon))
        lengths = lengths[lengths > 0]
        self._count, self._shares = len(lengths), lengths / (slots[1] - slots[0])
        is_first = np.diff(np.floor(slots[: self._count] / hour + 1e-9), prepend=-np.inf) > 0
        is_first[:2] = True
        self._firsts = np.flatnonzero(is_first)
        self.durations = np.add.reduceat(lengths, self._firsts)

    def sums(self, by_slot: np.ndarray) -> np.ndarray:
        return np.add.reduceat(by_slot[: self._count] * self._shares, self._firsts)

    def means(self, by_slot: np.ndarray) -> np.ndarray:
        return self.sums(by_slot) / np.add.reduceat(self._shares, self._firsts)

    def most(self, by_slot: np.ndarray) -> np.ndarray:
        return np.maximum.reduceat(by_slot[: self._count], self._firsts)

    def last(self, by_slot: np.ndarray) -> np.ndarray:
        return by_slot[np.append(self._firsts[1:], self._count) - 1]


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


def _with_spares(busy: np.ndarray | float) -> np.ndarray:
    return np.ceil(tuning.TAXIS_PER_BUSY * np.asarray(busy)) + 1


def _most_ahead(values: np.ndarray, count: int) -> np.ndarray:
    """The largest of each value and those that follow it, so many in all. The day wraps round."""
    return values[(np.arange(len(values))[:, None] + np.arange(count)) % len(values)].max(axis=1)
