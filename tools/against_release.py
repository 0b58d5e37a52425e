"""Nothing may get worse: the schedules and the speed of dispatch, against the last release.

    python tools/against_release.py d_metropolis.in [SCENARIO ...]

Each SCENARIO is a further one to plan. The status is 1 if a schedule differs, or dispatch takes too long.
"""

import hashlib
import json
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from statistics import median
from typing import Any

import polars as pl
from release import CHECKOUT, RELEASE, python, released, started

import voltpool
from voltpool.generators.hashcode import hashcode
from voltpool.generators.random import random

TARGET, ROUNDS = 1.1, 5
# By policy, the share of a city's trips that it plans.
POLICIES = {"first-fit": 1.0, "cheapest": 1.0, "market": 0.2}
RECHARGING = {"energy.recharge": True, "community.generation": 20, "community.charger_power": 4}
COMPARED = ["vehicle", "action", "trip", "start", "end", "distance"]


def write_cities(metropolis: str, folder: str) -> None:
    """The release writes them, so that both can read them. No taxi has to wait with a rider aboard."""
    for policy, share in POLICIES.items():
        grid = {"width": 60, "height": 60, "horizon": int(3000 * share), "trips": int(20000 * share)}
        town = {"net": CHECKOUT / "networks/adlershof.sumocfg", "trips": int(4000 * share)}
        cities = {
            "the paper's grid": hashcode(Path(metropolis), fraction=share),
            "grid with ride limits": random(**grid, vehicles=200, max_wait=15).changed(
                {"demand.max_ride_factor": 1.5, "demand.max_ride_extra": 4, "demand.boarding": 1}
            ),
            "grid with charging": random(**grid, vehicles=200, max_wait=15, battery=300).changed(RECHARGING),
            "roads with ride limits": random(**town, vehicles=int(150 * share), max_wait=300),
        }
        for name, city in cities.items():
            city.write(Path(folder, policy, name))


def serve() -> None:
    """For each line with a policy and a scenario, print the seconds and two digests of the schedule."""
    for line in sys.stdin:
        policy, scenario = json.loads(line)
        result = voltpool.plan(scenario, policy=policy)
        if result.summary["rules_broken"]:
            sys.exit(f"{policy} broke a rule on {scenario}")
        moves = result.schedule.select(COMPARED).with_columns(pl.col(pl.Float64).round(3))
        # Two pick-ups at one place cost the same in either order, so rounding decides between them.
        effect = moves.filter(action="dropoff").write_csv() + f"{result.summary['distance']:.1f}"
        digests = [hashlib.sha256(text.encode()).hexdigest() for text in (moves.write_csv(), effect)]
        print(json.dumps([result.summary["dispatch_cpu_s"], *digests]), flush=True)


def ask(planner: subprocess.Popen[str], policy: str, scenario: Path) -> list[Any]:
    assert planner.stdin and planner.stdout
    print(json.dumps([policy, str(scenario)]), file=planner.stdin, flush=True)
    return list(json.loads(planner.stdout.readline() or sys.exit(1)))


def compare(planners: list[subprocess.Popen[str]], policy: str, scenario: Path) -> bool:
    """The two take turns, so that other work on the machine slows both alike."""
    rounds = [[ask(planner, policy, scenario) for planner in planners] for _ in range(ROUNDS)]
    ratio, (before, now) = median(now[0] / before[0] for before, now in rounds), rounds[0]
    verdict = "the same drop-offs and distance" if before[2] == now[2] else "ANOTHER SCHEDULE"
    print(
        f"{policy}, {scenario.name}: {median(now[0] for _, now in rounds):.3f} CPU s, {ratio:.2f} of that "
        f"at {RELEASE} [at most {TARGET}]; {'the same schedule' if before[1] == now[1] else verdict}",
        flush=True,
    )
    return bool(before[2] == now[2] and ratio <= TARGET)


def main(metropolis: str, *scenarios: str) -> int:
    with released() as release, tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        python(release, __file__, "--write", metropolis, folder)
        planners = [stack.enter_context(started(tree, __file__, "--serve")) for tree in (release, CHECKOUT)]
        verdicts = [
            compare(planners, policy, scenario)
            for policy in POLICIES
            for scenario in (*sorted(Path(folder, policy).iterdir()), *map(Path, scenarios))
        ]
    return int(not all(verdicts))


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    step: Any = {"--write": write_cities, "--serve": serve}.get(sys.argv[1])
    sys.exit(step(*sys.argv[2:]) if step else main(*sys.argv[1:]))
