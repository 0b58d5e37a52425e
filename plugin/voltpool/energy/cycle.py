"""The search for the start of a cycle: the levels of batteries and stores to which a period returns."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Generic, NamedTuple, TypeVar

import numpy as np
import polars as pl

from voltpool.model.scenario import Scenario

Outcome = TypeVar("Outcome")

# A cycle is closed if its end differs from its start by at most this share of the energy that it used.
CLOSED = 0.01
# Two laps gain the same if they differ by less than this share.
SAME = 0.1


class Lap(NamedTuple):
    """How a period ends."""

    batteries: np.ndarray
    stores: np.ndarray
    driven: float
    """The energy that its taxis used."""


@dataclass(frozen=True)
class Cycle(Generic[Outcome]):
    scenario: Scenario
    """With the start that came nearest to its end."""
    outcome: Outcome
    laps: int


def closed(scenario: Scenario, play: Callable[[Scenario], tuple[Lap, Outcome]]) -> Cycle[Outcome]:
    """Play the period again from where it ended, until it closes or `energy.cyclic_plans` are spent."""
    sizes = np.append(scenario.vehicles["battery"], [each.storage for each in scenario.communities])
    best, least, before, groups = None, np.inf, np.zeros(1), _groups(scenario)
    for laps in range(1, scenario.settings.energy.cyclic_plans + 1):
        lap, outcome = play(scenario)
        if is_closed(scenario, lap):
            return Cycle(scenario, outcome, laps)
        gains = gaps(scenario, lap)
        if np.abs(gains).sum() < least:
            best, least = (scenario, outcome), np.abs(gains).sum()
        # What gains or loses the same again would go on until it is full or empty, so it skips those laps.
        drifts = (np.abs(gains - before) < SAME * np.abs(gains))[groups]
        ends = np.append(lap.batteries, lap.stores)
        # What swings to and fro meets in the middle.
        ends = np.where((gains * before < 0)[groups], (ends + _levels(scenario)) / 2, ends)
        lowest = np.append(lap.batteries / 2, 0 * lap.stores)  # An empty taxi might never reach a charger.
        ends = np.where(drifts, np.where(gains[groups] > 0, sizes, lowest), ends)
        scenario, before = _starting_with(scenario, ends.clip(0, sizes)), gains
    assert best
    # The search would go on from here, so the result's scenario must not search in order to repeat it.
    settings = best[0].settings.model_copy(deep=True)
    settings.energy.cyclic_plans = 1
    return Cycle(replace(best[0], settings=settings), best[1], laps)


def gaps(scenario: Scenario, lap: Lap) -> np.ndarray:
    """What each community's batteries gain in a lap, and then what each store gains."""
    gains = np.append(lap.batteries, lap.stores) - _levels(scenario)
    return np.bincount(_groups(scenario), gains, 2 * len(scenario.communities))


def is_closed(scenario: Scenario, lap: Lap) -> bool:
    span = [scenario.begin, scenario.horizon]
    load = sum(np.diff(each.load.total(span))[0] for each in scenario.communities)
    return bool(np.abs(gaps(scenario, lap)).sum() <= CLOSED * (lap.driven + load) + 1e-9)


def _levels(scenario: Scenario) -> np.ndarray:
    return np.append(scenario.start_energies, [each.stored for each in scenario.communities])


def _groups(scenario: Scenario) -> np.ndarray:
    """Of each battery, then each store. Taxis swap roles from lap to lap, so only their total can settle."""
    numbers = {each.id: number for number, each in enumerate(scenario.communities)}
    fleets = [numbers[home] for home in scenario.vehicles["community"]]
    return np.array([*fleets, *range(len(numbers), 2 * len(numbers))], int)


def _starting_with(scenario: Scenario, levels: np.ndarray) -> Scenario:
    batteries, stores = np.split(levels, [len(scenario.vehicles)])
    settings = scenario.settings.model_copy(deep=True)
    for stated, stored in zip(settings.community, stores.tolist(), strict=True):
        stated.stored = stored
    charges = (pl.Series(batteries) / pl.col("battery")).fill_nan(1)
    return replace(
        scenario,
        settings=settings,
        vehicles=scenario.vehicles.with_columns(start_charge=charges),
        communities=[
            replace(each, stored=stated.stored)
            for each, stated in zip(scenario.communities, settings.community, strict=True)
        ],
    )
