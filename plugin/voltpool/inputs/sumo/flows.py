"""When the persons of a flow set out."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from voltpool.inputs.messages import shown
from voltpool.inputs.sumo.xml import number, seconds

RATES = ("period", "personsPerHour", "perHour", "vehsPerHour", "containersPerHour", "probability")
AT_THE_BEGIN = ("begin", "now")
TRIGGERED = ("triggered", "containerTriggered", "split")
# SUMO's own default for a flow without an end.
DURATION_S = 86_400


@dataclass(frozen=True)
class Span:
    """What a flow takes from its surroundings: an `<interval>`, or else the configuration."""

    begin: float
    end: float | None
    horizon: float


def start(text: str, name: str, begin: float) -> float:
    """A person who starts in a vehicle is known from the begin, too."""
    return begin if text in AT_THE_BEGIN or text in TRIGGERED else seconds(text, name)


def departures(flow: Mapping[str, str], span: Span, rng: np.random.Generator, most: int) -> np.ndarray:
    """Raises ValueError on a bad flow, or one of more than `most` persons."""
    first, count, rate = start(flow.get("begin", "begin"), "begin", span.begin), _count(flow), _rate(flow)
    end = _end(flow, span, first, rate)
    if rate is None:
        assert count is not None
        period = round(1000 * (end - first)) // max(count, 1) / 1000
    else:
        period = _period(rate, flow[rate])
    if count is None and not period:
        raise ValueError(f"{rate} is {shown(flow[rate or ''])}, which puts no time between its persons")
    expected = (end - first) / period if count is None else count
    if expected > most:
        raise ValueError(f"its {expected:,.0f} persons are beyond the limit, which leaves room for {most:,}")
    draws = int(2 * expected) + 50
    if rate == "probability":
        offsets = np.cumsum(rng.geometric(1 / period, draws), dtype=float) - 1
    elif flow.get("period", "").startswith("exp("):
        offsets = np.cumsum(rng.exponential(period, draws))
    else:
        offsets = np.arange(math.ceil(expected)) * period
    times = (first + offsets).round(3)
    return times[times < end] if count is None else times[:count]


def _count(flow: Mapping[str, str]) -> int | None:
    if "number" not in flow:
        return None
    if not flow["number"].strip().isdecimal():
        raise ValueError(f"number is {shown(flow['number'])}, but must be a whole number from 0 up")
    return int(flow["number"])


def _rate(flow: Mapping[str, str]) -> str | None:
    """The attribute that gives it."""
    rates = [name for name in RATES if name in flow]
    if len(rates) > 1:
        raise ValueError(f"it has both {rates[0]} and {rates[1]}, but may have only one")
    if not rates and "number" not in flow:
        raise ValueError("a flow needs number, period, personsPerHour or probability")
    if rates and "number" in flow and "end" in flow:
        raise ValueError(f"with {rates[0]}, it may have an end or a number, but not both")
    return rates[0] if rates else None


def _end(flow: Mapping[str, str], span: Span, first: float, rate: str | None) -> float:
    if "end" not in flow:
        end = span.end if span.end is not None and span.end >= first else first + DURATION_S
        return max(min(end, span.horizon), first) if rate else end
    if (end := seconds(flow["end"], "end")) < first:
        raise ValueError(f"it ends at {shown(end)}, before its begin at {shown(first)}")
    return end


def _period(rate: str, text: str) -> float:
    """The mean seconds between two persons. As in SUMO, a fixed period is whole milliseconds."""
    is_poisson = rate == "period" and text.startswith("exp(")
    if rate == "period" and not is_poisson:
        if (period := seconds(text, rate)) < 0:
            raise ValueError(f"period is {shown(text)}, but must be more than 0")
        return round(period, 3)
    value = number(text[4:].removesuffix(")") if is_poisson else text, rate)
    if rate == "probability" and not 0 < value <= 1:
        raise ValueError(f"probability is {shown(text)}, but must be more than 0 and at most 1")
    if value <= 0:
        raise ValueError(f"{rate} is {shown(text)}, but the rate must be more than 0")
    return 1 / value if is_poisson or rate == "probability" else round(3600 / value, 3)
