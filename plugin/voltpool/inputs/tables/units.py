"""The units that a header may state, and what each is worth in the scenario's."""

import re
from collections.abc import Mapping

from voltpool.inputs.tables.headers import BRACKETS, squashed
from voltpool.model.units import Units

Factors = Mapping[str, float]
"""What a value is multiplied by, for each spelling of a unit without its punctuation."""


def _spelt(factors: Mapping[str, float]) -> dict[str, float]:
    return {spelling: factor for spellings, factor in factors.items() for spelling in spellings.split()}


SECONDS = _spelt(
    {
        "s sec secs second seconds": 1,
        "min mins minute minutes": 60,
        "h hr hrs hour hours": 3600,
        "ms milliseconds": 0.001,
    }
)
METRES = _spelt(
    {"m metres meters": 1, "km kilometres kilometers": 1e3, "mi mile miles": 1609.344, "ft feet": 0.3048}
)
WATT_HOURS = {"wh": 1, "kwh": 1e3, "mwh": 1e6}
DEGREES = _spelt({"deg degree degrees decimaldegrees dd wgs84 epsg4326 n e": 1})
SHARES = _spelt({"percent pct 0100": 0.01, "share fraction ratio 01": 1})
COUNTS = _spelt({"n no nr count number persons people pax passengers seats places pcs units": 1})
# These say how a time is written, and leave its number as it is.
CLOCKS = _spelt({"hhmm hmm hhmmss hmmss mmss utc local localtime unix epoch": 1})
# No column takes these, but each is surely a unit and no remark.
FOREIGN = "ah mah kj mj gwh gw kva mva kwp mwp wp hp pu rad cm mm yd kg kmh mph days ticks steps us ns m2"
UNITS = {*SECONDS, *METRES, *WATT_HOURS, *FOREIGN.split(), "w", "kw", "mw", "deg", "percent", "pct", "blocks"}


def time_factors(units: Units) -> Factors:
    return _factors(SECONDS, units.seconds, units.time) | CLOCKS


def length_factors(units: Units) -> Factors:
    return _factors(METRES, units.metres, units.distance)


def energy_factors(units: Units) -> Factors:
    return _factors(WATT_HOURS, units.watt_hours, units.energy)


def power_factors(units: Units) -> Factors:
    return {
        unit[:-1]: watts / units.watt_hours * units.seconds / 3600 / units.power
        for unit, watts in WATT_HOURS.items()
    }


def consumption_factors(units: Units) -> Factors:
    lengths = METRES | {f"100{unit}": 100 * metres for unit, metres in METRES.items()}
    return {
        f"{energy}{per}{length}": factor / metres * units.metres / units.consumption
        for energy, factor in energy_factors(units).items()
        for length, metres in lengths.items()
        for per in ("", "per")
    }


def _factors(worths: Factors, own_worth: float, own_name: str) -> dict[str, float]:
    return {unit: worth / own_worth for unit, worth in worths.items()} | {squashed(own_name): 1.0}


def bracketed(header: str) -> list[str]:
    """What stands in each pair of brackets, the last first. `(-)` and `(°)` state nothing."""
    return [re.sub(r"^in[\s_]+", "", each) for each in BRACKETS.findall(header)[::-1] if squashed(each)]


def looks_like_unit(text: str) -> bool:
    return "/" in text or any(word in UNITS for word in re.split(r"[\W_]+", text.replace("%", "_percent")))


def stated_unit(header: str, factors: Factors) -> str | None:
    """The unit of a header, which `factors` may lack. One in brackets beats one in the last words."""
    brackets = bracketed(header)
    words = re.findall(r"[^\W_]+", BRACKETS.sub("_", header).replace("%", "_percent"))
    endings = ["".join(words[first:]) for first in range(1, len(words))]
    candidates = [
        *(unit for unit in map(squashed, brackets) if unit in factors),
        *map(squashed, filter(looks_like_unit, brackets)),
        *(ending for ending in endings if ending in factors),
        *map(squashed, brackets),
        # A lone s is more often a start than a second.
        *(ending for ending in endings if ending in UNITS and ending != "s"),
    ]
    return next(iter(candidates), None)
