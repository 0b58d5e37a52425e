"""The two policies that search: how fast `anticipate` answers, and how much `offline` serves in a minute."""

from collections.abc import Iterator
from pathlib import Path

from tools.speed_benchmarks.measuring import Finding, papers_instances, plan, rush_hour

TIME_LIMIT_S = 60


def anticipate(file: Path) -> Iterator[Finding]:
    for name, draft in [*papers_instances(file), ("the rush hour", rush_hour())]:
        summary = plan(draft, "anticipate")[0].summary
        rate = summary["trips"] / summary["dispatch_cpu_s"]
        text = f"{name}: {rate:,.0f} requests per CPU second, {summary['accepted']:,} accepted"
        yield Finding(text, rate, least=5000)


def offline(file: Path) -> Iterator[Finding]:
    name, best = next(papers_instances(file))
    summary = plan(best, "offline", settings={"dispatch.time_limit": TIME_LIMIT_S})[0].summary
    text = f"{name}: {summary['accepted']:,} served in {summary['dispatch_cpu_s']:.0f} CPU s"
    yield Finding(text, summary["accepted"], least=9400)
