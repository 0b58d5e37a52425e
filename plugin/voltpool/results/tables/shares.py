"""Who gets what: trips, energy and money by community, and service by trip length and area."""

import numpy as np
import polars as pl

from voltpool.energy.baseline import BILL, bills_without_taxis
from voltpool.results.figures.coverage import IS_WITHDRAWN
from voltpool.results.tables.run import Run, col, with_places

FLOWS = [
    "generated",
    "bought",
    "sold",
    "imported",
    "charged",
    "curtailed",
    "lost",
    "grid_cost",
    "grid_co2_kg",
]
FLOWS += ["load", "load_imported", "exported", "discharged", "storage_lost", "overload", "export_revenue"]
LENGTH_CLASSES = 5
AREA_SIDES = (["west", "middle", "east"], ["south", "middle", "north"])


def communities_table(run: Run, trips: pl.DataFrame) -> pl.DataFrame:
    scenario = run.scenario
    schema = pl.Schema({"community": pl.String, "x": pl.Float64, "y": pl.Float64})
    table = pl.DataFrame([(each.id, each.x, each.y) for each in scenario.communities], schema, orient="row")
    trips = trips.select("vehicle", "payment", owner="community", is_withdrawn=IS_WITHDRAWN).join(
        scenario.vehicles.select("community", vehicle="id"), "vehicle", "left", maintain_order="left"
    )
    parts = [
        scenario.vehicles.group_by("community").agg(vehicles=pl.len()),
        trips.group_by(community="owner").agg(
            trips_owned=pl.len(), owned_accepted=col("vehicle").count(), paid=col("payment").sum()
        ),
        trips.filter(~col("is_withdrawn"))
        .group_by("community")
        .agg(
            trips_served=pl.len(),
            served_for_others=(col("owner") != col("community")).sum(),
            earned=col("payment").sum(),
        ),
        run.ledger.group_by("community").agg(
            col(FLOWS).sum(),
            col("stored").last(),
            energy_payments=col("payments").sum(),
            peak_connection=(col("connection") / (col("end") - col("start"))).max() / scenario.units.power,
            taxi_energy_cost=BILL.sum(),
        ),
    ]
    for part in parts:
        table = table.join(part, "community", "left", maintain_order="left")
    table = table.fill_null(0).with_columns(trip_payments=col("earned") - col("paid")).drop("earned", "paid")
    alone = bills_without_taxis(scenario, run.ledger["end"].to_numpy().max(initial=scenario.begin))
    table = table.with_columns(
        col("taxi_energy_cost") - alone, balance=col("energy_payments") + col("trip_payments")
    )
    return with_places(table, scenario.station_places, scenario)


def equity_table(run: Run, trips: pl.DataFrame) -> pl.DataFrame:
    """The share of trips accepted in each fifth by length, and in each ninth of the area by origin."""
    trips = trips.select("direct_distance", "from_x", "from_y", "vehicle").drop_nulls("direct_distance")
    lengths = trips["direct_distance"].to_numpy()
    cuts = (
        np.quantile(lengths, np.linspace(0, 1, LENGTH_CLASSES + 1), method="lower")
        if len(trips)
        else np.zeros(2)
    )
    length = np.searchsorted(cuts[1:-1], lengths, side="left")
    shortest, longest = (
        end.round().cast(int) for end in (pl.min("direct_distance"), pl.max("direct_distance"))
    )
    since = pl.when(shortest < longest).then(pl.format("{} to ", shortest)).otherwise(pl.lit(""))
    span = pl.format("{}{} {}", since, longest, pl.lit(run.scenario.units.distance))
    thirds = [
        ((col(axis) - col(axis).min()) * 3 / (col(axis).max() - col(axis).min()))
        .fill_nan(1)
        .clip(0, 2)
        .cast(int)
        for axis in ("from_x", "from_y")
    ]
    areas = [
        "centre" if x == y else f"{y}-{x}".replace("middle-", "").replace("-middle", "")
        for y in AREA_SIDES[1]
        for x in AREA_SIDES[0]
    ]
    trips = trips.with_columns(length=length, area=thirds[0] + 3 * thirds[1])
    names = {
        "length": span,
        "area": col("area").first().replace_strict(dict(enumerate(areas)), return_dtype=pl.String),
    }
    return pl.concat(
        trips.group_by(order=kind)
        .agg(kind=pl.lit(kind), group=name, trips=pl.len(), accepted=col("vehicle").count())
        .sort("order")
        .drop("order")
        for kind, name in names.items()
        if kind == "length" or not run.scenario.matrix
    ).with_columns(share=col("accepted") / col("trips"))
