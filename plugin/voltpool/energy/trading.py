"""What communities sell one another: energy, and the serving of trips."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from voltpool.model.scenario import Scenario


def trade(
    surplus: np.ndarray, shortfall: np.ndarray, partners: list[list[int]], loss: float
) -> tuple[np.ndarray, np.ndarray]:
    """What each community sends, and what each receives after the transfer loss.

    Buyers take turns in a fixed order and ask their partners in a fixed order. So if everyone needs
    less than was planned for, everyone still gets what they need.
    """
    sold, bought = np.zeros_like(surplus), np.zeros_like(surplus)
    for buyer in np.flatnonzero(shortfall > 0):
        for seller in partners[buyer]:
            sent = min(surplus[seller] - sold[seller], (shortfall[buyer] - bought[buyer]) / (1 - loss))
            if sent > 0:
                sold[seller] += sent
                bought[buyer] += sent * (1 - loss)
    return sold, bought


def trip_payments(
    scenario: Scenario, vehicles: pl.Series, bids: Mapping[tuple[str, str], float]
) -> pl.Series:
    """What an owner pays the community that serves its trip: that one's bid, or the direct ride's energy."""
    schema = pl.Schema({"id": pl.String, "server": pl.String, "bid": pl.Float64})
    asked = pl.DataFrame([(*key, bid) for key, bid in bids.items()], schema, orient="row")
    servers = scenario.vehicles.select("consumption", vehicle="id", server="community")
    trips = scenario.trips.with_columns(vehicle=vehicles).join(
        servers, "vehicle", "left", maintain_order="left"
    )
    usual = (
        pl.col("direct_distance")
        * pl.col("consumption")
        * scenario.units.consumption
        * scenario.settings.energy.price
    )
    trips = trips.join(asked, ["id", "server"], "left", maintain_order="left")
    return trips.select(
        pl.when(pl.col("server") != pl.col("community")).then(pl.coalesce("bid", usual))
    ).to_series()
