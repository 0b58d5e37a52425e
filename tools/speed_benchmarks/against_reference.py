"""`first-fit` against Algorithm 1 in plain Python."""

from collections.abc import Iterator
from pathlib import Path

from tests import reference
from tools.speed_benchmarks.instances import plain
from tools.speed_benchmarks.measuring import Finding, papers_instances, plan, timed


def first_fit(file: Path) -> Iterator[Finding]:
    for name, draft in papers_instances(file):
        result, whole = plan(draft, "first-fit")
        (_, movements), theirs = timed(reference.solve, plain(draft))
        if result.schedule.select(reference.Movement._fields).rows() != movements:
            raise SystemExit(f"{name}: first-fit and the reference give different schedules")
        ours = result.summary["dispatch_cpu_s"]
        yield Finding(
            f"{name}: {theirs / ours:,.0f} times as fast ({ours:.3f} s against {theirs:.1f} s; "
            f"{whole:.2f} s with tables and audit)",
            theirs / ours,
            least=200,
        )
