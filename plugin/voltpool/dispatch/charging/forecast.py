"""The next day's sun, use and grid, from the days before or from what the user has forecast."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from voltpool.dispatch import tuning
from voltpool.model.generation import Generation
from voltpool.model.scenario import Scenario

DAY_S = 86_400

Total = Callable[[np.ndarray], np.ndarray]
"""A running total at these times."""


class Outlook(NamedTuple):
    """By slot, from now on. What no day before and no forecast tells of is nan."""

    sun: np.ndarray
    use: np.ndarray
    busy: np.ndarray
    """The most taxis at work at once. It is 0 where nothing is known."""


class Forecast:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._second = scenario, 1 / scenario.units.seconds
        self.slot, self._day = tuning.SLOT_S * self._second, DAY_S * self._second
        self._times = np.array([scenario.begin], float)
        self._used, self._busy = np.zeros((2, 1, len(scenario.communities)))
        self.missed = np.zeros(len(scenario.communities))

    def record(self, now: float, used: np.ndarray, missed: np.ndarray, busy: np.ndarray) -> None:
        """By community: the energy used and missed so far, and the most taxis at work since the last call."""
        is_kept = (self._times >= now - (tuning.DAYS_REMEMBERED + 1) * self._day) & (self._times < now)
        self._times, self.missed = np.append(self._times[is_kept], now), missed
        self._used = np.vstack([self._used[is_kept], used + missed])
        self._busy = np.vstack([self._busy[is_kept], busy])

    def slots(self) -> np.ndarray:
        now, horizon = self._times[-1], self._scenario.horizon
        count = int(np.ceil(min(self._day, horizon - now) / self.slot - 1e-9))
        return np.minimum(now + self.slot * np.arange(max(count, 1) + 1), horizon)

    def outlook(self, community: int) -> Outlook:
        stated, slots = self._scenario.communities[community], self.slots()
        if stated.generation_forecast:
            sun = np.diff(stated.generation_forecast.total(slots))
        else:
            sun = _mean(self._days_before(stated.generation.total, slots)) * self._clearness(
                stated.generation, slots
            )
        before = slots[1:] - self._day * np.arange(1, tuning.DAYS_REMEMBERED + 1)[:, None]
        busy = np.interp(before, self._times, self._busy[:, community], left=0).max(axis=0)
        if stated.use_forecast:
            return Outlook(sun, np.diff(stated.use_forecast.total(slots)), busy)
        days = self._days_before(self._use(community), slots)
        return Outlook(sun, np.maximum(days[0], _mean(days)), busy)

    def busy_lately(self, community: int) -> float:
        """The most taxis at work at once in the last hours or, on the first day, so far."""
        is_first_day = self._times[-1] < self._scenario.begin + self._day
        since = self._times[-1] - (self._day if is_first_day else tuning.READY_AHEAD_S * self._second)
        return float(self._busy[self._times >= since, community].max())

    def present_sun(self, community: int) -> float:
        """The power of the last slot."""
        generation = self._scenario.communities[community].generation
        return float(np.diff(generation.total(self._times[-1] - np.array([self.slot, 0])))[0] / self.slot)

    def busiest(self, community: int, duration: float) -> float:
        """The most that was used in any spell of this length."""
        use = self._use(community)
        return float((use(self._times) - use(self._times - duration)).max())

    def grid_burden(self) -> np.ndarray:
        """By slot: price and CO2, each as a share of its mean, so that neither's unit matters."""
        slots = self.slots()
        burden = np.zeros(len(slots) - 1)
        is_published = slots[:-1] <= slots[0] + self._scenario.settings.energy.grid_known_ahead
        for series in self._scenario.tariff:
            expected = self._days_before(series.total, slots)[0] / np.diff(slots)
            # What holds as a slot begins, since a mean would reach beyond what is published.
            stated = series.rates[np.searchsorted(series.times, slots[:-1], side="right") - 1]
            values = np.where(is_published, stated, np.nan_to_num(expected, nan=stated[0]))
            burden += values / (np.abs(values).mean() or 1)
        return burden

    def _use(self, community: int) -> Total:
        return lambda times: np.interp(times, self._times, self._used[:, community])

    def _days_before(self, total: Total, slots: np.ndarray) -> np.ndarray:
        """By day, yesterday first, and slot. No slot is more than a day ahead, so all of it is past."""
        times = slots - self._day * np.arange(1, tuning.DAYS_REMEMBERED + 1)[:, None]
        return np.where(times[:, :-1] >= self._scenario.begin, np.diff(total(times)), np.nan)

    def _clearness(self, generation: Generation, slots: np.ndarray) -> np.ndarray:
        """Today's weather lasts a while: the last hours against the same hours before."""
        spell = slots[0] - np.array([tuning.WEATHER_SEEN_S * self._second, 0])
        usual = _mean(self._days_before(generation.total, spell))[0]
        ratio = min(np.diff(generation.total(spell))[0] / usual, tuning.BRIGHTEST) if usual > 0 else 1.0
        return 1 + (ratio - 1) * np.exp((slots[0] - slots[:-1]) / (tuning.WEATHER_LASTS_S * self._second))


def _mean(days: np.ndarray) -> np.ndarray:
    known = np.isfinite(days).sum(axis=0)
    return np.where(known > 0, np.nansum(days, axis=0) / np.maximum(known, 1), np.nan)
