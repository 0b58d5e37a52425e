"""Trips served beside FleetPy's, and the speed of dispatch against the last release.

    python tools/fleetpy.py FOLDER

FOLDER holds the scenarios fleetpy_example, manhattan/tenth and manhattan/hour.
"""

import json
import sys
from pathlib import Path

from release import CHECKOUT, RELEASE, python, released

# Measured with FleetPy e4a5bae: trips and kilometres of its better insertion, and of its best policy.
FLEETPY = {
    "fleetpy_example": {"cheapest": (286, 458), "anticipate": (286, 458)},
    "manhattan/tenth": {"cheapest": (537, 1478), "anticipate": (550, 1602)},
    "manhattan/hour": {"cheapest": (6197, 12601), "anticipate": (6197, 12601)},
}
SETTINGS = {"demand.boarding_per": "halt"}
TIMED = "manhattan/hour"
PLAN = """
import json, sys, polars as pl, voltpool
result = voltpool.plan(sys.argv[1], policy=sys.argv[2], settings=json.loads(sys.argv[3]))
km = result.schedule.filter(pl.col("action") != "return")["distance"].sum() / 1000
print(json.dumps(result.summary | {"km": km}))
"""


def plan(tree: Path, scenario: Path, policy: str, settings: dict[str, str]) -> dict[str, float]:
    summary = json.loads(python(tree, "-c", PLAN, str(scenario), policy, json.dumps(settings)))
    if summary["rules_broken"]:
        sys.exit(f"{policy} broke a rule on {scenario}")
    return summary


def main(folder: str) -> None:
    with released() as release:
        for name, references in FLEETPY.items():
            for policy, (trips, km) in references.items():
                ours = plan(CHECKOUT, Path(folder, name), policy, SETTINGS)
                served, seconds = ours["accepted"], ours["dispatch_cpu_s"]
                print(
                    f"{name}, {policy}: {served:,} trips against {trips:,} ({served / trips:.1%}), "
                    f"{ours['km'] / served:.2f} km each against {km / trips:.2f}, "
                    f"mean wait {ours['wait_mean']:.0f} s",
                    flush=True,
                )
                if name == TIMED:
                    before = plan(release, Path(folder, name), policy, SETTINGS)["dispatch_cpu_s"]
                    print(f"  {seconds:.2f} CPU s, {seconds / before:.2f} of the time at {RELEASE}")


if __name__ == "__main__":
    main(*sys.argv[1:])
