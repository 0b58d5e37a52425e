"""What compiling adds to the first `voltpool run`, against the last release. It may grow by a tenth.

python tools/first_start.py [REPEATS]
"""

import resource
import sys
import tempfile
from pathlib import Path

from release import CHECKOUT, RELEASE, python, released

TARGET = 1.1


def compiling_seconds(tree: Path) -> float:
    """The CPU time of the demo on an empty cache, less that of a second run."""
    seconds = []
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(2):
            before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
            python(tree, "-m", "voltpool", "run", "--out", f"{folder}/out", NUMBA_CACHE_DIR=folder)
            seconds.append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)
    return seconds[0] - seconds[1]


def main(repeats: str = "3") -> int:
    with released() as release:
        pairs = [(compiling_seconds(release), compiling_seconds(CHECKOUT)) for _ in range(int(repeats))]
    before, now = (sum(times) / len(times) for times in zip(*pairs, strict=True))
    print(f"{now:.1f} CPU s against {before:.1f} at {RELEASE}: {now / before:.2f} [at most {TARGET}]")
    return int(now > TARGET * before)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
