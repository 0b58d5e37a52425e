"""Seeded cities with too few taxis, on which the policies that search are tried."""

from dataclasses import replace
from pathlib import Path

import polars as pl

import voltpool
from voltpool.generators.random import random
from voltpool.inputs.scenario.draft import Draft

ROADS = Path(__file__).parents[2] / "networks/adlershof.sumocfg"
RECHARGING = {"energy.recharge": True, "community.generation": 4, "community.charger_power": 4}


def grid(**options) -> Draft:
    defaults = {"width": 30, "height": 30, "horizon": 720, "trips": 400, "vehicles": 12, "max_wait": 12}
    return random(**defaults | options)


def roads(**options) -> Draft:
    return random(**{"net": ROADS, "trips": 150, "vehicles": 4, "max_wait": 240} | options)


def with_trips(draft: Draft, **columns: pl.Expr) -> Draft:
    return replace(draft, tables={"trips.csv": draft.tables["trips.csv"].with_columns(**columns)})


def plan(draft: Draft, policy: str, **dispatch) -> voltpool.Result:
    settings = {f"dispatch.{key}": value for key, value in dispatch.items()}
    result = voltpool.plan(draft, policy=policy, settings=settings)
    assert result.summary["rules_broken"] == 0
    return result


def served(draft: Draft, policy: str, **dispatch) -> int:
    return plan(draft, policy, **dispatch).summary["accepted"]
