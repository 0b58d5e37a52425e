"""How much of the charges that a schedule asks for there is energy and a socket for.

A schedule does not say who takes what when, so it gets the best sharing that exists. Communities that can
trade count as one, without losses. So a charge that fails here cannot be had in any way.
"""

import numpy as np
import polars as pl

from voltpool.model.generation import Generation
from voltpool.model.scenario import Community, Scenario

col = pl.col
# The solver's own error must not empty a battery.
ROUNDING = 1e-6


def supplied(charges: pl.DataFrame, scenario: Scenario) -> np.ndarray:
    """The most that each can gain, from its `departure` to its `time`."""
    pools = _pools(scenario)
    pool = col("community").replace_strict({each.id: pools[each.id][0].id for each in scenario.communities})
    charges = charges.with_row_index("row").with_columns(pool=pl.when(~col("is_firm")).then(pool))
    most = np.full(len(charges), np.inf)
    for own in charges.partition_by("pool"):
        members = pools.get(own["pool"][0], [])
        for part in [own] if members else own.partition_by("site"):
            if members or _is_crowded(part):
                most[part["row"].to_numpy()] = _shared(part, members, scenario) * (1 + ROUNDING) + ROUNDING
    return most


def _pools(scenario: Scenario) -> dict[str, list[Community]]:
    pools = {each.id: [each] for each in scenario.communities}
    for community in scenario.communities if scenario.settings.energy.trading else []:
        for partner in sorted(community.partners):
            if (theirs := pools[partner]) is not (ours := pools[community.id]):
                ours += theirs
                pools |= dict.fromkeys((each.id for each in theirs), ours)
    return pools


def _is_crowded(charges: pl.DataFrame) -> bool:
    starts, ends = np.sort(charges["departure"].to_numpy()), np.sort(charges["time"].to_numpy())
    sockets = charges["sockets"][0]
    return bool((starts[sockets:] < ends[:-sockets]).any())


def _shared(charges: pl.DataFrame, members: list[Community], scenario: Scenario) -> np.ndarray:
    """A linear program over the spans between starts and ends: what each charge takes, and what is stored."""
    from scipy import optimize, sparse  # Slow to import, and most schedules do not charge.

    spans = charges.select(col("departure", "time").clip(scenario.begin, scenario.horizon)).to_numpy()
    times = np.unique(np.append(spans, scenario.begin))
    first, last = np.searchsorted(times, spans).T
    charge = np.repeat(np.arange(len(charges)), last - first)
    span = np.concatenate(list(map(np.arange, first, last)))
    lengths, count = np.diff(times), len(times) - 1
    gain, power, efficiency, site, sockets = (
        charges.select("gain", "power", "efficiency", "site", "sockets").to_numpy().T
    )

    def summed(rows: np.ndarray, weights: np.ndarray | float, height: int) -> sparse.coo_array:
        cells = np.broadcast_to(weights, len(rows)), (rows, np.arange(len(rows)))
        return sparse.coo_array(cells, (height, len(rows) + count))

    _, example, slot = np.unique(site[charge] * count + span, return_index=True, return_inverse=True)
    rows = [summed(charge, 1.0, len(charges)), summed(slot, 1 / power[charge], len(example))]
    limits = [gain, sockets[charge[example]] * lengths[span[example]]]
    if members:
        width = len(charge) + count
        kept = sparse.eye_array(count, width, k=len(charge))
        before = sparse.eye_array(count, k=-1) @ kept
        drawn, stored = summed(span, 1 / efficiency[charge], count), sum(each.stored for each in members)
        fresh = np.diff(sum(_spare_generation(each, times, scenario) for each in members))
        # A store gives less than it loses, but takes all that it gains.
        for share in {1.0, max(each.storage_efficiency for each in members)}:
            rows.append(drawn + share * (kept - before))
            limits.append(fresh + share * np.eye(1, count)[0] * stored)
        if np.isfinite(store_power := sum(each.storage_power for each in members if each.storage)):
            rows.append(drawn)
            limits.append(fresh + store_power * lengths)
    fullest = sum((_fullest(each, times) for each in members), np.zeros(count))
    most = np.append(power[charge] * lengths[span], fullest)
    # Where there is not enough, earlier charges come first.
    worth = np.append(2 - first[charge] / count, np.zeros(count))
    best = optimize.linprog(-worth, sparse.vstack(rows), np.concatenate(limits), bounds=np.c_[0 * most, most])
    return np.bincount(charge, best.x[: len(charge)], len(charges))


def _spare_generation(community: Community, times: np.ndarray, scenario: Scenario) -> np.ndarray:
    """A running total of what the buildings leave, with what a limited connection adds.

    Taxis that are released late are filled first, as far as there was energy by then.
    """
    late = scenario.vehicles.filter(scenario.has_first_charge, community=community.id).sort("release")
    efficiency = next(each.efficiency for each in scenario.stations if each.id == community.id)
    needs = np.cumsum((late["battery"] * late["start_charge"]).to_numpy()) / efficiency
    generation = community.generation
    total = generation.beyond(community.load).total
    implied = (needs - total(late["release"].to_numpy()) + total(scenario.begin)).max(initial=0)
    spare = np.maximum(total(times) - total(scenario.begin) + implied - needs.max(initial=0), 0)
    if scenario.settings.energy.public_grid and np.isfinite(community.import_limit):
        with_grid = Generation(generation.times, generation.rates + community.import_limit)
        spare += with_grid.beyond(community.load).total(times) - total(times)
    return spare


def _fullest(community: Community, times: np.ndarray) -> np.ndarray:
    """The most that its store can hold at each time after the first, as its buildings draw on it."""
    generation, load = community.generation, community.load
    steps = np.union1d(np.union1d(generation.times, load.times), times)
    gains = (generation.at(steps) - load.at(steps))[:-1].clip(
        -community.storage_power, community.storage_power
    )
    levels = [community.stored]
    for gain in (np.where(gains > 0, gains, gains / community.storage_efficiency) * np.diff(steps)).tolist():
        levels.append(min(max(levels[-1] + gain, 0), community.storage))
    return np.interp(times[1:], steps, levels)
