"""Whether the section [results] fits the time that a scenario covers."""

from voltpool.errors import InputError
from voltpool.inputs.messages import shown
from voltpool.model import limits
from voltpool.model.settings import Settings


def check_intervals(settings: Settings, source: object) -> None:
    results, duration = settings.results, settings.horizon - (settings.begin or 0)
    if results.warm_up >= duration:
        raise InputError(
            f"{source}: results.warm_up is {shown(results.warm_up)}, "
            f"which leaves nothing of the {shown(duration)} from the begin to the horizon"
        )
    if results.interval and (rows := (duration - results.warm_up) / results.interval) > limits.INTERVALS:
        raise InputError(
            f"{source}: results.interval is {shown(results.interval)}, which gives {rows:,.0f} intervals, "
            f"beyond the limit of {limits.INTERVALS:,}; lengthen it"
        )
