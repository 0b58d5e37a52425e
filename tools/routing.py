"""The time that routing takes on each network, against the last release. It may grow by a fifth.

    python tools/routing.py NETWORK.net.xml ...

The work is that of a short run: the index is built, gets new times each minute of an hour, and answers
20,000 questions between random edges in each.
"""

import json
import sys
from pathlib import Path

from release import CHECKOUT, RELEASE, python, released

TARGET, REPEATS = 1.2, 3
WORK = """
import json, sys, time
from pathlib import Path
import numpy as np
from voltpool.inputs.sumo.net import JunctionDelays, read_roads
from voltpool.travel.space import RoadSpace, load_road_kernels

roads, dice = read_roads(Path(sys.argv[1]), JunctionDelays(12, 3, 3, 10)), np.random.default_rng(0)
load_road_kernels()
started = time.process_time()
space = RoadSpace(roads)
built = time.process_time()
for minute in range(60):
    space.expect(roads.times * dice.uniform(1, 2, len(roads.ids)))
    space.legs(*dice.integers(len(roads.ids), size=(2, 20_000)) + 0j)
print(json.dumps([built - started, time.process_time() - started]))
"""


def main(*networks: str) -> int:
    ratios = []
    with released() as release:
        for network in networks:
            rounds = [
                [json.loads(python(tree, "-c", WORK, network)) for tree in (release, CHECKOUT)]
                for _ in range(REPEATS)
            ]
            before, now = (min(times, key=lambda each: each[1]) for times in zip(*rounds, strict=True))
            ratios.append(now[1] / before[1])
            print(
                f"{Path(network).name}: {now[1]:.2f} CPU s against {before[1]:.2f} at {RELEASE}: "
                f"{ratios[-1]:.2f} [at most {TARGET}]; building, {now[0]:.2f} against {before[0]:.2f}",
                flush=True,
            )
    return int(max(ratios) > TARGET)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
