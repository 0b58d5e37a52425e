"""voltpool against SUMO's own dispatchers on real streets: the table of docs/roads.md.

    python tools/roads.py --wildau flow1_Spaet.sumocfg --bologna run.sumocfg \
        --manhattan midtown.sumocfg --tlc yellow_tripdata_2016-03.csv --out out/roads

Runs that are already in --out are not repeated.
"""

import argparse
import json
import os
import subprocess
import sys
from functools import cache
from itertools import product
from pathlib import Path

import polars as pl

BASELINES = [f"sumo:{name}" for name in ("greedy", "greedyClosest", "greedyShared", "routeExtension")]
HOUR = ["--from", "2016-03-10 07:00", "--to", "2016-03-10 08:00"]
DEMAND = {
    "wildau": {"heavy": "--vehicles 12 --trips 600", "light": "--vehicles 12 --trips 60"},
    "bologna": {"heavy": "--vehicles 12 --trips 600", "light": "--vehicles 12 --trips 30"},
    "manhattan": {"heavy": "--vehicles 60", "light": "--vehicles 60 --fraction 0.05"},
}


def voltpool(*arguments: object) -> float:
    """Run the command and return its CPU seconds."""
    before = os.times()
    command = [sys.executable, "-m", "voltpool", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(done.stderr)
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


@cache
def warm_up(policy: str, out: Path) -> None:
    """Compiling happens once per machine, so it is kept out of the CPU times."""
    voltpool("run", "adlershof", "--policy", policy, "--out", out / "warm-up")


def measure(given: argparse.Namespace, town: str, demand: str, seed: int, policy: str) -> dict[str, object]:
    folder = given.out / f"{town}-{demand}-{seed}"
    scenario, result = folder / "scenario", folder / policy.replace(":", "-")
    if not scenario.exists():
        source = ["tlc", given.tlc, *HOUR] if town == "manhattan" else ["random"]
        sizes = DEMAND[town][demand].split()
        voltpool("generate", *source, "--net", vars(given)[town], *sizes, "--seed", seed, "--out", scenario)
    if not (cpu := result / "cpu_s.txt").exists():
        print(f"{folder.name}: {policy}", file=sys.stderr)
        warm_up(policy, given.out)
        cpu.write_text(str(voltpool("run", scenario, "--policy", policy, "--seed", seed, "--out", result)))
    summary = json.loads((result / "summary.json").read_text("utf-8"))
    counts = ("trips", "accepted", "delivered", "on_time", "distance", "empty_batteries", "sumo_cpu_s")
    row = {"town": town, "demand": demand, "policy": policy, "cpu_s": float(cpu.read_text())}
    return row | {key: summary[key] for key in counts}


def table(runs: pl.DataFrame) -> pl.DataFrame:
    col, place = pl.col, ["town", "demand"]
    best = col("on_time").filter(col("policy").is_in(BASELINES)).max().over(place)
    return (
        runs.group_by(*place, "policy", maintain_order=True)
        .agg(
            col("trips", "accepted", "on_time").mean().round(1),
            punctual=(100 * col("on_time").sum() / col("accepted").sum()).round(1),
            worst_seed=(100 * col("on_time") / col("accepted")).min().round(1),
            km_per_trip=(col("distance").sum() / col("delivered").sum() / 1000).round(2),
            empty_batteries=col("empty_batteries").sum(),
            voltpool_cpu=(100 - 100 * col("sumo_cpu_s").sum() / col("cpu_s").sum()).round(),
        )
        .with_columns(against_sumo=(col("on_time") / best).round(2))
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    for town in DEMAND:
        parser.add_argument(f"--{town}", type=Path, help="its .sumocfg; left out if not given")
    parser.add_argument("--tlc", type=Path, help="yellow taxi records of 10 March 2016, for Manhattan")
    parser.add_argument("--policies", nargs="+", default=["cheapest", "anticipate", *BASELINES])
    parser.add_argument("--demands", nargs="+", default=["heavy", "light"])
    parser.add_argument("--seeds", nargs="+", type=int, default=[1, 2, 3])
    parser.add_argument("--out", type=Path, default=Path("out/roads"))
    given = parser.parse_args()
    towns = [town for town in DEMAND if vars(given)[town]]
    if not towns or ("manhattan" in towns and not given.tlc):
        parser.error("give at least one town, and --tlc with --manhattan")
    cases = product(given.seeds, towns, given.demands, given.policies)
    runs = pl.DataFrame([measure(given, town, demand, seed, policy) for seed, town, demand, policy in cases])
    with pl.Config(tbl_formatting="ASCII_MARKDOWN", tbl_rows=-1, tbl_cols=-1, tbl_width_chars=200):
        print(table(runs))


if __name__ == "__main__":
    main()
