"""Trains a linear repositioning policy in `voltpool/Reposition-v0`, and judges it on seeds it has not seen.

    python tools/learning.py [SEEDS_IN_SUMO]

The status is 1 unless it beats no repositioning, with a paired 95% interval above zero, in ten CPU minutes.
"""

import sys
import time
from collections.abc import Callable, Iterable

import gymnasium
import numpy as np

import voltpool.gym  # noqa: F401
from voltpool.results.figures.uncertainty import mean_interval

SETTINGS = {"dispatch.policy": "cheapest", "demand.max_wait": 2, "demand.redraw": True}
ZONES, FEATURES = 9, 4
GENERATIONS, POPULATION, ELITE, SEEDS_EACH, FIRST_SPREAD = 12, 24, 6, 2, 0.1
UNSEEN = range(1_000_000, 1_000_030)
FIGURES = ["accepted", "on_time", "wait_mean", "distance"]

Policy = Callable[[np.ndarray], np.ndarray]


def linear(weights: np.ndarray) -> Policy:
    """A zone's share is its own constant, plus one weighted sum of what is seen there. Zeros move no taxi."""
    return lambda seen: (weights[:ZONES] + weights[ZONES:] @ seen[:-1].reshape(FEATURES, ZONES)).clip(0, 1)


def episode(environment: gymnasium.Env, policy: Policy, seed: int) -> float:
    (seen, _), total, is_over = environment.reset(seed=seed), 0.0, False
    while not is_over:
        seen, reward, is_over, _, _ = environment.step(policy(seen).astype(np.float32))
        total += float(reward)
    return total


def train(environment: gymnasium.Env) -> Policy:
    """The cross-entropy method. Each generation is tried on new seeds, the same for all its members."""
    dice, mean, spread = np.random.default_rng(0), np.zeros(ZONES + FEATURES), FIRST_SPREAD
    for generation in range(GENERATIONS):
        seeds = range(generation * SEEDS_EACH, (generation + 1) * SEEDS_EACH)
        members = mean + spread * dice.standard_normal((POPULATION, len(mean)))
        returns = [sum(episode(environment, linear(each), seed) for seed in seeds) for each in members]
        elite = members[np.argsort(returns, kind="stable")[-ELITE:]]
        mean, spread = elite.mean(axis=0), (spread + elite.std(axis=0)) / 2
    return linear(mean)


def figures(environment: gymnasium.Env, policy: Policy, seeds: Iterable[int]) -> dict[str, np.ndarray]:
    summaries = []
    for seed in seeds:
        episode(environment, policy, seed)
        summaries.append(environment.unwrapped.simulation.result().summary)
        if summaries[-1]["rules_broken"]:
            sys.exit(f"seed {seed}: a rule was broken")
    return {
        name: np.array([each[name] for each in summaries], float)
        for name in FIGURES
        if summaries[0][name] is not None
    }


def judge(environment: gymnasium.Env, policies: dict[str, Policy], seeds: range) -> float:
    """Return the low end of the last policy's gain in accepted requests."""
    baseline = figures(environment, linear(np.zeros(ZONES + FEATURES)), seeds)
    print("  no repositioning:", ", ".join(f"{name} {each.mean():.2f}" for name, each in baseline.items()))
    for label, policy in policies.items():
        gains = {name: each - baseline[name] for name, each in figures(environment, policy, seeds).items()}
        parts = (
            "{} {:+.2f} ({:+.2f} to {:+.2f})".format(name, each.mean(), *mean_interval(each))
            for name, each in gains.items()
        )
        print(f"  {label}:", ", ".join(parts), flush=True)
    return mean_interval(gains["accepted"])[0]


def main(seeds_in_sumo: str = "0") -> int:
    arguments = {"scenario": "demo", "settings": SETTINGS, "zones": ZONES}
    with gymnasium.make("voltpool/Reposition-v0", **arguments) as environment:
        trained = train(environment)
        minutes = time.process_time() / 60
        print(f"{GENERATIONS * POPULATION * SEEDS_EACH} episodes of training: {minutes:.1f} CPU minutes")
        print(f"{len(UNSEEN)} unseen seeds, as planned")
        even = linear(np.append(np.full(ZONES, 1 / ZONES), np.zeros(FEATURES)))
        low = judge(environment, {"an even spread": even, "trained": trained}, UNSEEN)
    if (count := int(seeds_in_sumo)) > 1:
        print(f"{count} of them in SUMO")
        with gymnasium.make("voltpool/Reposition-v0", **arguments, sumo=True) as environment:
            judge(environment, {"trained": trained}, UNSEEN[:count])
    return int(low <= 0 or minutes > 10)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
