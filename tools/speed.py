"""Measure voltpool's speed against its targets. docs/benchmarks.md explains each benchmark.

python tools/speed.py d_metropolis.in [BENCHMARK ...]
"""

import argparse
import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

# The plain-Python reference lives with the tests.
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

# A benchmark's module and function, and the package that it needs besides voltpool.
BENCHMARKS = {
    "first-fit": ("against_reference", "first_fit", None),
    "ridepy": ("against_ridepy", "cheapest", "ridepy"),
    "scaling": ("scale", "tenfold", None),
    "million": ("scale", "million", None),
    "anticipate": ("policies", "anticipate", None),
    "offline": ("policies", "offline", None),
    "vroom": ("against_vroom", "offline", "vroom"),
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("file", type=Path, help="d_metropolis.in, of Google Hash Code 2018")
    parser.add_argument("benchmarks", nargs="*", help=f"any of {', '.join(BENCHMARKS)}; by default all")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.benchmarks if name not in BENCHMARKS]:
        parser.error(f"there is no benchmark {unknown[0]}; choose from {', '.join(BENCHMARKS)}")
    if not arguments.file.is_file():
        parser.error(f"{arguments.file}: no such file")
    missed = False
    for name in arguments.benchmarks or BENCHMARKS:
        module, function, needed = BENCHMARKS[name]
        if needed and not find_spec(needed):
            print(f"{name}: skipped, as {needed} is not installed; see docs/benchmarks.md")
            continue
        print(name, flush=True)
        for finding in getattr(import_module(f"tools.speed_benchmarks.{module}"), function)(arguments.file):
            print(f"  {finding}", flush=True)
            missed |= not finding.is_met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
