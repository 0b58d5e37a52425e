"""The rules that a schedule broke in traffic, over all its seeds."""

from typing import Any

import polars as pl

from voltpool.results.figures.breaches import BREACHES, breaches
from voltpool.results.report import terms
from voltpool.results.report.amounts import Amounts
from voltpool.results.report.causes import ABOARD, lost_aboard
from voltpool.results.report.page import REPORT
from voltpool.results.report.promises import address
from voltpool.results.report.table import Cell, Heading, Link, Table, cut, on_map, texts
from voltpool.results.report.wording import CAUSES
from voltpool.results.result import Result
from voltpool.results.validation import Validation

col = pl.col
MOST_RISKS = 200
STOP = ["vehicle", "trip", "action"]


def breaches_of_seeds(validation: Validation) -> pl.DataFrame:
    """BREACHES with their `seed`. A trip that could not be driven fails with every seed."""
    tables = [BREACHES.to_frame().with_columns(seed=pl.lit(None, pl.String))]
    scheduled = validation.stops.unique("trip", keep="first", maintain_order=True)
    for seed in validation.summary["on_time_by_seed"] if validation.folder else ():
        drive = Result.open(f"{validation.folder}/seed-{seed}")
        left_out = scheduled.join(
            drive.trips.drop_nulls("vehicle"), left_on="trip", right_on="id", how="anti"
        )
        both = [breaches(drive), left_out.select("vehicle", "trip").with_columns(kind=pl.lit("not_driven"))]
        tables.append(pl.concat(both, how="diagonal").with_columns(seed=pl.lit(seed)))
    return pl.concat(tables)


def risks(validation: Validation, breaches: pl.DataFrame, shown_seed: str | None) -> Table:
    """A row for each rule that a stop broke, the most frequent first. `breaches` have their `street`.

    A link leads to this page's map if the rule was broken on `shown_seed`, and else to the worst seed's page.
    """
    summary, amounts = validation.summary, Amounts.of(validation.summary)
    ranked = breaches.sort(col("seed") == str(shown_seed), "amount", descending=True, maintain_order=True)
    cases = ranked.group_by("kind", *STOP, maintain_order=True).agg(
        col("seed", "time", "street").first(),
        seeds=pl.len(),
        mean=col("amount").mean(),
        worst=col("amount").max(),
    )
    stated = validation.stops.unique(STOP, keep="first").select(
        *STOP, "line", "planned_time", "earliest", "latest", *CAUSES
    )
    cases = cases.join(stated, STOP, "left", maintain_order="left")
    cases = cases.join(
        _ride_causes(validation.stops, validation.violations), "trip", "left", maintain_order="left"
    ).sort(col("trip").is_not_null(), "seeds", "worst", descending=True, nulls_last=True, maintain_order=True)
    # A common rule must not crowd out a rare one.
    shown = cases.filter(pl.int_range(pl.len()).over("kind") < MOST_RISKS // max(cases["kind"].n_unique(), 1))
    rows: list[list[Cell]] = []
    for case in shown.rows(named=True):
        kind, trip, taxi = case["kind"], case["trip"] or "", case["vehicle"]
        page = "" if case["seed"] == shown_seed else f"./seed-{case['seed']}/{REPORT}"
        rows.append(
            [
                terms.rule(kind).label,
                terms.excess(kind, case["mean"], amounts),
                terms.excess(kind, case["worst"], amounts) if summary["seeds"] > 1 else "",
                f"{case['seeds']} of {summary['seeds']}",
                trip and Link(trip, page + address(case)),
                Link(taxi, page + on_map(taxi=taxi, time=case["time"])),
                case["street"] or "",
                "" if case["line"] is None else str(case["line"]),
                _cause(case),
            ]
        )
    headings = [
        *texts("Rule broken"),
        Heading("By", "on average" * (summary["seeds"] > 1)),
        Heading("At worst"),
    ]
    headings += [
        Heading("Seeds"),
        *texts("Trip", "Taxi", "Where"),
        Heading(summary["line_word"].capitalize()),
    ]
    note = cut(len(rows), len(cases), "cases, the worst of each rule", "each seed's incidents.csv")
    return Table([*headings, *texts("Main cause")], rows, note)


def _cause(case: dict[str, Any]) -> str:
    if case["planned_time"] is None:
        return ""
    if case["kind"] == "long_ride":
        return case["aboard"]
    if not case["earliest"] <= case["planned_time"] <= case["latest"]:
        return "planned outside its window"
    if case["kind"].startswith("early"):
        return "ahead of the schedule"
    return CAUSES[max(CAUSES, key=lambda part: case[part] or 0)]


def _ride_causes(stops: pl.DataFrame, violations: pl.DataFrame) -> pl.DataFrame:
    """Why each ride would be too long."""
    names = {number: f"{cause}, with the rider aboard" for number, cause in enumerate(ABOARD.values())}
    return lost_aboard(stops).select(
        "trip",
        aboard=pl.when(col("trip").is_in(violations.filter(rule="ride")["trip"].implode()))
        .then(pl.lit("planned over its limit"))
        .when(-col("pickup_delay") > col("dropoff_delay"))
        .then(pl.lit("picked up ahead of the schedule"))
        .otherwise(pl.concat_list(*ABOARD).list.arg_max().replace_strict(names, return_dtype=pl.String)),
    )
