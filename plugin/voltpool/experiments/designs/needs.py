"""What a plan reveals of the taxis' need for energy, step by step."""

import math
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from voltpool.model.scenario import Scenario
from voltpool.results.result import Result
from voltpool.results.tables.periods import shared_out

# Series come by the hour or its quarters. More steps than this would make a program slower than a plan.
STEP_S, FEWEST_STEPS, MOST_STEPS, LONGEST_STEP_S = 900, 48, 336, 3600

col = pl.col


def steps(scenario: Scenario) -> np.ndarray:
    seconds = (scenario.horizon - scenario.begin) * scenario.units.seconds
    count = max(min(seconds / STEP_S, MOST_STEPS), FEWEST_STEPS, seconds / LONGEST_STEP_S)
    return np.linspace(scenario.begin, scenario.horizon, math.ceil(count) + 1)


class Needs(NamedTuple):
    """By community and step, but for the first two."""

    taxis: np.ndarray
    battery: np.ndarray
    """Of all its taxis together."""
    used: np.ndarray
    driving: np.ndarray
    """How many taxis are under way, on average."""
    drawn: np.ndarray
    """What they took at the communities' sockets. Negative: they gave."""
    drawn_in_public: np.ndarray

    @classmethod
    def of(cls, result: Result, scenario: Scenario) -> Self:
        times, vehicles = steps(scenario), result.vehicles
        homes = vehicles.select("community", "consumption", vehicle="id")
        public = [each.id for each in scenario.stations if each.community is None]
        legs = result.schedule.filter(col("distance") > 0).join(homes, "vehicle", maintain_order="left")
        charges = result.charges.filter(col("station").is_in(public)).join(
            homes, "vehicle", maintain_order="left"
        )

        def spread(spans: pl.DataFrame, amount: pl.Expr) -> np.ndarray:
            own = (spans.filter(community=each.id) for each in scenario.communities)
            return np.array([shared_out(each.select("start", "end", x=amount), times)["x"] for each in own])

        def summed(amount: pl.Expr) -> np.ndarray:
            own = (vehicles.filter(community=each.id) for each in scenario.communities)
            return np.array([[each.select(amount).item()] for each in own], float)

        on_the_road = spread(legs, col("distance") * col("consumption") * scenario.units.consumption)
        # Auxiliaries and hills make up the rest, which is taken as even.
        rest = summed(col("planned_energy_used").sum()) - on_the_road.sum(axis=1, keepdims=True)
        in_public = spread(charges, col("charged") + col("lost"))
        return cls(
            taxis=summed(pl.len()),
            battery=summed(col("battery").sum()),
            used=(on_the_road + rest / (len(times) - 1)).clip(0),
            driving=spread(legs, col("end") - col("start")) / np.diff(times),
            drawn=spread(result.energy, col("charged") + col("lost") - col("discharged")) - in_public,
            drawn_in_public=in_public,
        )
