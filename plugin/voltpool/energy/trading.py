"""What communities pay one another for the serving of trips."""

from collections.abc import Mapping

import polars as pl

from voltpool.model.scenario import Scenario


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
