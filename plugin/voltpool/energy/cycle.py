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
    count, numbers = len(scenario.communities), {each.id: n for n, each in enumerate(scenario.communities)}
    # Taxis swap roles from one lap to the next, so only each community's total can settle.
    groups = np.array(
        [*(numbers[home] for home in scenario.vehicles["community"]), *range(count, 2 * count)], int
    )
    sizes = np.append(scenario.vehicles["battery"], [each.storage for each in scenario.communities])
    span = [scenario.begin, scenario.horizon]
    load = sum(float(np.diff(each.load.total(span))[0]) for each in scenario.communities)
    best, least, last_gaps = None, np.inf, np.zeros(2 * count)
    for laps in range(1, scenario.settings.energy.cyclic_plans + 1):
        lap, outcome = play(scenario)
        start = np.append(scenario.start_energies, [each.stored for each in scenario.communities])
        end = np.append(lap.batteries, lap.stores).clip(0, sizes)
        gaps = np.bincount(groups, end - start, 2 * count)
        if (gap := np.abs(gaps).sum()) <= CLOSED * (lap.driven + load) + 1e-9:
            return Cycle(scenario, outcome, laps)
        if gap < least:
            best, least = (scenario, outcome), gap
        # What gains or loses as much again will go on so until it is full or empty, which saves those laps.
        drifts = (np.abs(gaps - last_gaps) < 0.1 * np.abs(gaps)) & (np.abs(gaps) > gap / (4 * count))
        scenario = _starting_with(scenario, np.where(drifts[groups], sizes * (gaps[groups] > 0), end))
        last_gaps = gaps
    assert best
    # The search would go on from here, so the result's scenario must not search in order to repeat it.
    settings = best[0].settings.model_copy(deep=True)
    settings.energy.cyclic_plans = 1
    return Cycle(replace(best[0], settings=settings), best[1], laps)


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
