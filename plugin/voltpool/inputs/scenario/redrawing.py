"""`demand.redraw`: the same journeys, asked for at other times with each seed."""

import math
from dataclasses import replace

import numpy as np
import polars as pl

from voltpool.model.scenario import WINDOWS, Scenario
from voltpool.model.settings import Settings

USUAL_PERIOD_S = 3600
STREAM = 0xD3A  # The seed's other uses must not draw the same numbers.


def drawn(scenario: Scenario) -> Scenario:
    trips, given = _redrawn(scenario.trips, scenario.given, scenario.settings, scenario.journeys["trip"])
    return replace(scenario, trips=trips, given=given)


def _redrawn(
    trips: pl.DataFrame, given: pl.DataFrame, settings: Settings, fixed: pl.Series
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Each trip moves, with its windows, to a random moment of the period in which it was wanted.

    Trips are not sampled with replacement: two copies of one journey would flatter ride sharing. Those
    that are `fixed` by a rider's own plan stay.
    """
    if not settings.demand.redraw:
        return trips, given
    begin = settings.begin or 0.0
    wanted = trips.select(pl.max_horizontal("release", "earliest_pickup")).to_series().to_numpy()
    moves = (wanted >= begin) & (wanted <= settings.horizon)
    moves &= ~trips["id"].is_in(fixed.drop_nulls().implode()).to_numpy()
    if not moves.any():
        return trips, given
    period = settings.demand.redraw_period or USUAL_PERIOD_S / settings.units.seconds
    period = math.ceil(period) if settings.grid else period
    opens = begin + (np.where(moves, wanted, begin) - begin) // period * period
    # No trip leaves the time that the table covers.
    low = np.maximum(opens, wanted[moves].min())
    high = np.minimum(opens + period, wanted[moves].max() + bool(settings.grid))
    offset = np.random.default_rng([settings.seed, STREAM]).random(len(trips)) * (high - low)
    drawn = low + (np.floor(offset) if settings.grid else np.floor(offset * 10) / 10)
    shift = pl.Series(np.where(moves, drawn - wanted, 0))
    if "arrive_by" in given:  # Only the table's own columns keep it.
        given = given.with_columns((pl.col("arrive_by") + shift).round(6))
    trips = trips.with_columns(
        pl.when(shift != 0).then((pl.col(name) + shift).round(6).clip(begin)).otherwise(name).alias(name)
        for name in ("release", *WINDOWS, "shows_up", "cancelled_at")
    )
    return trips, given
