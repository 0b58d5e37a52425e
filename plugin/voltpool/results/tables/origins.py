"""Where each taxi's energy came from. A battery mixes what it holds, and gives it out in proportion."""

import numpy as np
import polars as pl

from voltpool.model.scenario import Scenario
from voltpool.results.tables.stores import overdrawn, with_community

col = pl.col
ORIGINS = ["own", "bought", "grid", "start"]
USED = [f"energy_used_{origin}" for origin in ORIGINS]
TO_LOAD = [f"to_load_{origin}" for origin in ORIGINS]
OF_DISCHARGES = [*TO_LOAD, "discharged_co2_kg"]
# A mix is an amount of each origin, then what a cycle carried over, whose origin is found last, and its CO2.
OWN, BOUGHT, GRID, START, CARRIED, CO2 = range(6)
PURE = np.eye(CO2 + 1)


def origins(
    scenario: Scenario, ledger: pl.DataFrame, charges: pl.DataFrame, books: pl.DataFrame
) -> pl.DataFrame:
    """For `books`, which has each taxi's `start`, `charged` and `left`."""
    start = books["start"].to_numpy()[:, None] * _starting_mixes(scenario, ledger)
    held, received = start.copy(), start.copy()
    discharged, to_load = np.zeros_like(start), np.zeros_like(start)
    numbers = {name: row for row, name in enumerate(scenario.vehicles["id"])}
    owed = overdrawn(scenario, ledger, charges)
    from_store = (col("own") * owed.own + col("bought") * owed.bought).alias("start")
    gained = [col("own") * (1 - owed.own), col("bought") * (1 - owed.bought), col("grid")]
    gained += [from_store, pl.lit(0.0), col("grid_co2_kg")]
    table = (
        with_community(scenario, charges).select("energy_start", "discharged", "to_load", *gained).to_numpy()
    )
    for name, rows in charges.with_row_index().group_by("vehicle").agg("index").rows():
        vehicle, gains = numbers[name], table[rows, 3:]
        # SUMO's records differ from the ledger by their rounding, and they have the last word.
        gains *= books["charged"][vehicle] / (gains[:, :CO2].sum() or 1)
        received[vehicle] += gains.sum(axis=0)
        for (level, given, arrived), gain in zip(table[rows, :3], gains, strict=True):
            mix = _mixes(held[[vehicle]])[0]
            held[vehicle] = mix * (level - given) + gain
            discharged[vehicle] += mix * given
            to_load[vehicle] += mix * arrived
    left = _mixes(held) * books["left"].to_numpy()[:, None]
    used = received - discharged - left
    used[:, START] += (books["start"] + books["charged"]).to_numpy() - received[:, :CO2].sum(axis=1)
    carried = _carried_mixes(scenario, start, left)
    for amounts in start, used, discharged, to_load:
        amounts += amounts[:, [CARRIED]] * carried
    figures = [*used.T[:CARRIED], used[:, CO2], *to_load.T[:CARRIED], discharged[:, CO2]]
    return pl.DataFrame(
        dict(zip([*USED, "grid_co2_kg", *OF_DISCHARGES], figures, strict=True))
        | {"energy_start_renewable": start[:, OWN] + start[:, BOUGHT]}
    )


def _mixes(held: np.ndarray) -> np.ndarray:
    """Of one unit of each battery. What an empty one gains by rolling downhill counts as starting charge."""
    totals = held[:, :CO2].sum(axis=1, keepdims=True)
    return np.divide(held, totals, out=np.tile(PURE[START], (len(held), 1)), where=totals > 0)


def _starting_mixes(scenario: Scenario, ledger: pl.DataFrame) -> np.ndarray:
    """A first charge is the community's own, but for the generation that stated releases only imply."""
    if scenario.settings.energy.cyclic:
        return PURE[CARRIED]
    generations = {community.id: community.generation for community in scenario.communities}
    shares = {}
    for name, booked, filled, end in (
        ledger.group_by("community").agg(col("generated", "first_charge").sum(), col("end").max()).rows()
    ):
        implied = booked - np.diff(generations[name].total([scenario.begin, end]))[0]
        shares[name] = round(1 - implied / filled, 9) if filled else 0.0
    share = col("community").replace_strict(shares, default=0.0, return_dtype=pl.Float64)
    own = scenario.vehicles.select(share * (col("release") > scenario.begin)).to_numpy()
    return own * PURE[OWN] + (1 - own) * PURE[START]


def _carried_mixes(scenario: Scenario, start: np.ndarray, left: np.ndarray) -> np.ndarray:
    """By taxi, the mix with which its community's taxis end a cycle if they also start with it.

    What they start with beyond what they end with stays of unknown origin, so an open cycle flatters nobody.
    """
    mixes, homes = np.tile(PURE[START], (len(start), 1)), scenario.vehicles["community"]
    for community in scenario.communities if scenario.settings.energy.cyclic else []:
        members = (homes == community.id).to_numpy()
        end = left[members].sum(axis=0)
        whole, fresh = max(start[members].sum(), end[:CO2].sum()), end - end[CARRIED] * PURE[CARRIED]
        if (turned_over := whole - end[CARRIED]) > 1e-9 * whole:
            mixes[members] = (fresh + (whole - end[:CO2].sum()) * PURE[START]) / turned_over
    return mixes
