"""What the tables' codes are called in front of a reader."""

from typing import NamedTuple

import polars as pl

from voltpool.plurals import counted
from voltpool.results.report.amounts import Amounts


class Reason(NamedTuple):
    label: str
    clause: str
    """It follows "refused"."""


class Rule(NamedTuple):
    label: str
    noun: str
    verb: str


class Mark(NamedTuple):
    sign: str
    symbol: str
    """plotly's name for the sign."""
    colour: str


REASONS = {
    "no_time": Reason("No taxi in time", "as no taxi could make it in time"),
    "no_seat": Reason("No free seat", "for lack of a free seat"),
    "no_energy": Reason("Too little energy", "for lack of energy"),
    "no_vehicle": Reason("No taxi in service", "as no taxi was in service"),
    "no_room": Reason("No room in any plan", "as no taxi's plan had room"),
    "no_feature": Reason("No suitable taxi", "as no taxi has the features needed"),
    "no_stop": Reason("No stop within reach", "as no stop was within a walk"),
    "outside_area": Reason("Outside the area", "as outside the service area"),
    "unanswered": Reason("Never answered", "as the policy gave no answer in time"),
    "no_connection": Reason("No bus or train to meet", "as no bus or train could be met"),
    "past_horizon": Reason("Too near the end", "as too near the end of the run"),
    "impossible_window": Reason("Impossible window", "as not even a taxi at the door could be in time"),
    "too_costly": Reason("Too costly to serve", "as too costly to serve"),
    "declined": Reason("Declined by the policy", "by the policy's own choice"),
    "gave_up": Reason("No taxi assigned in time", "as SUMO's dispatcher assigned no taxi in time"),
    "group_too_large": Reason("Group too large", "as the group fits in no taxi"),
    "same_place": Reason("Starts where it ends", "as the start is the destination"),
    "cancelled": Reason("Cancelled before the answer", "as the rider had already cancelled"),
    "run_ended": Reason("The run had ended", "as the run had ended"),
    "not_scheduled": Reason("Not in the schedule", "as not in the schedule"),
    "unreachable": Reason("No way by road", "as no street was within reach"),
}
RULES = {
    "late_pickup": Rule("Picked up late", "pick-up", "was late"),
    "late_dropoff": Rule("Dropped off late", "drop-off", "was late"),
    "long_ride": Rule("Ride over its limit", "ride", "was over the ride limit"),
    "early_pickup": Rule("Picked up early", "pick-up", "was early"),
    "early_dropoff": Rule("Dropped off early", "drop-off", "was early"),
    "missed_connection": Rule("Connection missed", "connection", "was missed"),
    "not_collected": Rule("Never picked up", "rider", "was never picked up"),
    "still_aboard": Rule("Still aboard at the end", "rider", "was still aboard at the end"),
    "no_show": Rule("Rider did not show up", "rider", "did not show up"),
    "cancelled": Rule("Rider cancelled", "rider", "cancelled"),
    "low_battery": Rule("Given up: low battery", "trip", "was given up for a low battery"),
    "road_closed": Rule("Given up: road closed", "trip", "was given up for a closed road"),
    "taxi_removed": Rule("Given up: taxi removed", "trip", "was given up as the taxi was removed"),
    "taxi_absent": Rule("Given up: taxi never came", "trip", "was given up as the taxi never came"),
    "rider_removed": Rule("Given up: rider removed", "trip", "was given up as the rider was removed"),
    "taxi_full": Rule("Left standing: taxi full", "rider", "was left standing by a full taxi"),
    "not_driven": Rule("Cannot be driven as written", "trip", "cannot be driven as written"),
    "not_made": Rule("Not made", "stop", "was not made"),
    "late_return": Rule("Home late", "taxi", "was home late"),
    "empty_battery": Rule("Battery ran empty", "battery", "ran empty"),
    "teleport": Rule("Teleported by SUMO", "taxi", "was teleported by SUMO"),
}
# Shapes tell the rules apart without colour.
MARKS = {
    "late_pickup": Mark("△", "triangle-up", "#A23B78"),
    "late_dropoff": Mark("▽", "triangle-down", "#A23B78"),
    "long_ride": Mark("▷", "triangle-right", "#8A5200"),
    "early_pickup": Mark("◁", "triangle-left", "#A23B78"),
    "early_dropoff": Mark("◁", "triangle-left", "#1B2733"),
}
OTHER_MARK = Mark("◇", "diamond", "#1B2733")
ACTIONS = {"pickup": "pick-up", "dropoff": "drop-off", "return": "return"}


def reason(code: str) -> Reason:
    words = code.replace("_", " ")
    return REASONS.get(code) or Reason(words.capitalize(), f"for the reason “{words}”")


def rule(kind: str) -> Rule:
    words = kind.replace("_", " ")
    return RULES.get(kind) or Rule(words.capitalize(), "trip", f"ended as “{words}”")


def mark(kind: str) -> Mark:
    return MARKS.get(kind, OTHER_MARK)


def excess(kind: str, amount: float | None, amounts: Amounts) -> str:
    """By how much a rule was broken."""
    if amount is None:
        return ""
    if kind == "teleport":
        return counted(amount, "time")
    return amounts.energy(amount) if kind == "empty_battery" else amounts.time(amount)


def broken(kind: str, amount: float | None, amounts: Amounts) -> str:
    """Such as "ride over its limit by 40 s"."""
    label, by = rule(kind).label, excess(kind, amount, amounts)
    return label[0].lower() + label[1:] + (by and f"{',' if kind == 'teleport' else ' by'} {by}")


def commonest(breaches: pl.DataFrame) -> list[tuple[str, int, float | None]]:
    """Each kind with its count and its worst amount. A case that recurs with several seeds counts once."""
    kinds = breaches.group_by("kind").agg(pl.max("amount"), len=pl.struct("vehicle", "trip").n_unique())
    return kinds.sort("len", "kind", descending=[True, False]).select("kind", "len", "amount").rows()


def tally(breaches: pl.DataFrame, amounts: Amounts) -> list[str]:
    """A clause for each rule, such as "12 rides were over the ride limit, by up to 40 s"."""
    clauses = []
    for kind, count, worst in commonest(breaches):
        by = "" if kind == "teleport" else excess(kind, worst, amounts)
        clauses.append(counted(count, *rule(kind)[1:]) + (by and f", by {'up to ' * (count > 1)}{by}"))
    return clauses
