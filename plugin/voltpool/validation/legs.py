"""The legs between a schedule's stops, whose times may change with the hour."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from voltpool.model.maps import space_of
from voltpool.model.scenario import Scenario
from voltpool.travel.space import RoadSpace

# A place on a street is written to the centimetre, which may add this much to a leg.
ROUNDING_S = 0.02
INSTANT = 1e-6


@dataclass(frozen=True)
class Legs:
    """A leg is timed by the period in which it begins."""

    begins: np.ndarray
    """Of the periods. Without the user's travel times there is one."""
    measures: np.ndarray
    """By leg and period: the time that a plan allows, the distance and the effort."""
    least: np.ndarray
    """By leg: the time that no drive can beat."""

    def period(self, time: float | np.ndarray) -> np.ndarray:
        return np.asarray(self.begins.searchsorted(time, side="right") - 1)

    def arrival(self, leg: int, departure: float) -> float:
        return departure + float(self.measures[leg, self.period(departure), 0])

    def departure(self, leg: int, arrival: float) -> float:
        """The last one that is in time."""
        latest = np.minimum(arrival - self.measures[leg, :, 0], np.append(self.begins[1:] - INSTANT, np.inf))
        return float(latest[latest >= self.begins].max())


def legs_to(stops: pl.DataFrame, scenario: Scenario) -> Legs:
    """Each stop has its place, and that of the stop before as `last_...`."""
    space = space_of(scenario)
    ends = space.places(stops, "last_"), space.places(stops)
    space.set_clock(scenario.begin)
    begins, measures = [-np.inf], [space.legs(*ends)]
    while space.next_change < scenario.horizon:
        begins.append(space.next_change)
        space.set_clock(space.next_change)
        measures.append(space.legs(*ends))
    if scenario.roads:
        fastest = RoadSpace(scenario.roads, unhindered=True)
        if scenario.travel_times:
            fastest.expect(np.minimum(fastest.times, scenario.travel_times.seconds.min(axis=0)))
        least = (fastest.legs(*ends)[:, 0] - ROUNDING_S).clip(0)
    else:
        least = measures[0][:, 0] / (max(scenario.top_speed, 1) if scenario.settings.grid else 1)
    return Legs(np.array(begins), np.stack(measures, axis=1), least)
