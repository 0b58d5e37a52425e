"""The lines that `plan` and `run` print, by topic."""

from collections.abc import Callable

import polars as pl

from voltpool.plurals import counted
from voltpool.results.figures.breaches import WITHDRAWN
from voltpool.results.report import terms
from voltpool.results.report.charts import percent
from voltpool.results.report.facts import Facts

Rows = dict[str, str | None]


def result_rows(facts: Facts, breaches: pl.DataFrame) -> dict[str, str]:
    broken = facts.summary["rules_broken"]
    audit = f"{counted(broken, 'broken rule')}; voltpool check has the list" if broken else "every rule holds"
    rows = _riders(facts, breaches) | _fleet(facts) | _energy(facts)
    rows |= {"Cost": facts.costs(), "Fares": facts.fares()} | _drive(facts) | {"Audit": audit}
    return {label: text for label, text in rows.items() if text}


def _riders(facts: Facts, breaches: pl.DataFrame) -> Rows:
    summary = facts.summary
    accepted = f"{summary['accepted']:,} of {counted(summary['trips'], 'trip')}"
    if summary["accepted_share"] is not None:
        accepted += f" ({percent(summary['accepted_share'])})"
    if (served := summary["served_distance_share"]) is not None:
        accepted += f", {percent(served)} of the requested distance"
    rows: Rows = {"Accepted": accepted, "Refused": facts.refusals()}
    if withdrawn := summary.get("withdrawn"):
        absent = {"cancelled": withdrawn - summary["no_shows"], "did not show up": summary["no_shows"]}
        counts = ", ".join(f"{count:,} {what}" for what, count in absent.items() if count)
        rows["Withdrawn"] = f"{withdrawn:,} of the accepted: {counts}"
    if summary["simulated"] and summary["accepted"]:
        rows["Delivered"] = (
            f"{summary['delivered']:,}, of which {summary['on_time']:,} on time "
            f"({percent(summary['on_time_share'])} of accepted, "
            f"{percent(summary['on_time_of_requested'])} of requested)"
        )
    rows["Trouble"] = "\n".join(terms.tally(breaches.filter(~pl.col("kind").is_in(WITHDRAWN)), facts.amounts))
    return rows | {
        "Waiting": facts.waits(),
        "Walking": facts.walks(),
        "Transfers": facts.connections(),
        "Detours": facts.detours(),
    }


def _beside_plan(facts: Facts, key: str, say: Callable[[float], str]) -> str:
    summary = facts.summary
    has_plan = summary["simulated"] and summary["planned_distance"] > 0
    return say(summary[key]) + (f" (planned: {say(summary[f'planned_{key}'])})" if has_plan else "")


def _fleet(facts: Facts) -> Rows:
    summary, distance = facts.summary, _beside_plan(facts, "distance", facts.amounts.distance)
    cars = facts.against_cars()
    return {
        "Fleet": f"{summary['vehicles_used']:,} of {counted(summary['vehicles'], 'taxi')} used",
        "Distance": distance + (f", {cars} would drive" if cars else ""),
        "Cars": facts.cars(),
    }


def _energy(facts: Facts) -> Rows:
    used = _beside_plan(facts, "energy_used", facts.amounts.energy)
    if facts.has("empty_batteries"):
        used += ", without what empty batteries lacked"
    return {
        "Energy": used,
        "Origin": "\n".join(filter(None, [facts.origins(), facts.footprint()])),
        "Supply": facts.generation(),
        "Community": "\n".join(facts.community()),
        "Grid": facts.grid(),
        "Cycle": facts.cycle(),
        "Overload": facts.overload(),
    }


def _drive(facts: Facts) -> Rows:
    summary = facts.summary
    if not summary["simulated"]:
        return {}
    rows: Rows = {
        "Plan": facts.held() + "; incidents.csv names each case" * (summary["plan_held"] is False),
        "Timing": facts.against_promises(),
        "Driving": facts.driving(),
    }
    if (time := summary.get("time_unit_s_to_hold")) and (energy := summary.get("energy_unit_wh_to_hold")):
        rows["Units"] = (
            f"the plan needs a time unit of at least {time:,.1f} s and an energy unit of {energy:,.1f} Wh"
        )
    return rows
