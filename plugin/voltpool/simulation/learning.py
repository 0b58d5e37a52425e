"""What the running simulation teaches: travel times, their errors, and consumption."""

from collections import deque
from functools import cache

import numpy as np

from voltpool.inputs.sumo.xml import edge_of
from voltpool.model.units import Units
from voltpool.simulation.programs import Connection
from voltpool.travel.roads import Roads


class TravelTimes:
    """An edge's time is the time that vehicles spend on it, divided by how often they get through it."""

    # A jam is believed as soon as the short memory shows it, and for as long as the long one does.
    MEMORIES_S = np.array([[150.0], [600.0]])
    PRIOR_PASSAGES = 3.0
    MOST_PROBES = 1000
    # Traffic is dense where it takes up this share of the lane, on average.
    DENSE, CAR_M = 0.15, 7.5
    # Delay is what varies, so it counts more than driving does.
    DELAY_WEIGHT = 1.5

    def __init__(self, roads: Roads) -> None:
        self._roads = roads
        self._spent, self._passages = np.zeros((2, len(self.MEMORIES_S), len(roads.ids)))
        self._watched = np.ones(self.MEMORIES_S.shape)
        self.is_dense = np.zeros(len(roads.ids), bool)
        self._edge = cache(lambda lane: roads.index.get(edge_of(lane), -1))

    def sample(self, sumo: Connection, period: float) -> None:
        """Use the vehicles on the road as probes, each standing for `period` seconds of driving."""
        vehicle, names = sumo.vehicle, sumo.vehicle.getIDList()
        stride = len(names) // self.MOST_PROBES + 1
        probes = names[::stride]
        edges = np.fromiter(map(self._edge, map(vehicle.getLaneID, probes)), int)
        speeds = np.fromiter(map(vehicle.getSpeed, probes), float)
        in_traffic = edges >= 0
        standing = np.flatnonzero(in_traffic & (speeds == 0)).tolist()
        in_traffic[standing] = [not vehicle.isStopped(probes[probe]) for probe in standing]
        edges, speeds = edges[in_traffic], speeds[in_traffic]
        fading, count, weight = np.exp(-period / self.MEMORIES_S), len(self._roads.ids), period * stride
        self._watched = fading * self._watched + period
        self._spent = fading * self._spent + weight * np.bincount(edges, minlength=count)
        driven = weight * np.bincount(edges, speeds, count)
        self._passages = fading * self._passages + driven / self._roads.lengths
        vehicles = (self._spent / self._watched).max(axis=0)
        self.is_dense = vehicles * self.CAR_M > self.DENSE * self._roads.lengths

    def seconds(self) -> np.ndarray:
        # On a short edge a few samples say little, so the prior also counts for some seconds of watching.
        usual = self._usual_seconds()
        prior = np.maximum(self.PRIOR_PASSAGES, 30 / usual)
        times = ((self._spent + prior * usual) / (self._passages + prior)).max(axis=0)
        return times + (self.DELAY_WEIGHT - 1) * np.maximum(times - usual, 0)

    def _usual_seconds(self) -> np.ndarray:
        """The empty network's times, scaled by what the watched edges take, their jams aside."""
        expected = self._passages[-1] * self._roads.times
        spent = np.minimum(self._spent[-1], 3 * expected + 60)
        return self._roads.times * max((spent.sum() + 600) / (expected.sum() + 600), 1)


class Margins:
    """Pads expected times so that a given share of recent legs would have been on time."""

    # A light or a gap in traffic can hold up even the shortest leg.
    SLACK_S = 20.0
    PRIOR_LEGS = tuple((ratio, 200.0) for ratio in np.linspace(0.8, 1.4, 8))

    def __init__(self) -> None:
        self._legs = deque(self.PRIOR_LEGS, maxlen=300)

    def record(self, expected_s: float, driven_s: float) -> None:
        self._legs.append((driven_s / (expected_s + self.SLACK_S), expected_s))

    def padding(self, share: float) -> tuple[float, float]:
        """A factor, and seconds to add."""
        ratios, weights = np.array(self._legs).T
        factor = float(np.quantile(ratios, share, weights=weights + 1, method="inverted_cdf"))
        return factor, factor * self.SLACK_S

    def mean_factor(self) -> float:
        ratios, weights = np.array(self._legs).T
        return float(np.average(ratios, weights=weights + self.SLACK_S))


class Consumption:
    """How much energy taxis use per distance, as a multiple of what their type states."""

    SAFETY = 1.15
    PRIOR_M = 2000.0
    # What a car of the usual type is assumed to need until it has been measured, and to get up to speed once.
    CAUTIOUS_WH_PER_M, START_WH = 0.13, 60.0
    RESERVE_SHARE = 0.03

    def __init__(self, stated: np.ndarray, batteries: np.ndarray, units: Units) -> None:
        self._stated = stated.copy()
        usual = units.usual_consumption * units.consumption
        self._expected = usual * self.PRIOR_M / units.metres
        self._used = max(self._expected, self.CAUTIOUS_WH_PER_M * self.PRIOR_M / units.watt_hours)
        self.reserves = self.RESERVE_SHARE * batteries + self.START_WH / units.watt_hours * stated / usual

    def rates(self, distances: np.ndarray, used: np.ndarray) -> np.ndarray:
        ratio = (self._used + used.sum()) / (self._expected + distances @ self._stated)
        return self.SAFETY * ratio * self._stated
