"""The page of a validation."""

from pathlib import Path
from typing import Any

import polars as pl

from voltpool.plurals import counted
from voltpool.results.report import causes, journeys, terms
from voltpool.results.report.amounts import Amounts
from voltpool.results.report.charts import percent, written
from voltpool.results.report.losses import losses
from voltpool.results.report.page import MOST_ROWS, write_page
from voltpool.results.report.parents import link_children
from voltpool.results.report.replay import replay
from voltpool.results.report.risks import breaches_of_seeds, risks
from voltpool.results.report.scene import Scene
from voltpool.results.report.story import Banner
from voltpool.results.report.table import Cell, Heading, Link, Table, cut, on_map, texts
from voltpool.results.report.tiles import Tile
from voltpool.results.report.wording import holds, validation_rows
from voltpool.results.result import read_summary
from voltpool.results.validation import REPAIRED, Validation


def write_validation_report(folder: Path) -> Path:
    """From nothing but the folder."""
    validation = Validation.open(folder)
    summary, amounts = validation.summary, Amounts.of(validation.summary)
    breaches = breaches_of_seeds(validation)
    verdicts = [_verdict(validation, breaches)]
    if repaired := validation.repaired:
        verdicts.append(_verdict(repaired, breaches_of_seeds(repaired)))
    changes = (repaired or validation).changes
    page = write_page(
        folder,
        "validation.html",
        summary=summary,
        verdicts=verdicts,
        tiles=_tiles(summary, breaches),
        violations=_violations(validation),
        tally=sorted(validation.violations["rule"].value_counts().rows()),
        changes=None if changes is None else _changes(changes, amounts, summary["seeds"] > 0),
        **_drives(validation, folder, breaches),
    )
    link_children(folder, children(folder), "validation")
    return page


def children(folder: Path) -> list[Path]:
    seeds = read_summary(folder).get("on_time_by_seed")
    return [] if seeds is None else [*(folder / f"seed-{seed}" for seed in seeds), folder / REPAIRED]


def _drives(validation: Validation, folder: Path, breaches: pl.DataFrame) -> dict[str, Any]:
    """The map and the taxis' days are those of the seed with the fewest trips on time."""
    if not (by_seed := validation.summary["on_time_by_seed"]):
        return {}
    seed, amounts = min(by_seed, key=by_seed.get), Amounts.of(validation.summary)
    scene = Scene.open(folder / f"seed-{seed}")
    shown = replay(scene)
    shown.data["losses"], worst_streets = losses(validation.streets, scene.geometry.streets, amounts)
    if worst_streets.rows:
        shown.tables.insert(0, ("The worst streets", worst_streets))
    return {
        "seed": seed,
        "replay": shown,
        "causes": causes.causes(validation.stops, breaches, amounts.units["time"]),
        "risks": risks(validation, scene.with_streets(breaches), seed),
        "journeys": journeys.journeys(scene.result, scene.breaches, validation.vehicles),
    }


def _verdict(validation: Validation, breaches: pl.DataFrame) -> tuple[Banner, dict[str, str]]:
    summary = validation.summary
    rows = validation_rows(summary, validation.changes, breaches)
    headline = f"The {'repaired ' * summary['is_repaired']}schedule {rows.pop('Verdict')}."
    is_sound = holds(summary)
    return Banner("neutral" if is_sound is None else "good" if is_sound else "warning", headline, ""), rows


def _tiles(summary: dict[str, Any], breaches: pl.DataFrame) -> list[Tile]:
    low, high, amounts = summary["on_time_share_low"], summary["on_time_share_high"], Amounts.of(summary)
    seeds = f"over {counted(summary['seeds'], 'seed')}" if summary["seeds"] else "not driven"
    interval = [] if low is None else [f"95% interval: {percent(low)} to {percent(high)}"]

    def share(key: str, text: str) -> list[str]:
        return [] if summary[key] is None else [f"{percent(summary[key])} {text}"]

    on_time = [seeds, *interval, *share("on_time_of_requested", "of requests")]
    covered = share("served_distance_share", "of the requested distance")
    found = [
        Tile("On time", percent(summary["on_time_share"]), "", on_time),
        Tile("Scheduled", written(summary["scheduled"]), f"of {counted(summary['trips'], 'trip')}", covered),
        Tile("Rules broken on paper", written(summary["rules_broken"]), "", ["before any drive"]),
    ]
    for kind, count, worst in terms.commonest(breaches):
        by = terms.excess(kind, worst, amounts)
        details = ["with at least one seed"] * (summary["seeds"] > 1) + [f"at worst: {by}"] * bool(by)
        found.append(Tile(terms.rule(kind).label, written(count), "", details))
    return found


def _violations(validation: Validation) -> Table:
    summary, rows = validation.summary, []
    for each in validation.violations.head(MOST_ROWS).rows(named=True):
        trip: Cell = each["trip"] or ""
        if each["trip"] and summary["seeds"]:
            trip = Link(each["trip"], on_map(trip=each["trip"]))
        rows.append(["" if each["line"] is None else str(each["line"]), each["rule"], each["message"], trip])
    headings = [Heading(summary["line_word"].capitalize()), *texts("Rule", "What is wrong", "Trip")]
    return Table(headings, rows, cut(len(rows), summary["rules_broken"], "cases", "violations.csv"))


def _changes(changes: pl.DataFrame, amounts: Amounts, has_map: bool) -> Table:
    def moved(each: dict[str, Any], end: str) -> str:
        return " → ".join(amounts.moment(each[name]) for name in (f"{end}_before", end))

    rows: list[list[Cell]] = [
        [
            Link(each["trip"], on_map(trip=each["trip"])) if has_map else each["trip"],
            each["change"],
            (each["vehicle_before"] or "") + (f" → {each['vehicle']}" if each["change"] == "moved" else ""),
            moved(each, "pickup"),
            moved(each, "dropoff"),
        ]
        for each in changes.sort("change", maintain_order=True).head(MOST_ROWS).rows(named=True)
    ]
    headings = [*texts("Trip", "Change", "Taxi"), Heading("Pick-up"), Heading("Drop-off")]
    return Table(headings, rows, cut(len(rows), len(changes), "changes", "changes.csv"))
