"""stations.csv: each station, and the use that was made of it."""

import polars as pl

from voltpool.results.tables.run import Run, col, with_places

STATED = pl.Schema(
    {"station": pl.String, "community": pl.String, "x": pl.Float64, "y": pl.Float64, "chargers": pl.Int64}
    | dict.fromkeys(["charger_power", "charging_efficiency"], pl.Float64)
)


def stations_table(run: Run) -> pl.DataFrame:
    scenario = run.scenario
    rows = [
        (
            each.id,
            each.community,
            each.x,
            each.y,
            each.chargers,
            each.rate / scenario.units.power,
            each.efficiency,
        )
        for each in scenario.stations
    ]
    use = run.charges.group_by("station").agg(
        (col("charged") > 0).sum().cast(pl.Int64).alias("charges"),
        col("charged", "own", "bought", "grid", "lost", "grid_cost", "grid_co2_kg", "discharged").sum(),
        plugged_time=(col("end") - col("start")).sum(),
    )
    table = pl.DataFrame(rows, STATED, orient="row").join(use, "station", "left", maintain_order="left")
    table = with_places(table, scenario.station_places, scenario)
    duration = (run.ledger["end"].to_numpy().max(initial=scenario.begin) - scenario.begin) * col("chargers")
    return table.with_columns(col(use.columns[1:]).fill_null(0)).with_columns(
        queue_time=pl.Series(run.queue_times), utilisation=(col("plugged_time") / duration).fill_nan(None)
    )
