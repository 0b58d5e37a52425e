"""What the rides earn and what the service costs, by community: docs/reference/costs.md."""

import numpy as np
import polars as pl

from voltpool.model.scenario import Scenario
from voltpool.model.schema import SeriesSettings
from voltpool.results.tables.run import NO_NUMBER, Run, col

DAY_S, HOUR_S = 86_400, 3600
PARTS = ["cost_vehicles", "cost_plant", "energy_bill"]
COSTS = [*PARTS, "cost_total", "cost_buildings", "cost_refill"]
_BORNE_BY_RIDES, _RIDES = col("cost_total") - col("cost_buildings"), pl.when(col("rides") > 0).then("rides")
PER_RIDE = {
    "cost_per_ride": _BORNE_BY_RIDES / _RIDES,
    "subsidy_per_ride": (_BORNE_BY_RIDES - col("revenue")) / _RIDES,
}
MONEY = ["rides", "revenue", *COSTS, *PER_RIDE]


def with_money(
    run: Run, communities: pl.DataFrame, trips: pl.DataFrame, stops: pl.DataFrame, vehicles: pl.DataFrame
) -> pl.DataFrame:
    """The table of communities with MONEY. A ride and its fare belong to the community whose taxi drove."""
    scenario, settings = run.scenario, run.scenario.settings
    # The ledger ends at the horizon, or where the run was cut short.
    end = float(run.ledger["end"].to_numpy().max(initial=scenario.begin))
    days = (end - scenario.begin) * scenario.units.seconds / DAY_S
    books = communities.hstack(_plant(scenario))
    books = books.join(_fleet(run, trips, stops, vehicles, end), "community", "left", maintain_order="left")
    price = settings.costs.price
    supply = days * (price("generation_day") * col("scale") + price("storage_day") * col("storage"))
    bill = col("grid_cost") - col("export_revenue") - col("energy_payments")
    not_for_taxis = col("load") + col("exported")
    buildings_share = not_for_taxis / (not_for_taxis + col("charged") + col("lost"))
    mean_price = scenario.tariff.price.means(np.array([scenario.begin, max(end, scenario.begin + 1)]))[0]
    drawn = col("battery_drawn") / col("efficiency") + col("stored_at_begin") - col("stored")
    books = (
        books.fill_null(0)
        .with_columns(
            cost_vehicles=days * price("vehicle_day") * col("vehicles")
            + price("vehicle_hour") * col("hours")
            + price("km") * col("km")
            - col("trip_payments"),
            cost_plant=supply + days * price("charger_day") * col("chargers"),
            energy_bill=bill,
            cost_buildings=pl.when(col("load") > 0)
            .then(bill - col("taxi_energy_cost") + supply * buildings_share)
            .otherwise(0.0),
            cost_refill=drawn.clip(0) * scenario.units.watt_hours / 1000 * mean_price,
        )
        .with_columns(cost_total=pl.sum_horizontal(PARTS))
    )
    unpriced = COSTS * (not settings.costs.is_priced) + ["revenue"] * (not settings.fare.is_priced)
    books = books.with_columns(**dict.fromkeys(unpriced, NO_NUMBER)).with_columns(**PER_RIDE)
    return communities.hstack(books.select(MONEY))


def _plant(scenario: Scenario) -> pl.DataFrame:
    """A constant generation counts as a series of 1 with that scale."""
    rows = [
        (
            each.generation.scale if isinstance(each.generation, SeriesSettings) else each.generation,
            each.storage,
            built.stored,
            sum(station.chargers for station in scenario.stations if station.community == each.id),
            depot.efficiency,
        )
        for each, built, depot in zip(
            scenario.settings.community, scenario.communities, scenario.stations, strict=False
        )
    ]
    names = ["scale", "storage", "stored_at_begin", "chargers", "efficiency"]
    return pl.DataFrame(rows, dict.fromkeys(names, pl.Float64), orient="row")


def _fleet(
    run: Run, trips: pl.DataFrame, stops: pl.DataFrame, vehicles: pl.DataFrame, end: float
) -> pl.DataFrame:
    scenario, planned = run.scenario, "" if run.drive else "planned_"
    rides = trips.group_by(id="vehicle").agg(rides=col("ride_distance").count(), revenue=col("fare").sum())
    last = stops.group_by(id="vehicle").agg(last_stop=col(f"{planned}time").max())
    for part in (rides, last):
        vehicles = vehicles.join(part, "id", "left", maintain_order="left")
    # A taxi that is still out after its shift goes on costing.
    off_duty = pl.max_horizontal(col("shift_end").clip(upper_bound=end), "last_stop")
    on_duty = (off_duty - col("release").clip(scenario.begin)).clip(0)
    at_begin = col("energy_start") * ~scenario.has_first_charge
    return vehicles.group_by("community").agg(
        col("rides").sum().cast(pl.Int64),
        col("revenue").sum(),
        hours=on_duty.sum() * scenario.units.seconds / HOUR_S,
        km=col(f"{planned}distance").sum() * scenario.units.metres / 1000,
        battery_drawn=(at_begin - col(f"{planned}energy_left")).sum(),
    )
