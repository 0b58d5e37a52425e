"""What the drives of a schedule say about travel times and consumption."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl
from scipy.optimize import nnls

from voltpool.model.maps import space_of
from voltpool.model.scenario import Scenario
from voltpool.results.result import Result
from voltpool.travel.space import RoadSpace, Space
from voltpool.validation.streets import streets_table

col = pl.col
# An edge's planned time counts as this many measured passages.
PRIOR_PASSAGES = 1.0


@dataclass(frozen=True)
class Trial:
    """A schedule's timed stops, and its drives."""

    stops: pl.DataFrame
    drives: list[Result]

    @property
    def scheduled(self) -> int:
        return self.stops["trip"].drop_nulls().n_unique()

    @property
    def on_time(self) -> float:
        return float(np.mean([drive.summary["on_time"] for drive in self.drives]))

    @property
    def share(self) -> float:
        """Of the scheduled trips. A schedule that runs a battery empty has none."""
        if any(drive.summary["empty_batteries"] for drive in self.drives):
            return 0.0
        return self.on_time / max(self.scheduled, 1)


@dataclass(frozen=True)
class Calibration:
    """A leg that `space` puts at t takes factor * t + extra, give or take `spread`."""

    space: Space
    factor: float
    extra: float
    spread: float
    consumption: float
    """The hungriest taxi's use over its plan's."""
    lacking: dict[str, float] = field(default_factory=dict)
    """By vehicle, the most energy that it has lacked although a repair had planned for it."""


def calibrate(scenario: Scenario, trials: list[Trial], caution: float) -> Calibration:
    """Where taxis lose time, they lose it unevenly. Such streets get `caution` times their own spread.

    One spread for all legs would let a single jam cost every trip in the town its slack.
    """
    drives = [drive for trial in trials for drive in trial.drives]
    vehicles = pl.concat(drive.vehicles for drive in drives).filter(
        col("planned_energy_used") > 0.1 * (col("planned_energy_used") + col("energy_left"))
    )
    consumption = vehicles.select((col("energy_metered") / col("planned_energy_used")).max()).item() or 1.0
    space = _usual_space(scenario)
    means, losses = _edge_times(space, drives) if isinstance(space, RoadSpace) else (np.zeros(0), np.zeros(0))

    def legs_at(times: np.ndarray) -> np.ndarray:
        if isinstance(space, RoadSpace):
            space.allow(times)
        return pl.concat(_legs(space, trial) for trial in trials).to_numpy().T

    expected, driven = legs_at(means)
    if not len(expected):
        return Calibration(space, 1.0, 0.0, 0.0, consumption)
    factor, extra = _line(expected, driven)
    lost = legs_at(means + losses)[0] - expected
    risk, spread = np.sqrt(_line(lost**2, (driven - factor * expected - extra) ** 2))
    if isinstance(space, RoadSpace):
        space.allow(means + caution * risk * losses / (factor or 1))
    return Calibration(space, factor, extra, spread, consumption, _lacking(trials[1:]))


def _lacking(trials: list[Trial]) -> dict[str, float]:
    lacking: dict[str, float] = {}
    for drive in (drive for trial in trials for drive in trial.drives):
        for vehicle, energy in drive.vehicles.filter("ran_empty").select("id", "energy_lacking").rows():
            lacking[vehicle] = max(lacking.get(vehicle, 0.0), energy)
    return lacking


def _line(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The slope and intercept that fit best, neither below 0."""
    return np.asarray(nnls(np.column_stack([x, np.ones(len(x))]), y)[0])


def _usual_space(scenario: Scenario) -> Space:
    if not scenario.roads:
        return space_of(scenario)
    space = RoadSpace(scenario.roads, travel_times=scenario.travel_times)
    if scenario.travel_times:
        space.expect(scenario.travel_times.mean(scenario.begin, scenario.horizon))
    return space


def _edge_times(space: RoadSpace, drives: list[Result]) -> tuple[np.ndarray, np.ndarray]:
    """Each edge's mean time for a passage, and the part of it that is lost against the speed limit."""
    measured = pl.DataFrame({"edge": space.roads.ids}).join(
        streets_table(drives, 1.0), "edge", "left", maintain_order="left"
    )
    totals = measured.select("time_spent", "time_lost", "metres").fill_null(0).to_numpy().T
    spent, lost, metres = len(drives) * totals
    passages = metres / space.roads.lengths + PRIOR_PASSAGES
    return (spent + PRIOR_PASSAGES * space.times) / passages, lost / passages


def _legs(space: Space, trial: Trial) -> pl.DataFrame:
    """The time expected and the time driven from each stop that was made to the next."""
    stops, keys = trial.stops.filter("is_at_work"), ["vehicle", "action", "trip"]
    times = space.legs(space.places(stops, "last_"), space.places(stops))[:, 0]
    stops = stops.with_columns(expected=times).select(*keys, col("expected").cum_sum().over("vehicle"))
    totals = col("expected", "driving_time")
    return pl.concat(
        drive.stops.drop_nulls("driving_time")
        .join(stops, keys, maintain_order="left")
        .select((totals - totals.shift(fill_value=0)).over("vehicle"))
        .filter(col("expected") > 0, col("driving_time") > 0)
        for drive in trial.drives
    )
