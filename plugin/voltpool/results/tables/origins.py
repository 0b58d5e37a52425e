"""Where each taxi's energy came from. A battery mixes what it holds, and gives it out in proportion."""

from collections import defaultdict

import numpy as np
import polars as pl

from voltpool.model.scenario import Scenario

col = pl.col
ORIGINS = ["own", "bought", "grid", "start"]
USED = [f"energy_used_{origin}" for origin in ORIGINS]
OWN, START, CO2 = 0, 3, 4


def origins(
    scenario: Scenario, ledger: pl.DataFrame, charges: pl.DataFrame, books: pl.DataFrame
) -> pl.DataFrame:
    """USED and `grid_co2_kg` for `books`, which has each taxi's `start`, `charged` and `left`."""
    received = np.zeros((len(books), CO2 + 1))
    received[:, OWN] = books["start"].to_numpy() * _generated_shares(scenario, ledger)
    received[:, START] = books["start"].to_numpy() - received[:, OWN]
    held, numbers = received.copy(), {name: row for row, name in enumerate(scenario.vehicles["id"])}
    own_charges = defaultdict(list)
    for vehicle, *charge in charges.select(
        "vehicle", "energy_start", *ORIGINS[:START], pl.lit(0.0), "grid_co2_kg"
    ).rows():
        own_charges[numbers[vehicle]].append(charge)
    for vehicle, rows in own_charges.items():
        levels, gains = np.split(np.array(rows), [1], axis=1)
        # SUMO's records differ from the ledger by their rounding, and they have the last word.
        gains *= books["charged"][vehicle] / gains[:, :CO2].sum()
        received[vehicle] += gains.sum(axis=0)
        for level, gain in zip(levels, gains, strict=True):
            held[[vehicle]] = _drawn_down(held[[vehicle]], level) + gain
    used = received - _drawn_down(held, books["left"].to_numpy())
    used[:, START] += (books["start"] + books["charged"]).to_numpy() - received[:, :CO2].sum(axis=1)
    return pl.DataFrame(used, dict.fromkeys([*USED, "grid_co2_kg"], pl.Float64), orient="row")


def _drawn_down(held: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """What an empty battery gains by rolling downhill counts against the starting charge."""
    totals = held[:, :CO2].sum(axis=1, keepdims=True)
    shares = np.divide(held, totals, out=np.tile(np.eye(CO2 + 1)[START], (len(held), 1)), where=totals > 0)
    return shares * levels[:, None]


def _generated_shares(scenario: Scenario, ledger: pl.DataFrame) -> np.ndarray:
    """Of each taxi's first charge. What a fleet file's release times only imply was not generated."""
    generations = {community.id: community.generation for community in scenario.communities}
    shares = {}
    for name, booked, filled, end in (
        ledger.group_by("community").agg(col("generated", "first_charge").sum(), col("end").max()).rows()
    ):
        implied = booked - np.diff(generations[name].total([scenario.begin, end]))[0]
        shares[name] = round(1 - implied / filled, 9) if filled else 0.0
    share = col("community").replace_strict(shares, default=0.0, return_dtype=pl.Float64)
    return scenario.vehicles.select(share * (col("release") > scenario.begin)).to_series().to_numpy()
