"""The next day's sun, load, use and prices, from the days before or from what the user has forecast."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from voltpool.dispatch.charging import tuning
from voltpool.dispatch.charging.readings import rate_at
from voltpool.model.generation import Generation
from voltpool.model.scenario import Scenario

DAY_S = 86_400

Total = Callable[[np.ndarray], np.ndarray]
"""A running total at these times."""


class Outlook(NamedTuple):
    """A community's day ahead, by slot."""

    net: np.ndarray
    """Its generation less its buildings' load."""
    use: np.ndarray
    use_ahead: np.ndarray
    """What its taxis may well use in the hours after the slot."""
    busy: np.ndarray
    """The most taxis at work at once."""
    is_guessed: np.ndarray
    """Neither a day before nor a forecast tells of its sun."""


class Prices(NamedTuple):
    """By slot."""

    price: np.ndarray
    export_price: np.ndarray
    co2: np.ndarray


class Forecast:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._second = scenario, 1 / scenario.units.seconds
        interval, self._day = scenario.settings.energy.interval or 1, DAY_S * self._second
        self.slot = interval * max(round(tuning.SLOT_S * self._second / interval), 1)
        self.ahead = max(round(tuning.READY_AHEAD_S * self._second / self.slot), 1)
        """For so many slots taxis are kept ready."""
        self._offsets = self.slot * np.arange(max(int(self._day / self.slot + 1e-9), 1) + 1)
        self._days = max(self._day, self.slot) * np.arange(1, tuning.DAYS_REMEMBERED + 1)[:, None]
        self._times = np.array([scenario.begin], float)
        self._used, self._busy = np.zeros((2, 1, len(scenario.communities)))

    def record(self, now: float, used: np.ndarray, busy: np.ndarray) -> None:
        """By community: the energy wanted so far, and the most taxis at work since the last call."""
        is_kept = (self._times >= now - self._days[-1] - self._day) & (self._times < now)
        self._times = np.append(self._times[is_kept], now)
        self._used, self._busy = (
            np.vstack([self._used[is_kept], used]),
            np.vstack([self._busy[is_kept], busy]),
        )

    @property
    def slots(self) -> np.ndarray:
        """Their bounds. They span a day, even where the scenario ends before."""
        return self._times[-1] + self._offsets

    def outlook(self, community: int) -> Outlook:
        stated, slots = self._scenario.communities[community], self.slots
        sun, load = self._expected(stated.generation), self._expected(stated.load)
        is_guessed = slots[:-1] - self._days[0] < self._scenario.begin
        if stated.generation_forecast:
            sun[1:], is_guessed[:] = np.diff(stated.generation_forecast.total(slots[1:])), False
        busy = np.interp(slots[1:] - self._days, self._times, self._busy[:, community], left=0).max(axis=0)
        return Outlook(sun - load, *self._use(community), busy, is_guessed)

    def busy_lately(self, community: int) -> float:
        """The most taxis at work at once in the last hours or, on the first day, so far."""
        is_first_day = self._times[-1] < self._scenario.begin + self._day
        since = self._times[-1] - (self._day if is_first_day else self.ahead * self.slot)
        return float(self._busy[self._times >= since, community].max())

    def prices(self) -> Prices:
        """As published or else as yesterday, and on the first day as now."""
        starts, tariff = self.slots[:-1], self._scenario.tariff
        is_published = starts <= starts[0] + self._scenario.settings.energy.grid_known_ahead
        before = starts - self._days[0]
        known = np.where(is_published, starts, np.where(before >= self._scenario.begin, before, starts[0]))
        return Prices(*(rate_at(series, known) for series in (tariff.price, tariff.export_price, tariff.co2)))

    def _expected(self, series: Generation) -> np.ndarray:
        """The mean of the days before, bent towards today's. What they do not tell stays as it is now."""
        slots = self.slots
        present = float(rate_at(series, slots[0])) * self.slot
        if len(series.rates) == 1:
            return np.full(len(slots) - 1, present)
        expected = _mean(self._days_before(series.total, slots))
        spell = slots[0] - np.array([self.ahead * self.slot, 0])
        usual = _mean(self._days_before(series.total, spell))[0] + expected[0]
        if usual > 0:
            seen = np.diff(series.total(spell))[0] + present
            fading = np.exp(-self._offsets[:-1] / (tuning.WEATHER_LASTS_S * self._second))
            # A ratio that is noisy at dawn, but never promises more than the best that has been seen.
            best = max(np.fmax.reduce(self._days_before(series.total, slots), axis=None), present)
            expected = np.minimum(expected * (1 + (seen / usual - 1) * fading), best)
        expected[0] = present
        return np.where(np.isnan(expected), present, expected)

    def _use(self, community: int) -> tuple[np.ndarray, np.ndarray]:
        """The mean of the days before, and the most that any of them used in the hours after each slot.

        On the first day, use goes on at its mean so far, and its busiest hours may come again at any time.
        """
        slots, span = self.slots, self.ahead * self.slot
        if stated := self._scenario.communities[community].use_forecast:
            return np.diff(stated.total(slots)), stated.total(slots[1:] + span) - stated.total(slots[1:])

        def total(times: np.ndarray) -> np.ndarray:
            return np.interp(times, self._times, self._used[:, community])

        use, before = _mean(self._days_before(total, slots)), slots[1:] - self._days
        ahead = (total(before + span) - total(before)).max(axis=0)
        if (is_unknown := np.isnan(use)).any():
            use[is_unknown] = total(slots[0]) * self.slot / max(slots[0] - self._scenario.begin, self.slot)
            ahead[is_unknown] = (total(self._times) - total(self._times - span)).max()
        return use, ahead

    def _days_before(self, total: Total, slots: np.ndarray) -> np.ndarray:
        """By day, yesterday first, and slot. No slot is more than a day ahead, so all of it is past."""
        times = slots - self._days
        return np.where(times[:, :-1] >= self._scenario.begin, np.diff(total(times)), np.nan)


def _mean(days: np.ndarray) -> np.ndarray:
    is_known = np.isfinite(days)
    known = is_known.sum(axis=0)
    return np.where(known > 0, days.sum(axis=0, where=is_known) / np.maximum(known, 1), np.nan)
