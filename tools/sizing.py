"""The measured claims on `voltpool size --renewable`, each printed as a table.

    python tools/sizing.py exhaustive [--charging threshold] [--seed 1] [--taxis 2]
    python tools/sizing.py week --solar pvgis.csv

`exhaustive` sets the search against every design of a lattice. `week` counts the plans for a real week.
"""

import argparse
import logging
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from energy import print_table

import voltpool
from voltpool.experiments.comparison import Comparison
from voltpool.experiments.designs.design import Brief
from voltpool.experiments.designs.sizing import Sized
from voltpool.generators.random import random
from voltpool.inputs.scenario.bundled import bundled
from voltpool.inputs.scenario.draft import Draft

Rows = Iterator[dict[str, Any]]
SERVE, TARGETS = 0.95, (0.6, 0.75, 0.9)
COSTS = {"vehicle_day": 8, "generation_day": 0.6, "storage_day": 0.25, "charger_day": 1.5}
DAYS, MINUTES = 2, 1440
VEHICLES, GENERATIONS, STORES = [1, 2, 3, 4], range(12, 44, 4), (0, 8, 16, 24, 32, 40, 50, 60)


def village(charging: str, seed: int) -> Draft:
    """A clear day and a dull one, in minutes, kilometres and kWh. Taxis are cheap, so the plant matters."""
    dice, minutes = np.random.default_rng(seed), np.arange(0, DAYS * MINUTES, 30)
    draft = random(width=7, height=7, trips=50 * DAYS, vehicles=4, secs=1, seed=seed, max_wait=12, battery=20)
    releases = np.sort(dice.integers(DAYS, size=50 * DAYS) * MINUTES + dice.integers(360, 1320, 50 * DAYS))
    sun = np.sin(np.pi * (minutes % MINUTES - 345) / 720).clip(0) * np.where(minutes < MINUTES, 0.7, 0.35)
    tables = {
        "trips.csv": draft.tables["trips.csv"].with_columns(release=releases),
        "sun.csv": pl.DataFrame({"time": minutes, "power": sun / 60}),
    }
    home = {"consumption": 0.15, "generation": {"file": "sun.csv"}, "load": 0.5 / 60, "charger_power": 7 / 60}
    home |= {"charging_efficiency": 0.9, "storage_efficiency": 0.9}
    return replace(draft, tables=tables).changed(
        {f"community.{key}": value for key, value in home.items()}
        | {
            "horizon": DAYS * MINUTES,
            "grid.time_unit_s": 60,
            "grid.block_m": 1000,
            "grid.energy_unit_wh": 1000,
        }
        | {
            "energy": {
                "recharge": True,
                "cyclic": True,
                "public_grid": True,
                "charging": charging,
                "interval": 10,
            }
        }
        | {"costs": COSTS, "dispatch.policy": "cheapest"}
    )


def sized(draft: Draft, renewable: float) -> Sized:
    with tempfile.TemporaryDirectory() as out:
        return Comparison(draft, Path(out), False).of_designs(Brief(renewable, SERVE))


def lattice(draft: Draft, fleets: list[int]) -> Rows:
    """Every design, but for those that cost more to own than one that reaches all targets costs in all."""

    def owning(design: tuple[int, ...]) -> float:
        return DAYS * sum(price * amount for price, amount in zip(COSTS.values(), design, strict=True))

    designs = [each for each in product(fleets, GENERATIONS, STORES, VEHICLES) if each[3] <= each[0]]
    least = np.inf
    for design in sorted(designs, key=owning):
        if owning(design) >= least:
            return
        keys = ["fleet.size", "community.generation.scale", "community.storage", "community.chargers"]
        summary = voltpool.plan(draft, settings=dict(zip(keys, design, strict=True))).summary
        renewable = min(summary["renewable_share"] or 0, summary["community_renewable_share"] or 0)
        counts = summary["cyclic_closed"] and summary["accepted_share"] >= SERVE
        if counts and renewable >= max(TARGETS):
            least = min(least, summary["cost_total"])
        yield {"design": design, "cost": summary["cost_total"], "renewable": renewable if counts else -1}


def exhaustive(given: argparse.Namespace) -> Rows:
    """A design is taxis, generation, store and chargers."""
    for charging in given.charging or ["threshold", "smart"]:
        points = list(lattice(draft := village(charging, given.seed), given.taxis or VEHICLES))
        for target in TARGETS:
            cheapest = min(
                (each for each in points if each["renewable"] >= target), key=lambda each: each["cost"]
            )
            found = sized(draft, target)
            best = found.designs.filter("is_best").row(0, named=True)
            yield {
                **{
                    "charging": charging,
                    "target": target,
                    "designs": len(points),
                    "cheapest": cheapest["design"],
                },
                "its cost": cheapest["cost"],
                "plans": found.search.plans,
                "answer": tuple(best[key] for key in ("vehicles", "generation", "storage", "chargers")),
                "cost": best["cost_total"],
                "ratio": best["cost_total"] / cheapest["cost"],
            }


def week(given: argparse.Namespace) -> Rows:
    """A week of June and one of January, for 2,000 trips and buildings that need 3 kW."""
    draft = random(
        net=bundled("networks") / "adlershof.net.xml.gz", trips=2000, vehicles=4, secs=1, horizon=604_800
    )
    home = {"battery": 40, "auxiliary_power": 0.1, "charger_power": 11, "charging_efficiency": 0.9}
    home |= {"load": 3, "storage_efficiency": 0.9}
    costs = {"vehicle_day": 30, "km": 0.05, "generation_day": 0.25, "storage_day": 0.15, "charger_day": 1}
    for charging, start in product(given.charging or ["threshold", "smart"], ("06-19", "01-16")):
        home["generation"] = {"file": str(given.solar.absolute()), "start": f"{start} 00:00"}
        changes = {f"community.{key}": value for key, value in home.items()} | {
            "dispatch.policy": "cheapest",
            "demand.max_wait": 300,
        }
        changes |= {
            "costs": costs,
            "energy": {"recharge": True, "public_grid": True, "charging": charging, "interval": 900},
        }
        started, found = time.process_time(), sized(draft.changed(changes), 0.9)
        best = found.designs.filter("is_best").row(0, named=True)
        yield {"charging": charging, "week": start, "plans": found.search.plans} | {
            **{key: best[key] for key in ("vehicles", "generation", "storage", "chargers", "served_share")},
            **{"renewable": best["renewable_reached"], "cost": round(best["cost_total"])},
            "CPU s": time.process_time() - started,
        }


def main() -> None:
    claims = {each.__name__: each for each in (exhaustive, week)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("claim", choices=claims)
    parser.add_argument("--charging", choices=["threshold", "smart"], action="append")
    parser.add_argument("--seed", type=int, default=0, help="of the small case's demand")
    parser.add_argument("--taxis", type=int, action="append", help="the lattice's fleets, by default 1 to 4")
    parser.add_argument("--solar", type=Path, help="a year's output of one kW")
    given = parser.parse_args()
    if given.claim == "week" and not given.solar:
        parser.error("week needs --solar")
    logging.getLogger("voltpool").setLevel(logging.ERROR)
    print_table(claims[given.claim](given))


if __name__ == "__main__":
    main()
