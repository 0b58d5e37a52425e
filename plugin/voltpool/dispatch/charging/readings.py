"""What a community's meters and the tariff show at one moment. They tell nothing of the future."""

from typing import NamedTuple

import numpy as np

from voltpool.energy.ledger import Ledger
from voltpool.model.generation import Generation


class Readings(NamedTuple):
    """The first three are by community. Powers are energy per time unit, and the rest is for a kWh."""

    generation: np.ndarray
    load: np.ndarray
    stored: np.ndarray
    price: float
    export_price: float
    co2: float
    """In grams."""


def readings(ledger: Ledger, now: float) -> Readings:
    communities, tariff = ledger.scenario.communities, ledger.scenario.tariff
    return Readings(
        np.array([rate_at(each.generation, now) for each in communities], float),
        np.array([rate_at(each.load, now) for each in communities], float),
        ledger.stored.copy(),
        *(float(rate_at(series, now)) for series in (tariff.price, tariff.export_price, tariff.co2)),
    )


def rate_at(series: Generation, times: float | np.ndarray) -> np.ndarray:
    steps = np.searchsorted(series.times, times, side="right") - 1
    return np.where(steps >= 0, series.rates[steps], 0.0)
