"""The page of a validation."""

from pathlib import Path
from typing import Any

import polars as pl

from voltpool.results.exports.files import read_geometry
from voltpool.results.report import causes, journeys, losses
from voltpool.results.report.charts import counted, percent, written
from voltpool.results.report.page import MOST_ROWS, write_page
from voltpool.results.report.verdict import Banner, Tile
from voltpool.results.report.wording import CAUSES, holds, judgement, validation_rows
from voltpool.results.result import Result
from voltpool.results.validation import Validation

col = pl.col
MOST_RISKS = 50


def write_validation_report(folder: Path) -> Path:
    """From nothing but the folder."""
    validation = Validation.open(folder)
    summary, units = validation.summary, validation.summary["units"]
    by_seed = summary["on_time_by_seed"]
    worst = min(by_seed, key=by_seed.get, default=None)
    drive = None if worst is None else folder / f"seed-{worst}"
    risks = validation.stops.filter(col("on_time_share") < 1)
    return write_page(
        folder,
        "validation.html",
        summary=summary,
        verdicts=[_verdict(each) for each in filter(None, [validation, validation.repaired])],
        tiles=_tiles(summary),
        violations=validation.violations.head(MOST_ROWS).rows(named=True),
        tally=sorted(validation.violations["rule"].value_counts().rows()),
        causes=causes.causes(validation.stops, risks, units["time"]),
        risks=_worst(risks),
        risk_count=len(risks),
        changes=(validation.repaired or validation).changes,
        most_rows=MOST_ROWS,
        losses=drive and losses.losses(validation.streets, read_geometry(drive).streets, units),
        journeys=drive and journeys.journeys(Result.open(drive), validation.vehicles),
    )


def _verdict(validation: Validation) -> tuple[Banner, dict[str, str]]:
    summary = validation.summary
    rows = validation_rows(summary, validation.changes)
    del rows["Verdict"]
    headline = f"The {'repaired ' * summary['is_repaired']}schedule {judgement(summary)}."
    is_sound = holds(summary)
    return Banner("neutral" if is_sound is None else "good" if is_sound else "warning", headline, ""), rows


def _tiles(summary: dict[str, Any]) -> list[Tile]:
    low, high, time = summary["on_time_share_low"], summary["on_time_share_high"], summary["units"]["time"]
    seeds = f"over {counted(summary['seeds'], 'seed')}" if summary["seeds"] else "not driven"
    interval = [] if low is None else [f"95% interval: {percent(low)} to {percent(high)}"]

    def share(key: str, text: str) -> list[str]:
        return [] if summary[key] is None else [f"{percent(summary[key])} {text}"]

    return [
        Tile(
            "On time",
            percent(summary["on_time_share"]),
            "",
            [seeds, *interval, *share("on_time_of_requested", "of requests")],
        ),
        Tile(
            "Scheduled",
            written(summary["scheduled"]),
            f"of {counted(summary['trips'], 'trip')}",
            share("served_distance_share", "of the requested distance"),
        ),
        Tile("Broken rules", written(summary["rules_broken"]), "", ["in the schedule as stated"]),
        Tile("Mean delay", written(summary["delay"]), time, ["a stop, against the schedule"]),
        Tile("Empty batteries", written(summary["empty_batteries"]), "", ["a seed"]),
    ]


def _worst(risks: pl.DataFrame) -> list[dict[str, Any]]:
    """The least punctual first, each with the largest part of its delay."""
    worst = risks.sort("on_time_share", "delay_p95", descending=[False, True], maintain_order=True)
    return [
        stop | {"share": percent(stop["on_time_share"]), "cause": _cause(stop)}
        for stop in worst.head(MOST_RISKS).rows(named=True)
    ]


def _cause(stop: dict[str, Any]) -> str:
    if not stop["served_share"]:
        return "never made"
    if not stop["earliest"] <= stop["planned_time"] <= stop["latest"]:
        return "planned outside its window"
    if stop["delay"] < 0 and stop["served_share"] == 1:
        return "ahead of time on average"
    return CAUSES[max(CAUSES, key=lambda part: stop[part] or 0)]
