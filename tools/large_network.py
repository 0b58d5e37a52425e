"""The peak memory of a run on 40,400 edges with 500 taxis, beside that of SUMO alone. Linux only.

    python tools/large_network.py --trips 500

The status is 1 if the run needs 2 GB or more.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from voltpool.simulation.process.programs import program

TARGET_GB = 2.0
GRID = "--grid --grid.number 101 --grid.length 100"
FLEET = "--vehicles 500 --horizon 1500 --seed 1"


def measure(*command: object) -> tuple[float, float]:
    """Gigabytes of the command's largest process at its peak, and CPU seconds."""
    process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {process.args}")
    return usage.ru_maxrss * 1024 / 1e9, usage.ru_utime + usage.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--trips", type=int, default=500)
    trips = parser.parse_args().trips
    voltpool = sys.executable, "-m", "voltpool"
    with tempfile.TemporaryDirectory() as folder:
        net, scenario, out = (Path(folder, name) for name in ("grid.net.xml", "scenario", "out"))
        measure(*voltpool, "run", "adlershof", "--policy", "cheapest", "--out", out)  # compiles the kernels
        measure(program("netgenerate"), *GRID.split(), "--output-file", net)
        demand = "--net", net, "--trips", trips, *FLEET.split()
        measure(*voltpool, "generate", "random", *demand, "--out", scenario)
        alone, _ = measure(program("sumo"), "--net-file", net, "--end", 1)
        peak, seconds = measure(*voltpool, "run", scenario, "--policy", "cheapest", "--out", out)
        summary = json.loads((out / "summary.json").read_text("utf-8"))
    print(f"{peak:.2f} GB, {peak / alone:.2f} times the {alone:.2f} GB in which SUMO loads the network")
    print(f"{seconds:.0f} CPU seconds; {summary['accepted']} accepted, {summary['on_time']} on time")
    sys.exit(peak >= TARGET_GB)


if __name__ == "__main__":
    main()
