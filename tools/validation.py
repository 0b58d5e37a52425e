"""Schedules validated and repaired: their table in docs/benchmarks.md.

    python tools/validation.py --adlershof --wildau flow1_Spaet.sumocfg --manhattan midtown.sumocfg \
        --tlc yellow_tripdata_2016-03.csv --paper d_metropolis.in --solutions FOLDER --out out/validations

Each case is planned without SUMO, and then driven as written. Cases already in --out are not repeated.
"""

import argparse
import json
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import polars as pl

HOUR = ["--from", "2016-03-10 07:00", "--to", "2016-03-10 08:00"]
PAPERS_BEST = ["--flexibility", 50, "--secs", 16, "--dispatch", "start", "--energy-factor", 2]


def voltpool(*arguments: object) -> dict[str, float]:
    """Run the command, and return its CPU time and peak memory. Status 1 is a verdict, not a failure."""
    process = subprocess.Popen([sys.executable, "-m", "voltpool", *map(str, arguments)], stdout=sys.stderr)
    _, status, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(status) not in (0, 1):
        sys.exit(f"voltpool {arguments[0]} failed")
    return {"cpu_s": round(usage.ru_utime + usage.ru_stime), "peak_gb": round(usage.ru_maxrss / 2**20, 2)}


def cases(given: argparse.Namespace) -> Iterator[tuple[str, list[object]]]:
    """Each one's name, and the arguments that validate it."""

    def planned(name: str, policy: str, *source: object) -> tuple[str, list[object]]:
        scenario, plan = given.out / name / "scenario" if source else name, given.out / name / "plan"
        if not plan.exists():
            if source:
                voltpool("generate", *source, "--out", scenario)
            voltpool("plan", scenario, "--policy", policy, "--out", plan)
        return name, [scenario, plan, *["--repair"] * given.repair]

    for instance in sorted(given.solutions.glob("*.instance.txt")) if given.solutions else ():
        name = instance.name.removesuffix(".instance.txt")
        yield name, [instance, instance.with_name(f"{name}.solution.txt")]
    if given.adlershof:
        yield planned("adlershof", "cheapest")
    if given.wildau:
        yield planned("wildau", "cheapest", "random", "--net", given.wildau, "--vehicles", 12, "--trips", 300)
    if given.manhattan:
        sizes = ["--vehicles", 30, "--fraction", 0.15]
        yield planned("manhattan", "cheapest", "tlc", given.tlc, *HOUR, "--net", given.manhattan, *sizes)
    if given.paper:
        yield planned("paper", "first-fit", "hashcode", given.paper, *PAPERS_BEST)


def measure(name: str, arguments: list[object], given: argparse.Namespace) -> dict[str, Any]:
    folder, costs = given.out / name / "validation", given.out / name / "costs.json"
    if not costs.exists():
        spent = voltpool("validate", *arguments, "--seeds", given.seeds, "--jobs", 1, "--out", folder)
        if not (folder / "summary.json").exists():
            sys.exit(f"{name} was not validated")
        costs.write_text(json.dumps(spent))
    summary = json.loads((folder / "summary.json").read_bytes())
    row = {key: summary[key] for key in ("scheduled", "rules_broken", "delivered", "on_time")}
    if "--repair" in arguments:
        after = json.loads((folder / "repaired/summary.json").read_bytes())
        row |= {"kept": after["scheduled"], "then_on_time": after["on_time"], "share": after["on_time_share"]}
    return {"case": name} | row | json.loads(costs.read_text())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--solutions", type=Path, help="a folder of NAME.instance.txt and NAME.solution.txt")
    parser.add_argument("--adlershof", action="store_true")
    for town in ("wildau", "manhattan"):
        parser.add_argument(f"--{town}", type=Path, help="its .sumocfg")
    parser.add_argument("--tlc", type=Path, help="yellow taxi records of 10 March 2016, for Manhattan")
    parser.add_argument("--paper", type=Path, help="Hash Code's d_metropolis.in")
    parser.add_argument("--repair", action=argparse.BooleanOptionalAction, default=True)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--out", type=Path, default=Path("out/validations"))
    given = parser.parse_args()
    if given.manhattan and not given.tlc:
        parser.error("--manhattan needs --tlc")
    if not (rows := [measure(name, arguments, given) for name, arguments in cases(given)]):
        parser.error("give at least one case")
    with pl.Config(tbl_formatting="ASCII_MARKDOWN", tbl_rows=-1, tbl_cols=-1, tbl_width_chars=200):
        print(pl.DataFrame(rows))


if __name__ == "__main__":
    main()
