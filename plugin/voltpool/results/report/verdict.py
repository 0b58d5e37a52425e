"""The first screen: how the run went, in a sentence and a few figures."""

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

from voltpool.model.policy import PolicySpec
from voltpool.results.report.charts import counted, percent, written
from voltpool.results.report.wording import against_cars, held

Summary = dict[str, Any]


class Banner(NamedTuple):
    tone: Literal["good", "neutral", "warning"]
    headline: str
    text: str


class Tile(NamedTuple):
    label: str
    value: str
    unit: str
    details: list[str]


def banners(summary: Summary) -> list[Banner]:
    found = [_outcome(summary)]
    if summary["rules_broken"]:
        headline = f"The audit found {counted(summary['rules_broken'], 'broken rule')}."
        found.append(Banner("warning", headline, "Run voltpool check on this folder for the list."))
    return found


def tiles(summary: Summary) -> list[Tile]:
    units, is_simulated = summary["units"], summary["simulated"]
    scale, length = (1000, "km") if units["distance"] == "m" else (1, units["distance"])

    def beside_plan(key: str, scale: int = 1) -> list[str]:
        if not is_simulated:
            return ["as planned"]
        if _has_no_plan(summary) or not summary["complete"]:
            return []
        return [f"planned: {written(summary[f'planned_{key}'] / scale)}"]

    def share(key: str, text: str) -> list[str]:
        return [] if summary[key] is None else [f"{percent(summary[key])} {text}"]

    def count(key: str, whole: str) -> tuple[str, str]:
        return written(summary[key]), f"of {summary[whole]:,}"

    on_time = Tile("On time", written(None), "", ["not simulated"])
    if is_simulated:
        details = [*share("on_time_share", "of accepted"), f"{summary['delivered']:,} delivered"]
        details += share("on_time_of_requested", "of requests")
        on_time = Tile("On time", *count("on_time", "accepted"), details)
    longest = "no rides" if summary["wait_max"] is None else f"longest: {written(summary['wait_max'])}"
    distance = beside_plan("distance", scale) + share("empty_share", "empty")
    distance += filter(None, [against_cars(summary)])
    detour = written(None) if summary["detour"] is None else f"{summary['detour']:.2f}"
    energy = beside_plan("energy_used") + share("renewable_share", "renewable")
    accepted = share("accepted_share", "of requests") + share("served_distance_share", "of their distance")
    if summary.get("withdrawn"):
        accepted.append(f"{summary['withdrawn']:,} then cancelled or did not show up")
    return [
        Tile("Accepted", *count("accepted", "trips"), accepted),
        on_time,
        Tile("Mean wait", written(summary["wait_mean"]), units["time"], [longest]),
        Tile(
            "Taxis used", *count("vehicles_used", "vehicles"), share("shared_ride_share", "of rides shared")
        ),
        Tile("Distance", written(summary["distance"] / scale), length, distance),
        Tile("Detour", detour, "", ["times the direct distance"]),
        Tile("Energy", written(summary["energy_used"]), units["energy"].removeprefix("energy "), energy),
    ]


def _has_no_plan(summary: Summary) -> bool:
    return PolicySpec(summary["policy"]).is_sumos


def _outcome(summary: Summary) -> Banner:
    if not summary["complete"]:
        cause = summary.get("incomplete_because", "unknown")
        reached = f"{written(summary.get('end'))} {summary['units']['time']}"
        text = f"It stopped at {reached}: later requests count as refused, and open ones as undelivered."
        return Banner("warning", "This run is incomplete.", f"{text} The cause: {cause}")
    if not summary["trips"]:
        return Banner("neutral", "No trips were requested.", "The fleet had nobody to serve.")
    if not summary["vehicles"]:
        return Banner("warning", "There are no taxis.", "Every trip was refused.")
    if not summary["accepted"]:
        return Banner("warning", "No trip was accepted.", "The reasons are under Riders.")
    if not summary["simulated"]:
        return Banner(
            "neutral", "Planned, not simulated.", "Whether the plan holds shows only with voltpool run."
        )
    kept = f"{summary['on_time']:,} of {counted(summary['accepted'], 'accepted trip')} on time"
    text = "; ".join([kept, *_troubles(summary)]) + "."
    headline = held(summary)
    is_good = summary["plan_held"] and summary["delivered"]
    return Banner("good" if is_good else "warning", f"{headline[0].upper()}{headline[1:]}.", text)


def _troubles(summary: Summary) -> Iterator[str]:
    for outcome, count in summary["outcomes"].items():
        if outcome != "on_time":
            yield f"{count:,} {outcome.replace('_', ' ')}"
    for key, noun, what in (
        ("empty_batteries", "taxi", "out of energy"),
        ("late_returns", "taxi", "home late"),
        ("teleports", "teleport", "by SUMO"),
    ):
        if summary[key]:
            yield f"{counted(summary[key], noun)} {what}"
