"""The search for the smallest fleet that serves a given share of the requests."""

from collections.abc import Callable
from typing import NamedTuple

from voltpool.experiments.figures import Row
from voltpool.results.tables.interval_columns import AFTER_WARM_UP

# One taxi more can serve fewer riders, so the search ends only when this many sizes below have failed.
FAILURES_BELOW = 2


class Trial(NamedTuple):
    share: float
    has_spare_taxis: bool


def served_share(figures: Row, on_time: bool) -> float | None:
    """Of the requests after the warm-up: those delivered in SUMO, or carried in a plan."""
    suffix = AFTER_WARM_UP if "warm_up" in figures else ""
    if figures["simulated"]:
        served = figures[("on_time" if on_time else "delivered") + suffix]
    else:
        served = figures["accepted" + suffix] - (figures.get("withdrawn" + suffix) or 0)
    return served / trips if (trips := figures["trips" + suffix]) else None


def smallest_fleet(attempt: Callable[[int], Trial], share: float, first: int, most: int) -> int | None:
    """Double until the share is reached, then halve the gap. None if more taxis have stopped helping."""
    tried: dict[int, Trial] = {}

    def suffices(size: int) -> bool:
        if size not in tried:
            tried[size] = attempt(size)
        return tried[size].share >= share - 1e-12

    short, enough = 0, min(max(first, 1), most)
    while not suffices(enough):
        is_stuck = short and tried[enough].has_spare_taxis and tried[enough].share <= tried[short].share
        if is_stuck or enough == most:
            return None
        short, enough = enough, min(2 * enough, most)
    while enough - short > 1:
        middle = (short + enough) // 2
        short, enough = (short, middle) if suffices(middle) else (middle, enough)
    while smaller := next(filter(suffices, range(max(enough - FAILURES_BELOW, 1), enough)), None):
        enough = smaller
    return enough
