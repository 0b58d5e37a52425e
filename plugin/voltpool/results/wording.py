"""Verdicts in words, for the terminal and the report alike."""

from typing import Any

import polars as pl

from voltpool.inputs.messages import counted
from voltpool.model.policy import PolicySpec

CAUSES = {
    "delay_inherited": "inherited",
    "delay_route": "longer routes",
    "delay_driving": "driving",
    "delay_standing": "lights and queues",
    "delay_halts": "halts",
}


def held(summary: dict[str, Any]) -> str:
    """Whether the plan held, and which plan."""
    is_kept = summary["plan_held"]
    if is_kept is None:
        return "nobody was served, so no plan was put to the test"
    if PolicySpec(summary["policy"]).is_sumos:
        return f"SUMO's dispatcher {'kept' if is_kept else 'did not keep'} every window"
    verdict = "held" if is_kept else "did not hold in full"
    if summary["feedback"]:
        return f"the promised windows {verdict}, with the plan revised on the way"
    return f"the plan {verdict}, driven without revision"


def validation_rows(summary: dict[str, Any], changes: pl.DataFrame | None) -> dict[str, str]:
    """A schedule's verdict, by topic."""
    broken, unit = summary["rules_broken"], summary["units"]["time"]
    rows = {"Scheduled": f"{summary['scheduled']:,} of {counted(summary['trips'], 'trip')}"}
    if ahead := summary["set_out_before_release"]:
        rows["Scheduled"] += f"; for {ahead:,} a taxi sets out before the request is known"
    if changes is not None:
        counts = changes.group_by("change").agg(pl.col("trip").n_unique()).sort("change").rows()
        rows["Changes"] = ", ".join(f"{count:,} {change}" for change, count in counts) or "none"
    rows["Rules"] = f"{broken:,} broken; violations.csv lists them" if broken else "every rule holds"
    if not summary["seeds"]:
        return rows | {"On time": "not driven"}
    if not summary["scheduled"]:
        return rows | {"On time": "no trip is scheduled"}
    share, low, high = (summary[f"on_time_share{end}"] for end in ("", "_low", "_high"))
    interval = "" if low is None else f", 95% interval {low:.1%} to {high:.1%}"
    rows["On time"] = (
        f"{summary['on_time']:,.1f} trips ({share:.1%}{interval}) over {counted(summary['seeds'], 'seed')}"
    )
    if summary["delay"] is not None:
        parts = ", ".join(f"{summary[part]:+,.1f} {cause}" for part, cause in CAUSES.items())
        rows["Delay"] = f"{summary['delay']:+,.1f} {unit} a stop: {parts}"
    troubles = {
        "undelivered": summary["scheduled"] - summary["delivered"],
        **{key.replace("_", " "): summary[key] for key in ("empty_batteries", "late_returns", "teleports")},
    }
    if any(troubles.values()):
        rows["Trouble"] = (
            ", ".join(f"{count:,.1f} {name}" for name, count in troubles.items() if count) + " a seed"
        )
    return rows
