"""What the street teaches: travel times, their errors, and consumption."""

from collections import deque

import numpy as np

from voltpool.dispatch import tuning
from voltpool.model.sensing import Probes
from voltpool.model.units import Units
from voltpool.travel.space import RoadSpace


class TravelTimes:
    """An edge's time is the time that vehicles spend on it, divided by how often they get through it."""

    def __init__(self, space: RoadSpace, units: Units) -> None:
        self._space, self._metres, self._second = space, space.roads.lengths, 1 / units.seconds
        self._memories = self._second * np.array(tuning.MEMORIES_S)[:, None]
        self._spent, self._passages = np.zeros((2, len(self._memories), len(self._metres)))
        self._watched = np.full(self._memories.shape, self._second)
        self.is_dense = np.zeros(len(self._metres), bool)

    def sample(self, probes: Probes, period: float) -> None:
        """Each probe stands for `period` of driving."""
        fading, count, weight = np.exp(-period / self._memories), len(self._metres), period * probes.weight
        self._watched = fading * self._watched + period
        self._spent = fading * self._spent + weight * np.bincount(probes.edges, minlength=count)
        self._passages = fading * self._passages + weight * np.bincount(probes.edges, probes.paces, count)
        vehicles = (self._spent / self._watched).max(axis=0)
        self.is_dense = vehicles * tuning.CAR_M > tuning.DENSE * self._metres

    def expected(self) -> np.ndarray:
        usual = self._usual()
        prior = np.maximum(tuning.PRIOR_PASSAGES, tuning.PRIOR_WATCHING_S * self._second / usual)
        times = ((self._spent + prior * usual) / (self._passages + prior)).max(axis=0)
        return times + (tuning.DELAY_WEIGHT - 1) * np.maximum(times - usual, 0)

    def _usual(self) -> np.ndarray:
        """The empty network's times, scaled by what the watched edges take, their jams aside."""
        free, prior = self._passages[-1] * self._space.free_times, tuning.PRIOR_DRIVING_S * self._second
        spent = np.minimum(
            self._spent[-1], tuning.JAMMED_FACTOR * free + tuning.JAMMED_EXTRA_S * self._second
        )
        return self._space.free_times * max((spent.sum() + prior) / (free.sum() + prior), 1)


class Margins:
    """Pads expected times so that a given share of recent legs would have been on time."""

    def __init__(self, units: Units) -> None:
        self._second = 1 / units.seconds
        self._slack = tuning.SLACK_S * self._second
        ratios = np.linspace(*tuning.PRIOR_RATIOS, tuning.PRIOR_LEGS)
        self._legs = deque(
            ((ratio, tuning.PRIOR_LEG_S * self._second) for ratio in ratios), tuning.RECENT_LEGS
        )

    def record(self, expected: float, driven: float) -> None:
        self._legs.append((driven / (expected + self._slack), expected))

    def padding(self, share: float) -> tuple[float, float]:
        """A factor, and a time to add."""
        ratios, weights = np.array(self._legs).T
        factor = float(np.quantile(ratios, share, weights=weights + self._second, method="inverted_cdf"))
        return factor, factor * self._slack

    def pace(self, factor: float) -> float:
        """The share of its padded time that a leg takes on average."""
        return self._mean_factor() / factor

    def _mean_factor(self) -> float:
        ratios, weights = np.array(self._legs).T
        return float(np.average(ratios, weights=weights + self._slack))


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
