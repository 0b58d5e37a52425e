"""Verdicts in words, for the terminal and the report alike."""

from typing import Any

import polars as pl

from voltpool.inputs.messages import counted
from voltpool.model.policy import PolicySpec
from voltpool.results.report.charts import percent, written

CAUSES = {
    "delay_inherited": "inherited",
    "delay_route": "longer routes",
    "delay_driving": "driving",
    "delay_standing": "lights and queues",
    "delay_halts": "halts",
}
# What goes wrong with a taxi, said of one and of several.
MISHAPS = {
    "empty_batteries": ("a battery runs empty", "batteries run empty"),
    "late_returns": ("a taxi is home late", "taxis are home late"),
    "teleports": ("SUMO had to teleport a taxi", "SUMO had to teleport taxis"),
}


def held(summary: dict[str, Any]) -> str:
    """Whether the plan held, and which plan."""
    is_kept = summary["plan_held"]
    if is_kept is None or (is_kept and not summary["delivered"]):  # Format 1 called that held.
        return "nobody was served, so no plan was put to the test"
    if PolicySpec(summary["policy"]).is_sumos:
        return f"SUMO's dispatcher {'kept' if is_kept else 'did not keep'} every window"
    verdict = "held" if is_kept else "did not hold in full"
    if summary["feedback"]:
        return f"the promised windows {verdict}, with the plan revised on the way"
    return f"the plan {verdict}, driven without revision"


def against_cars(summary: dict[str, Any]) -> str | None:
    """The fleet's distance against that of its riders, each driving directly."""
    if (saved := summary["saved_distance_share"]) is None:
        return None
    if round(saved, 3) == 0:
        return "as much as private cars"
    return f"{abs(saved):,.1%} {'less' if saved > 0 else 'more'} than private cars"


def holds(summary: dict[str, Any]) -> bool | None:
    """Whether a validated schedule is without fault. None where it keeps the rules but was put to no test."""
    if _faults(summary):
        return False
    return True if summary["seeds"] and summary["scheduled"] else None


def judgement(summary: dict[str, Any]) -> str:
    """What a validated schedule does, in a few words."""
    if faults := _faults(summary):
        return f"does not hold in full: {'; '.join(faults)}"
    if not summary["scheduled"]:
        return "serves nobody, so it was put to no test"
    if not summary["seeds"]:
        timing = " at the earliest times that fit" if summary.get("untimed") else ""
        return f"keeps the rules{timing}, but was not driven"
    if dropped := summary.get("trips_dropped"):
        return f"holds without {counted(dropped, 'trip')}: every other is on time with every seed"
    return "holds: every trip is on time with every seed"


def _faults(summary: dict[str, Any]) -> list[str]:
    share = summary["on_time_share"]
    faults = {
        f"it breaks the rules in {counted(summary['rules_broken'], 'case')}": summary["rules_broken"],
        f"{percent(share)} of its trips are on time": share is not None and share < 1,
    }
    faults |= {words[summary[key] > 1]: summary[key] for key, words in MISHAPS.items() if summary[key]}
    return [fault for fault, is_found in faults.items() if is_found]


def _price(summary: dict[str, Any]) -> str:
    """Of a repair, against the schedule as it was given."""
    added, unit, taxis = summary["distance_added"], summary["units"]["distance"], summary["vehicles_added"]
    before = summary["planned_distance"] - added
    distance = f"{added / 1000:+z,.1f} km" if unit == "m" else f"{added:+z,.0f} {unit}"
    share = f" ({added / before:+z.1%})" if before > 0 else ""
    fleet = f"{counted(abs(taxis), 'taxi')} {'fewer' if taxis < 0 else 'more'}" if taxis else "as many taxis"
    return f"{counted(summary['trips_dropped'], 'trip')} dropped, {distance}{share}, {fleet}"


def validation_rows(summary: dict[str, Any], changes: pl.DataFrame | None) -> dict[str, str]:
    """A schedule's verdict, by topic."""
    broken, unit = summary["rules_broken"], summary["units"]["time"]
    rows = {
        "Verdict": judgement(summary),
        "Scheduled": f"{summary['scheduled']:,} of {counted(summary['trips'], 'trip')}",
    }
    is_partial = summary["scheduled"] < summary["trips"]
    if is_partial and (served := summary["served_distance_share"]) is not None:
        rows["Scheduled"] += f", {percent(served)} of the requested distance"
    if ahead := summary["set_out_before_release"]:
        rows["Scheduled"] += f"; for {ahead:,} a taxi sets out before the request is known"
    if changes is not None:
        counts = changes.group_by("change").agg(pl.col("trip").n_unique()).sort("change").rows()
        rows["Changes"] = ", ".join(f"{count:,} {change}" for change, count in counts) or "none"
    if "trips_dropped" in summary:
        rows["Price"] = _price(summary)
    rows["Rules"] = f"{broken:,} broken; violations.csv lists them" if broken else "every rule holds"
    if untimed := summary.get("untimed"):
        rows["Times"] = (
            f"not stated for {counted(untimed, 'trip')}, and taken to be as early as the rules allow"
        )
    if not summary["seeds"]:
        return rows | {"On time": "not driven"}
    if not summary["scheduled"]:
        return rows | {"On time": "no trip is scheduled"}
    share, low, high = (summary[f"on_time_share{end}"] for end in ("", "_low", "_high"))
    interval = "" if low is None else f", 95% interval {percent(low)} to {percent(high)}"
    rows["On time"] = (
        f"{round(summary['on_time'], 2):,.10g} trips ({percent(share)}{interval}) "
        f"over {counted(summary['seeds'], 'seed')}"
    )
    if is_partial:
        rows["On time"] += f", {percent(summary['on_time_of_requested'])} of requested"
    if summary["delay"] is not None:
        parts = ", ".join(f"{summary[part]:+z,.1f} {cause}" for part, cause in CAUSES.items())
        rows["Delay"] = f"{summary['delay']:+z,.1f} {unit} a stop: {parts}"
    troubles = {
        "undelivered": summary["scheduled"] - summary["delivered"],
        "out of energy": summary["empty_batteries"],
        "home late": summary["late_returns"],
        "teleported": summary["teleports"],
    }
    if found := [f"{written(count)} {name}" for name, count in troubles.items() if count]:
        rows["Trouble"] = f"{', '.join(found)}, per seed"
    return rows
