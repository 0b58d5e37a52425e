"""The summary's figures on money."""

import polars as pl

from voltpool.model.settings import Settings
from voltpool.results.figures.sums import Figures
from voltpool.results.tables.money import COSTS, PER_RIDE
from voltpool.results.tables.run import NO_NUMBER


def money_figures(communities: pl.DataFrame, settings: Settings) -> Figures:
    """What the communities pay each other cancels out. A figure with no price behind it is None."""
    priced = {"revenue": settings.fare.is_priced} | dict.fromkeys(COSTS, settings.costs.is_priced)
    sums = {name: pl.sum(name) if is_priced else NO_NUMBER for name, is_priced in priced.items()}
    figures = communities.select(pl.sum("rides"), **sums).with_columns(**PER_RIDE).row(0, named=True)
    return figures | {"currency": settings.costs.currency}
