"""Time and memory as the demand grows, from a scenario on disk to a result folder."""

import resource
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import voltpool
from tools.speed_benchmarks.measuring import Finding, city, load_kernels, timed
from voltpool.inputs.scenario.draft import Draft


class Cost(NamedTuple):
    summary: dict[str, Any]
    cpu_s: float
    wall_s: float
    peak_gb: float


def tenfold(_: Path) -> Iterator[Finding]:
    for policy in ("first-fit", "cheapest"):
        small, large = (_cost(city(30_000 * times, 400, 54_000 * times), policy) for times in (1, 10))
        measures = {
            "dispatch time": (small.summary["dispatch_cpu_s"], large.summary["dispatch_cpu_s"], "CPU s"),
            "whole time": (small.cpu_s, large.cpu_s, "CPU s"),
            "peak memory": (small.peak_gb, large.peak_gb, "GB"),
        }
        for name, (before, after, unit) in measures.items():
            text = f"{policy}, {name}: {after / before:.1f} times ({before:.2f} to {after:.2f} {unit})"
            yield Finding(text, after / before, most=12)


def million(_: Path) -> Iterator[Finding]:
    cost = _cost(city(1_000_000, 4000, 180_000), "first-fit")
    yield Finding(
        f"{cost.peak_gb:.2f} GB, {cost.wall_s:.0f} s by the clock, {cost.cpu_s:.0f} CPU s "
        f"({cost.summary['dispatch_cpu_s']:.0f} to dispatch), {cost.summary['accepted']:,} accepted",
        cost.peak_gb,
        most=4,
    )


def _cost(draft: Draft, policy: str) -> Cost:
    load_kernels(policy)
    # A process that is forked or spawned from this one would inherit its peak memory.
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1, get_context("forkserver")) as pool:
        return pool.submit(_plan_and_write, draft.write(Path(folder)), policy).result()


def _plan_and_write(scenario: Path, policy: str) -> Cost:
    load_kernels(policy)
    started = time.monotonic()
    result, seconds = timed(voltpool.plan, scenario, scenario.parent / "out", policy=policy)
    if result.summary["rules_broken"]:
        raise SystemExit(f"{policy} broke {result.summary['rules_broken']} rules")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Cost(result.summary, seconds, time.monotonic() - started, peak / 1e9)
