"""A real day of Manhattan under `anticipate`, and its dispatch time against the last release's.

    python tools/city_day.py SCENARIO [CASE ...]

The status is 1 if a target is missed. Linux only.
"""

import json
import sys
from pathlib import Path

from release import CHECKOUT, RELEASE, python, released

CASES = {
    "usual": {},
    "no-refusals": {"dispatch.refuse_costly": False},
    "2000": {"fleet.size": 2000},
    "3000": {"fleet.size": 3000},
}
LEAST = {"usual": {"accepted_share": 0.85, "longest": 0.55}, "no-refusals": {"accepted_share": 0.8}}
MOST = {"usual": {"wait_mean": 150, "gb": 2, "ratio": 0.5}}
PLAN = """
import json, resource, sys, voltpool
result = voltpool.plan(sys.argv[1], policy="anticipate", settings=json.loads(sys.argv[2]))
gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
served, longest = result.trips.drop_nulls("vehicle"), result.equity.filter(kind="length")["share"][-1]
by_distance = served["direct_distance"].sum() / result.trips["direct_distance"].sum()
print(json.dumps(result.summary | {"gb": gb, "longest": longest, "by_distance": by_distance}))
"""


def plan(tree: Path, scenario: str, case: str) -> dict[str, float]:
    figures = json.loads(python(tree, "-c", PLAN, scenario, json.dumps(CASES[case])))
    if figures["rules_broken"]:
        sys.exit(f"{case}: the plan broke a rule")
    print(
        f"{case}, {'now' if tree == CHECKOUT else RELEASE}: {figures['accepted_share']:.1%} served, "
        f"{figures['by_distance']:.1%} of the distance, "
        f"{figures['longest']:.0%} of the longest fifth, mean wait {figures['wait_mean']:.0f} s, "
        f"{figures['distance'] / figures['accepted'] / 1000:.2f} km a trip, "
        f"{figures['dispatch_cpu_s']:.0f} CPU s of dispatch, {figures['gb']:.2f} GB",
        flush=True,
    )
    return figures


def main(scenario: str, *cases: str) -> int:
    missed = []
    for case in cases or CASES:
        figures = plan(CHECKOUT, scenario, case)
        if case == "usual":
            with released() as release:
                figures["ratio"] = figures["dispatch_cpu_s"] / plan(release, scenario, case)["dispatch_cpu_s"]
            print(f"dispatch takes {figures['ratio']:.2f} of the time at {RELEASE}")
        missed += [f"{case}: {name}" for name, least in LEAST.get(case, {}).items() if figures[name] < least]
        missed += [f"{case}: {name}" for name, most in MOST.get(case, {}).items() if figures[name] > most]
    print(f"Targets missed: {', '.join(missed) or 'none'}")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
