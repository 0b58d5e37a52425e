"""The first screen's sentences: what was served, why the rest was not, its energy and its cost."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

import polars as pl

from voltpool.model.settings import Settings
from voltpool.plurals import counted
from voltpool.results.figures.breaches import WITHDRAWN
from voltpool.results.report import terms
from voltpool.results.report.charts import percent
from voltpool.results.report.facts import Facts

# A service that lets down more than one request in twenty gets a warning's colour.
GOOD_SHARE = 0.95
GRAVE = ["empty_batteries", "teleports", "energy_overload", "rules_broken"]
START_ORIGINS = {
    "unknown": "is of unknown origin",
    "renewable": "counts as renewable",
    "grid": "counts as the grid's",
}


class Banner(NamedTuple):
    tone: Literal["good", "neutral", "warning"]
    headline: str
    text: str


def banners(facts: Facts) -> list[Banner]:
    found = [_outcome(facts)]
    if broken := facts.summary["rules_broken"]:
        headline = f"The audit found {counted(broken, 'broken rule')}."
        found.append(Banner("warning", headline, "Run voltpool check on this folder for the list."))
    if overload := facts.overload():
        found.append(Banner("warning", "The grid connection is too small.", _sentence(overload)))
    return found


def story(facts: Facts, settings: Settings, breaches: pl.DataFrame) -> list[tuple[str, str, str]]:
    """Each topic, the part of the page that has more, and its sentences."""
    topics = [
        ("Not served", "riders", _unserved(facts, breaches)),
        ("Promises", "promises", _promises(facts, breaches)),
        ("Riders", "riders", _riders(facts)),
        ("Taxis", "taxis", _taxis(facts)),
        ("Energy", "energy", _energy(facts, settings)),
        ("Supply", "communities", [facts.generation(), facts.grid()]),
        ("Community", "communities", facts.community()),
        ("Cost", "money" if facts.has("cost_total", "revenue") else "", _money(facts)),
    ]
    told = [(topic, part, " ".join(map(_sentence, filter(None, clauses)))) for topic, part, clauses in topics]
    return [each for each in told if each[2] and facts.summary["trips"] + facts.has("energy_load")]


def _sentence(clause: str) -> str:
    return f"{clause[0].upper()}{clause[1:]}."


def _after(opening: str, clause: str | None) -> str | None:
    return clause and f"{opening} {clause}"


def _outcome(facts: Facts) -> Banner:
    summary = facts.summary
    if not summary["complete"]:
        cause, reached = (
            summary.get("incomplete_because", "unknown"),
            facts.amounts.moment(summary.get("end")),
        )
        text = f"It stopped at time {reached}: later requests count as refused, and open ones as undelivered."
        return Banner("warning", "This run is incomplete.", f"{text} The cause: {cause}")
    if not (trips := summary["trips"]):
        return Banner("neutral", "No trips were requested.", "The fleet had nobody to serve.")
    if not summary["vehicles"]:
        return Banner("warning", "There are no taxis.", "Every trip was refused.")
    if not summary["accepted"]:
        return Banner("warning", "No trip was accepted.", "")
    withdrawn = summary.get("withdrawn") or 0
    served = summary["delivered"] if summary["simulated"] else summary["accepted"] - withdrawn
    kept = summary["on_time"] if summary["simulated"] else served
    unharmed = kept - (summary.get("connections_missed") or 0)
    is_good = kept and unharmed >= GOOD_SHARE * (trips - withdrawn) and not facts.has(*GRAVE)
    count = f"{served:,} of {counted(trips, 'request')} ({percent(served / trips)})"
    if not summary["simulated"]:
        text = "Planned, not simulated. Whether the plan holds in traffic shows only with voltpool run."
        return Banner("neutral" if is_good else "warning", f"The plan serves {count}.", text)
    punctual = "all on time" if kept == served > 1 else f"{kept:,} on time"
    return Banner("good" if is_good else "warning", f"The taxis served {count}, {punctual}.", "")


def _unserved(facts: Facts, breaches: pl.DataFrame) -> Iterable[str | None]:
    summary = facts.summary
    if refused := sum(summary["refusals"].values()):
        opening = f"{counted(refused, 'request', 'was')} refused ({percent(refused / summary['trips'])})"
        if len(summary["refusals"]) == 1:
            yield f"{opening} {terms.reason(*summary['refusals']).clause}"
        else:
            yield f"{opening}: {facts.refusals()}"
        share = summary["served_distance_share"]
        if share is not None and summary["accepted"] and share < summary["accepted_share"] - 0.05:
            yield f"long trips fared worse: those accepted make up {percent(share)} of the requested distance"
    if withdrawn := summary.get("withdrawn"):
        yield f"{counted(withdrawn, 'rider')} with a taxi booked cancelled or did not show up"
    yield from terms.tally(breaches.filter(_is_given_up()), facts.amounts)


def _is_given_up() -> pl.Expr:
    kind = pl.col("kind")
    return (
        pl.col("trip").is_not_null()
        & pl.col("action").is_null()
        & ~kind.is_in([*WITHDRAWN, "missed_connection"])
    )


def _promises(facts: Facts, breaches: pl.DataFrame) -> Iterable[str | None]:
    if facts.summary["simulated"] and facts.summary["accepted"]:
        others = breaches.filter(~_is_given_up(), ~pl.col("kind").is_in([*WITHDRAWN, "missed_connection"]))
        yield from terms.tally(others, facts.amounts)
        if facts.summary["complete"]:
            yield facts.held()


def _riders(facts: Facts) -> Iterable[str | None]:
    yield _after("riders waited", facts.waits())
    yield _after("they walked", facts.walks())
    yield facts.detours()
    yield facts.connections()


def _taxis(facts: Facts) -> Iterable[str | None]:
    summary = facts.summary
    if summary["distance"]:
        yield f"{summary['vehicles_used']:,} of {counted(summary['vehicles'], 'taxi')} had riders"
        distance, empty = facts.amounts.distance(summary["distance"]), percent(summary["empty_share"])
        yield f"the fleet drove {distance}, {empty} of it empty"
        if cars := facts.against_cars():
            yield f"that is {cars} would drive for the same trips"
        yield facts.cars()


def _energy(facts: Facts, settings: Settings) -> Iterable[str | None]:
    if facts.has("energy_used"):
        used = f"the taxis used {facts.amounts.energy(facts.summary['energy_used'])}"
        yield ": ".join(filter(None, [used, facts.origins()]))
        yield facts.cycle()
        if facts.has("energy_used_start"):
            yield f"the starting charge {START_ORIGINS[settings.energy.start_origin]}"
        yield facts.footprint()
        if facts.has("energy_charged") and facts.has("energy_start") and facts.cycle() is None:
            start, end = (facts.amounts.energy(facts.summary[f"energy_{key}"]) for key in ("start", "left"))
            yield f"the batteries held {start} at the start and {end} at the end"


def _money(facts: Facts) -> Iterable[str | None]:
    yield facts.costs() or "the scenario gives no costs, so what a ride costs is not known"
    yield _after("fares", facts.fares())
