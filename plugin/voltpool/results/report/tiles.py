"""The first screen's main figures."""

from typing import NamedTuple

from voltpool.model.policy import PolicySpec
from voltpool.results.report.charts import percent, written
from voltpool.results.report.facts import Facts


class Tile(NamedTuple):
    label: str
    value: str
    unit: str
    details: list[str]


def tiles(facts: Facts) -> list[Tile]:
    """Only of what the scenario has."""
    summary, amounts, units = facts.summary, facts.amounts, facts.amounts.units
    scale, length = (1000, "km") if units["distance"] == "m" else (1, units["distance"])

    def beside_plan(key: str, scale: int = 1) -> list[str]:
        if not summary["simulated"]:
            return ["as planned"]
        if PolicySpec(summary["policy"]).is_sumos or not summary["complete"]:
            return []
        return [f"planned: {written(summary[f'planned_{key}'] / scale)}"]

    def share(key: str, text: str) -> list[str]:
        return [] if summary.get(key) is None else [f"{percent(summary[key])} {text}"]

    of_requests = f"of {summary['trips']:,}"
    accepted = share("accepted_share", "of requests") + share("served_distance_share", "of their distance")
    found = [Tile("Accepted", written(summary["accepted"]), of_requests, accepted)]
    if summary["simulated"]:
        details = share("on_time_of_requested", "of requests") + share("on_time_share", "of accepted")
        found.append(Tile("On time", written(summary["on_time"]), of_requests, details))
    if summary["wait_mean"] is not None:
        shared = share("shared_ride_share", "of rides shared")
        found.append(Tile("Mean wait", amounts.time(summary["wait_mean"]), "", shared))
    if facts.has("walk_mean") and facts.has("door_to_door_mean"):
        walk = f"{written(summary['walk_mean'])} m on foot"
        found.append(
            Tile("Door to door", amounts.time(summary["door_to_door_mean"]), "", ["on average", walk])
        )
    distance = beside_plan("distance", scale) + share("empty_share", "empty")
    found.append(Tile("Distance", written(summary["distance"] / scale), length, distance))
    energy = beside_plan("energy_used") + share("renewable_share", "renewable")
    found.append(
        Tile(
            "Taxis' energy", written(summary["energy_used"]), units["energy"].removeprefix("energy "), energy
        )
    )
    if facts.has("energy_load") and summary.get("self_sufficiency") is not None:
        details = ["of buildings and taxis", *share("community_renewable_share", "renewable")]
        found.append(Tile("Self-sufficiency", percent(summary["self_sufficiency"]), "", details))
    if (cost := summary.get("cost_per_ride")) is not None:
        details = []
        if (subsidy := summary.get("subsidy_per_ride")) is not None:
            details = [f"{'subsidy' if subsidy > 0 else 'surplus'}: {amounts.money(abs(subsidy))}"]
        found.append(Tile("Cost per ride", f"{cost:z,.2f}", amounts.currency or "", details))
    return found
