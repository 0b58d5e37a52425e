"""What the benchmarks share: their instances, the stopwatch and the form of a finding."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import voltpool
from voltpool.generators.hashcode import hashcode
from voltpool.generators.random import random
from voltpool.inputs.scenario.draft import Draft

Value = TypeVar("Value")

# The paper's best instance, a middling one and a poor one.
INSTANCES: list[dict[str, Any]] = [
    {"flexibility": 50, "secs": 16, "dispatch": "start", "energy_factor": 2.0},
    {"flexibility": 25, "secs": 4, "dispatch": "spread", "energy_factor": 1.0},
    {"flexibility": 10, "secs": 16, "dispatch": "start", "energy_factor": 0.5},
]
CITY_SIDE = 1000
# The generator keeps this long free of requests, for taxis to finish and drive home.
WIND_DOWN = 4 * CITY_SIDE


@dataclass(frozen=True)
class Finding:
    text: str
    value: float
    least: float = -math.inf
    most: float = math.inf

    @property
    def is_met(self) -> bool:
        return self.least <= self.value <= self.most

    def __str__(self) -> str:
        target = f"at least {self.least:,g}" if self.most == math.inf else f"at most {self.most:,g}"
        return f"{self.text} [{target}: {'met' if self.is_met else 'MISSED'}]"


def timed(work: Callable[..., Value], *arguments: Any, **options: Any) -> tuple[Value, float]:
    """The result, and the CPU seconds of all the process's threads."""
    started = time.process_time()
    return work(*arguments, **options), time.process_time() - started


def load_kernels(policy: str) -> None:
    voltpool.plan("paper-example", policy=policy)


def plan(draft: Draft, policy: str, **options: Any) -> tuple[voltpool.Result, float]:
    """An audited plan, and the CPU seconds of the whole call: reading, dispatch, tables and audit."""
    load_kernels(policy)
    result, seconds = timed(voltpool.plan, draft, policy=policy, **options)
    if result.summary["rules_broken"]:
        raise SystemExit(f"{policy} broke {result.summary['rules_broken']} rules on {draft}")
    return result, seconds


def papers_instances(file: Path) -> Iterator[tuple[str, Draft]]:
    for options in INSTANCES:
        yield (
            "{flexibility}%, {secs} SECs, {dispatch}, {energy_factor}".format(**options),
            hashcode(file, **options),
        )


def city(trips: int, vehicles: int, seconds: int, secs: int = 16) -> Draft:
    """10 by 10 km in blocks of 10 m, each a second's drive, with four-seaters and 600 s to pick up."""
    size: dict[str, Any] = {"width": CITY_SIDE, "height": CITY_SIDE, "horizon": seconds + WIND_DOWN}
    return random(**size, trips=trips, vehicles=vehicles, secs=secs, seats=4, max_wait=600)


def rush_hour() -> Draft:
    return city(trips=2000, vehicles=400, seconds=3600, secs=400)
