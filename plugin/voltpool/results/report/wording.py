"""A validation's verdict in words, for the terminal and the report alike."""

from typing import Any

import polars as pl

from voltpool.plurals import counted
from voltpool.results.report import terms
from voltpool.results.report.amounts import Amounts
from voltpool.results.report.charts import percent
from voltpool.results.report.facts import shifted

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


def holds(summary: dict[str, Any]) -> bool | None:
    """Whether a validated schedule is without fault. None where it keeps the rules but was put to no test."""
    if _faults(summary):
        return False
    return True if summary["seeds"] and summary["scheduled"] else None


def judgement(summary: dict[str, Any], breaches: pl.DataFrame | None = None) -> str:
    """What a validated schedule does, in a few words."""
    if faults := _faults(summary, breaches):
        return f"does not hold in full: {'; '.join(faults)}"
    if not summary["scheduled"]:
        return "serves nobody, so it was put to no test"
    if not summary["seeds"]:
        timing = " at the earliest times that fit" if summary.get("untimed") else ""
        return f"keeps the rules{timing}, but was not driven"
    if dropped := summary.get("trips_dropped"):
        return f"holds without {counted(dropped, 'trip')}: every other is on time with every seed"
    return "holds: every trip is on time with every seed"


def _faults(summary: dict[str, Any], breaches: pl.DataFrame | None = None) -> list[str]:
    share, why = summary["on_time_share"], ""
    if breaches is not None and (kinds := terms.commonest(breaches.drop_nulls("trip"))):
        why = f" (the rest{', most often' * (len(kinds) > 1)}: {terms.rule(kinds[0][0]).label.lower()})"
    faults = {
        f"it breaks the rules in {counted(summary['rules_broken'], 'case')}": summary["rules_broken"],
        f"{percent(share)} of its trips are on time{why}": share is not None and share < 1,
    }
    faults |= {words[summary[key] > 1]: summary[key] for key, words in MISHAPS.items() if summary[key]}
    return [fault for fault, is_found in faults.items() if is_found]


def _price(summary: dict[str, Any]) -> str:
    """Of a repair, against the schedule as it was given."""
    added, unit, taxis = summary["distance_added"], summary["units"]["distance"], summary["vehicles_added"]
    before = summary["planned_distance"] - added
    distance = (
        f"{added / 1000:+z,.1f} km"
        if unit == "m"
        else f"{'-' if round(added) < 0 else '+'}{Amounts.of(summary).distance(abs(round(added)))}"
    )
    share = f" ({added / before:+z.1%})" if before > 0 else ""
    fleet = f"{counted(abs(taxis), 'taxi')} {'fewer' if taxis < 0 else 'more'}" if taxis else "as many taxis"
    return f"{counted(summary['trips_dropped'], 'trip')} dropped, {distance}{share}, {fleet}"


def validation_rows(
    summary: dict[str, Any], changes: pl.DataFrame | None, breaches: pl.DataFrame | None = None
) -> dict[str, str]:
    """A schedule's verdict, by topic. `breaches` are those of all seeds."""
    broken, unit = summary["rules_broken"], summary["units"]["time"]
    rows = {
        "Verdict": judgement(summary, breaches),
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
    rows["Rules"] = (
        f"broken in {counted(broken, 'case')}; see violations.csv" if broken else "on paper, every rule holds"
    )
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
    seeds = counted(summary["seeds"], "seed")
    rows["On time"] = f"{counted(summary['on_time'], 'trip')} ({percent(share)}{interval})"
    rows["On time"] += f", as a mean over {seeds}" if summary["seeds"] > 1 else f" with {seeds}"
    if is_partial:
        rows["On time"] += f"; {percent(summary['on_time_of_requested'])} of requested"
    if breaches is not None and (troubles := terms.tally(breaches, Amounts.of(summary))):
        rows["Trouble"] = "\n".join(
            [f"with at least one of the {seeds}:"] * (summary["seeds"] > 1) + troubles
        )
    if summary["delay"] is not None:
        rows["Delay"] = f"on average, stops came {shifted(summary['delay'], Amounts.of(summary))} scheduled"
        parts = ", ".join(f"{summary[part]:+z,.1f} {cause}" for part, cause in CAUSES.items())
        rows["Causes"] = f"in {unit}: {parts}"
    return rows
