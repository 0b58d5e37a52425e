"""What it costs to reset, copy and query a `Simulation`, in CPU time.

    python tools/stepping.py SCENARIO [KEY=VALUE ...]

The status is 1 if a target is missed.
"""

import sys
import time
from collections.abc import Callable
from statistics import median

import numpy as np

import voltpool
from voltpool.dispatch.policies.greedy import cheapest
from voltpool.inputs.scenario.draft import parse_override

MOST = {"reset": 0.05, "reset, new seed": 0.05, "reset, redrawn": 0.05, "copy": 20, "quotes": 2, "times": 5}
REPEATS, SIDE = 5, 800


def cpu(work: Callable[..., object], *arguments: object, **keywords: object) -> float:
    started = time.process_time()
    work(*arguments, **keywords)
    return time.process_time() - started


def resets(scenario: str, settings: dict[str, object]) -> dict[str, float]:
    """As shares of a whole plan, whose imports and kernels are loaded."""
    plan = min(cpu(voltpool.plan, scenario, policy="cheapest", settings=settings) for _ in range(2))
    fixed, redrawn = (
        voltpool.Simulation(scenario, policy="cheapest", settings=settings | {"demand.redraw": redraw})
        for redraw in (False, True)
    )
    seconds = {
        "reset": median(cpu(fixed.reset) for _ in range(REPEATS)),
        "reset, new seed": median(cpu(fixed.reset, seed + 1) for seed in range(REPEATS)),
        "reset, redrawn": median(cpu(redrawn.reset, seed + 1) for seed in range(REPEATS)),
    }
    for name, each in seconds.items():
        print(f"{name}: {1000 * each:.1f} ms, {each / plan:.1%} of a plan's {plan:.2f} s")
    return {name: each / plan for name, each in seconds.items()}


def queries(scenario: str, settings: dict[str, object]) -> dict[str, float]:
    """Two simulations get the same answers from `cheapest`. One is quoted first, and the other is timed."""
    pair = [voltpool.Simulation(scenario, policy="manual", settings=settings) for _ in range(2)]
    dispatchers = [simulation.fleet._dispatcher for simulation in pair]
    rules = [cheapest(dispatcher.fleet) for dispatcher in dispatchers]
    quoting, answering, copies, counts = [], [], [], []
    while not pair[0].finished:
        for simulation in pair:
            simulation.step()
        if not (trips := np.array(list(dispatchers[0].rule.pending), int)).size:
            continue
        counts.append(len(trips))
        quoting.append(cpu(pair[0].fleet.quotes))
        copies.append(cpu(pair[0].copy))
        for simulation, dispatcher, rule in zip(pair, dispatchers, rules, strict=True):
            seconds = cpu(answer, rule, trips, simulation.now)
            dispatcher.rule.pending.clear()
            simulation._pause.note_command()
        answering.append(seconds)
    taxis, ratio = len(dispatchers[0].fleet.taxis), sum(quoting[1:]) / sum(answering[1:])
    print(f"copy: {1000 * median(copies):.1f} ms")
    print(
        f"quotes for {np.mean(counts):.0f} requests and {taxis} taxis: {1000 * np.mean(quoting[1:]):.1f} ms, "
        f"{ratio:.2f} times the {1000 * np.mean(answering[1:]):.1f} ms that cheapest takes"
    )
    return {"copy": 1000 * median(copies), "quotes": ratio} | matrix(
        scenario, settings, pair[0].fleet.requests
    )


def answer(rule, trips: np.ndarray, now: float) -> None:
    while len(trips):
        trips = trips[rule.on_requests(trips, np.full(len(trips), now)) :]


def matrix(scenario: str, settings: dict[str, object], requests: tuple) -> dict[str, float]:
    """On a map that has found no route yet."""
    fleet = voltpool.Simulation(scenario, policy="manual", settings=settings).fleet
    origins, ends = [each.origin for each in requests[:SIDE]], [each.destination for each in requests[-SIDE:]]
    each = 1e6 * cpu(fleet.travel_times, origins, ends) / (len(origins) * len(ends))
    print(f"travel times, {len(origins)} by {len(ends)}: {each:.2f} µs an entry")
    return {"times": each}


def main(scenario: str, *overrides: str) -> int:
    settings = dict(map(parse_override, overrides))
    figures = resets(scenario, settings) | queries(scenario, settings)
    missed = [name for name, most in MOST.items() if figures[name] > most]
    print(f"Targets missed: {'; '.join(missed) or 'none'}")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
