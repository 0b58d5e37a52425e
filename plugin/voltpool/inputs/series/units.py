"""The units of a series' values, from its header or its notes. One in brackets beats any other word."""

import re
from string import ascii_lowercase
from typing import NamedTuple
from unicodedata import normalize

from voltpool.inputs.series.notes import noted_unit
from voltpool.inputs.tables.headers import BRACKETS
from voltpool.inputs.tables.table import Table
from voltpool.inputs.tables.units import UNITS, bracketed, looks_like_unit

WATTS = {"w": 1.0, "kw": 1e3, "mw": 1e6, "gw": 1e9}
# As in `W`, `kwh`, `K W` and `megawatt hours`.
_POWER = r"(?P<prefix>[kmg]_?|kilo_?|mega_?|giga_?|)w(?:atts?)?(?P<hours>[_-]?h(?:ours?)?)?"
POWER = re.compile(rf"{_POWER}(?:[_,-]*(?:ac|dc|el?|net|gross|mean|avg|average))*")
POWER_IN_WORDS = re.compile(rf"(?:^|_|(?<!/)(?=[kmg]w)){_POWER}(?:$|_(?!per_|m2|kwp))")
# In `5 MW farm` and `farm 5MW`, the megawatts are a name.
SIZE = re.compile(r"(?<![^\W_])(?<!/)(?<!per_)[\d.,]+(?:[kmg]w(?![^\W_])|[_-]?[kmg]?w[hp]?(?=_[^\W_]))")

KILOWATT_HOURS = {"wh": 1e-3, "kwh": 1, "mwh": 1e3, "gwh": 1e6}
PER = re.compile(r"(.*?)[_/\s]*(?:per_?)?(?<![\d])(?<!\d_)((?:[kmg]|(?<![a-z]))wh)(?![a-z])")
CURRENCIES = (
    "€ $ £ ¥ ₹ us$ a$ c$ r$ euro euros dollar dollars pound pounds kr zł kč ft lei fr currency aed ars aud "
    "bam bgn brl cad chf clp cny cop czk dkk eur gbp gel hkd hrk huf idr ils inr isk jpy krw mdl mkd mxn myr "
    "nok nzd php pln rmb ron rsd rub sar sek sgd thb try twd uah usd vnd zar"
)
CENTS = "¢ us¢ c€ c ct cts cent cents eurocent eurocents €ct €c €cent p pence rp rappen øre öre ore"
MONEY = dict.fromkeys(CURRENCIES.split(), 1.0) | dict.fromkeys(CENTS.split(), 0.01)
GRAMS = {
    **dict.fromkeys(["g", "gram", "grams"], 1.0),
    **dict.fromkeys(["t", "tonne", "tonnes"], 1e6),
    **dict.fromkeys(["lb", "lbs"], 453.59237),
    "kg": 1e3,
}
ANY_UNIT = {*UNITS, *MONEY, *GRAMS, "%", "k€", "keur", "teur", "meur", "kusd", "mg", "kt", "mt"}
EMISSIONS, PRICES = "co2|carbon|emissions?|intensity", "price|cost|tariff|preis"
# Words in a unit that change nothing, as in `g of CO2 per kWh` and `2024 USD/MWh`.
FILLERS = f"{EMISSIONS}|{PRICES}|value|of|pro|je|20\\d\\d"


class PowerUnit(NamedTuple):
    name: str
    """A key of WATTS."""
    is_energy: bool


class ValueUnit(NamedTuple):
    """What a header says, each part None where it is silent."""

    amount: float | None
    """In whole currency units, or in grams."""
    kilowatt_hours: float | None


def power_unit(table: Table, column: str) -> PowerUnit | None:
    brackets = _brackets(table, column)
    found = next(filter(None, map(POWER.fullmatch, brackets)), None)
    if not found and not any(map(looks_like_unit, brackets)):
        found = POWER_IN_WORDS.search(_words(column))
    return found and PowerUnit(f"{found['prefix'][:1]}w", bool(found["hours"]))


def names_a_unit(table: Table, column: str) -> bool:
    """Whichever it is. A single letter is too often something else."""
    words = re.split(r"[\W_]+", _words(column).replace("%", "_percent"))
    return bool(_brackets(table, column)) or any(len(word) > 1 and word in UNITS for word in words)


def value_unit(table: Table, column: str, amounts: dict[str, float]) -> ValueUnit | None:
    """From a unit such as `EUR/MWh`, `¢/kWh` or `kg CO2eq per MWh`. None if it is not one of `amounts`."""
    brackets = _brackets(table, column)
    outside = _per_kwh(_words(column), amounts, is_all_unit=False)
    inside = [unit for bracket in brackets if (unit := _per_kwh(bracket, amounts, is_all_unit=True))]
    if inside:
        parts = zip(*inside, outside or (None, None), strict=True)
        return ValueUnit(*(next(filter(None, part), None) for part in parts))
    is_remark = not any(map(looks_like_unit, brackets)) and outside and outside.kilowatt_hours
    return outside if is_remark or not brackets else None


def _per_kwh(text: str, amounts: dict[str, float], *, is_all_unit: bool) -> ValueUnit | None:
    found = PER.match(text)
    before = re.sub(r"co2[_-]?(eq?(?![a-z]))?", " ", found[1] if found else text)
    words = [
        word for word in re.findall(r"(?:[^\W_]|[$¢£€¥₹%/])+", before) if not re.fullmatch(FILLERS, word)
    ]
    if not is_all_unit:
        # Among other words, the amount is the one before the stroke, or any that is known as a unit.
        last = words[-1:] if found and ("/" in text or (words[-1:] and words[-1] in amounts)) else []
        words = last + [
            word for word in words if "/" in word or (word in ANY_UNIT and word not in set(ascii_lowercase))
        ]
    if not all(word in amounts for word in words):
        return None
    # Euro cents are cents.
    amount = min((amounts[word] for word in words), default=None)
    return ValueUnit(amount, KILOWATT_HOURS[found[2]] if found else None)


def _brackets(table: Table, column: str) -> list[str]:
    noted = noted_unit(table, column)
    return bracketed(column) + ([normalize("NFKC", noted).lower()] if noted else [])


def _words(column: str) -> str:
    return SIZE.sub("", BRACKETS.sub("_", column))
