"""The benchmarks of an energy community: docs/benchmarks.md.

python tools/community.py cycle | central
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

import polars as pl

import voltpool
from voltpool.experiments.comparison import Comparison
from voltpool.generators.random import random
from voltpool.inputs.scenario.draft import Draft
from voltpool.inputs.scenario.loading import open_draft

Rows = Iterator[dict[str, Any]]
DAY = 86_400
SKIES = (1, 0.5, 0.8, 0.3, 1, 0.7, 0.9)


def checked(result: voltpool.Result) -> dict[str, Any]:
    assert result.summary["rules_broken"] == 0
    return result.summary


def days(count: int) -> Draft:
    """energy-day again and again under changing skies, with the public grid behind it."""
    draft = open_draft("energy-day")
    trips, weather = (pl.read_csv(draft.folder / name) for name in ("trips.csv", "weather.csv"))
    weather = weather.filter(pl.col("time") < DAY)
    tables = {
        "trips.csv": [trips.drop("id").with_columns(pl.col("release") + day * DAY) for day in range(count)],
        "weather.csv": [
            weather.with_columns(pl.col("time") + day * DAY, pl.exclude("time") * float(SKIES[day]))
            for day in range(count)
        ],
    }
    draft = replace(draft, tables={name: pl.concat(parts) for name, parts in tables.items()})
    return draft.changed({"horizon": count * DAY, "energy.public_grid": True})


def cycle() -> Rows:
    """How much the renewable share of a week depends on its start, and what it costs to remove that."""
    week = days(7)
    starts = {"full": {"community.start_charge": 1}, "low": {"community.start_charge": 0.2}}
    voltpool.plan(days(1))  # Loads the kernels.
    for name, start in starts.items():
        row: dict[str, Any] = {"start": name}
        for origin in ("unknown", "renewable"):
            began = time.process_time()
            summary = checked(voltpool.plan(week, settings=start | {"energy.start_origin": origin}))
            row[f"called {origin}"], once = summary["renewable_share"], time.process_time() - began
        began = time.process_time()
        summary = checked(voltpool.plan(week, settings=start | {"energy.cyclic": True}))
        yield row | {
            "cyclic": summary["renewable_share"],
            "plans": summary["cyclic_plans"],
            "gap / use": summary["cyclic_gap"] / summary["energy_used"],
            "time / one plan": (time.process_time() - began) / once,
        }


def unequal_towns() -> Iterator[tuple[str, Draft]]:
    """Grids on which energy limits the service, and the communities generate unequal amounts."""
    for seed, (battery, recharge) in enumerate(product((60, 300), (True, False))):
        draft = random(width=16, height=16, max_wait=30, trips=600, vehicles=12, secs=3, seed=seed)
        changes = {"community.battery": battery, "energy.recharge": recharge}
        for stated, power in zip(draft.settings["community"], (4, 1, 0.1), strict=True):
            changes[f"community.{stated['id']}.generation"] = power
        yield f"grid, battery {battery}{', recharged' * recharge}", draft.changed(changes)


def compared(draft: Draft) -> pl.DataFrame:
    with tempfile.TemporaryDirectory() as folder:
        table = Comparison(draft, Path(folder) / "out", sumo=False).of_communities()
    assert table["rules_broken"].sum() == 0
    return table


def central() -> Rows:
    """Trips accepted in the rows of `compare --communities`."""
    day = open_draft("energy-day")
    cases = {"energy-day": day}
    cases["energy-day, 10 kWh batteries"] = day.changed(
        {"community.battery": 10, "community.auxiliary_power": 0}
    )
    for name, draft in (*cases.items(), *unequal_towns()):
        row = dict(compared(draft).select("name", "accepted").rows())
        yield {"scenario": name} | row | {"market / central": row["market"] / row["central"]}


def main() -> None:
    claims = {each.__name__: each for each in (cycle, central)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("claim", choices=claims)
    logging.disable(logging.WARNING)
    with pl.Config(
        tbl_formatting="MARKDOWN",
        tbl_hide_column_data_types=True,
        tbl_hide_dataframe_shape=True,
        tbl_cols=-1,
        tbl_rows=-1,
        tbl_width_chars=200,
        fmt_str_lengths=60,
        float_precision=3,
    ):
        print(pl.DataFrame(list(claims[parser.parse_args().claim]())))


if __name__ == "__main__":
    main()
