"""What the street teaches: travel times, their errors, and consumption."""

from collections import deque
from collections.abc import Callable

import numpy as np

from voltpool.dispatch import tuning
from voltpool.model.sensing import Probes
from voltpool.model.units import Units
from voltpool.travel.space import RoadSpace

# The fractions of its multiples are spread as evenly as any can be.
GOLDEN_RATIO = (1 + 5**0.5) / 2


class TravelTimes:
    """An edge's time is the time that vehicles spend on it, divided by how often they get through it."""

    def __init__(self, space: RoadSpace, units: Units) -> None:
        self._space, self._metres, self._second = space, space.roads.lengths, 1 / units.seconds
        self._memories = self._second * np.array([*tuning.MEMORIES_S, tuning.USUAL_MEMORY_S])[:, None]
        self._spent, self._passages = np.zeros((2, len(self._memories), len(self._metres)))
        self._watched = np.full(self._memories.shape, self._second)
        self._next_sample, self._periods = -np.inf, 0.0
        self.is_dense = np.zeros(len(self._metres), bool)

    def watch(self, probes: Callable[[], Probes], now: float) -> None:
        """Take one sample in each period, at a moment that varies.

        A steady beat would keep step with the traffic lights, and always catch a platoon in the same places.
        """
        if now >= self._next_sample:
            period = tuning.SAMPLE_EVERY_S * self._second
            self._sample(probes(), period)
            # Where the clock's steps have carried a sample into the next period, that still gets its own.
            self._periods = max(self._periods + 1, now // period)
            self._next_sample = period * (self._periods + self._periods * GOLDEN_RATIO % 1)

    def _sample(self, probes: Probes, period: float) -> None:
        """Each probe stands for `period` of driving."""
        fading, count, weight = np.exp(-period / self._memories), len(self._metres), period * probes.weight
        self._watched = fading * self._watched + period
        self._spent = fading * self._spent + weight * np.bincount(probes.edges, minlength=count)
        self._passages = fading * self._passages + weight * np.bincount(probes.edges, probes.paces, count)
        vehicles = (self._spent / self._watched)[:-1].max(axis=0)
        self.is_dense = vehicles * tuning.CAR_M > tuning.DENSE * self._metres

    def expected(self) -> np.ndarray:
        usual = self._usual()
        times = self._blend(usual, self._spent[:-1], self._passages[:-1]).max(axis=0)
        return times + (tuning.DELAY_WEIGHT - 1) * np.maximum(times - usual, 0)

    def _usual(self) -> np.ndarray:
        """By the longest memory, jams aside. Edges that nobody drives are as much slower as the others."""
        free, prior = self._passages[-1] * self._space.free_times, tuning.PRIOR_DRIVING_S * self._second
        spent = np.minimum(
            self._spent[-1], tuning.JAMMED_FACTOR * free + tuning.JAMMED_EXTRA_S * self._second
        )
        scaled = self._space.free_times * max((spent.sum() + prior) / (free.sum() + prior), 1)
        return self._blend(scaled, spent, self._passages[-1])

    def _blend(self, assumed: np.ndarray, spent: np.ndarray, passages: np.ndarray) -> np.ndarray:
        prior = np.maximum(tuning.PRIOR_PASSAGES, tuning.PRIOR_WATCHING_S * self._second / assumed)
        return (spent + prior * assumed) / (passages + prior)


class Margins:
    """The factor on expected times with which a given share of recent driving would have been on time.

    It learns from expected and driven times alone, and neither depends on it, so it cannot feed on itself.
    It adds no fixed time to a leg, as that would pile up over a plan's stops while their errors even out.
    """

    def __init__(self, units: Units) -> None:
        ratios = np.linspace(*tuning.PRIOR_RATIOS, tuning.PRIOR_LEGS)
        self._legs = deque(
            ((ratio, tuning.PRIOR_LEG_S / units.seconds) for ratio in ratios), tuning.RECENT_LEGS
        )

    def record(self, expected: float, driven: float) -> None:
        if expected > 0:
            self._legs.append((driven / expected, expected))

    def factor(self, share: float) -> float:
        """A leg counts by its length."""
        ratios, weights = np.array(self._legs).T
        return float(np.quantile(ratios, share, weights=weights, method="inverted_cdf"))

    def pace(self, factor: float) -> float:
        """The share of its padded time that a leg takes on average."""
        ratios, weights = np.array(self._legs).T
        return float(np.average(ratios, weights=weights)) / factor


class Consumption:
    """How much energy taxis use per distance, as a multiple of what their type states."""

    def __init__(self, stated: np.ndarray, batteries: np.ndarray, speeds: np.ndarray, units: Units) -> None:
        """`speeds` are the streets' limits, in m/s."""
        self._stated = stated.copy()
        usual = units.usual_consumption * units.consumption
        self._expected = usual * tuning.PRIOR_M / units.metres
        self._used = max(self._expected, tuning.CAUTIOUS_WH_PER_M * tuning.PRIOR_M / units.watt_hours)
        watt_hour = stated / usual / units.watt_hours  # A larger car needs more for the same.
        detours = np.minimum(tuning.DETOUR_WH * watt_hour, tuning.RESERVE_SHARE * batteries)
        momentum = tuning.WH_PER_SQUARED_M_S * np.quantile(speeds, tuning.FAST_STREETS) ** 2
        self.reserves = np.maximum(detours + tuning.START_WH * watt_hour, momentum * watt_hour)

    def rates(self, distances: np.ndarray, used: np.ndarray, rises: np.ndarray) -> np.ndarray:
        """On the flat: plans count hills themselves, so what a taxi has put into its height is left out."""
        lifting = tuning.METRES_PER_RISE * rises @ self._stated
        ratio = (self._used + max(used.sum() - lifting, 0)) / (self._expected + distances @ self._stated)
        return tuning.ENERGY_SAFETY * ratio * self._stated
