"""Trips served beside FleetPy's.

    python tools/fleetpy.py FOLDER

FOLDER holds the scenarios fleetpy_example, manhattan/tenth and manhattan/hour. Each figure is a mean over ten
samples: for the tenth, the ten ways to take every tenth trip of the hour, and for the others ten seeds.
FleetPy's figure for the tenth is that of the first sample.
"""

import sys
import tempfile
from pathlib import Path
from typing import Any

import polars as pl

import voltpool

# Measured with FleetPy e4a5bae: the trips and kilometres of its best policy.
FLEETPY = {"fleetpy_example": (286, 458), "manhattan/tenth": (550, 1602), "manhattan/hour": (6197, 12601)}
SAMPLES = 10


def plan(scenario: Path, policy: str, seed: int, settings: dict[str, Any]) -> dict[str, float]:
    result = voltpool.plan(
        scenario, policy=policy, seed=seed, settings={"demand.boarding_per": "halt"} | settings
    )
    if result.summary["rules_broken"]:
        sys.exit(f"{policy} broke a rule on {scenario}")
    km = result.schedule.filter(pl.col("action") != "return")["distance"].sum() / 1000
    keys = "accepted", "served_distance_share", "wait_mean", "dispatch_cpu_s"
    return {key: result.summary[key] for key in keys} | {"km": km}


def samples(folder: Path, name: str, scratch: Path) -> list[dict[str, Any]]:
    if name != "manhattan/tenth":
        return [{}] * SAMPLES
    hour = pl.read_csv(folder / "manhattan/hour/trips.csv", infer_schema=False)
    files = [scratch / f"trips-{first}.csv" for first in range(SAMPLES)]
    for first, file in enumerate(files):
        hour.gather_every(SAMPLES, first).write_csv(file)
    return [{"demand.file": str(file)} for file in files]


def main(folder: str) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        for name, (trips, km) in FLEETPY.items():
            drawn = samples(Path(folder), name, Path(scratch))
            # `cheapest` draws no lots, so other seeds would give the same.
            for policy, cases in ("cheapest", drawn if drawn[0] else drawn[:1]), ("anticipate", drawn):
                runs = pl.DataFrame(plan(Path(folder, name), policy, *case) for case in enumerate(cases))
                mean = runs.mean().row(0, named=True)
                print(
                    f"{name}, {policy}: {mean['accepted']:,.1f} trips against {trips:,} "
                    f"({mean['accepted'] / trips:.1%}; the first sample {runs['accepted'][0]:,}), "
                    f"{mean['served_distance_share']:.0%} of the distance, "
                    f"{mean['km'] / mean['accepted']:.2f} km each against {km / trips:.2f}, "
                    f"mean wait {mean['wait_mean']:.0f} s, {mean['dispatch_cpu_s']:.2f} CPU s",
                    flush=True,
                )


if __name__ == "__main__":
    main(*sys.argv[1:])
