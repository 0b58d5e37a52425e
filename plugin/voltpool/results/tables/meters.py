"""When the taxis drove their distance and used their energy."""

from dataclasses import replace

import polars as pl

from voltpool.model.drive import Drive
from voltpool.results.tables.run import PERSONS, SERVES, Run, col

METERS = ["distance", "empty_distance", "passenger_distance", "energy_used"]


def metered_spans(run: Run, trips: pl.DataFrame, vehicles: pl.DataFrame) -> pl.DataFrame:
    """start, end, the METERS between them, and the `busy_time` spent driving."""
    if run.drive:
        # Auxiliary power runs by the clock, and the meters do not count it.
        driving = vehicles["energy_used"] - vehicles["energy_auxiliary"]
        drive = replace(run.drive, vehicles=run.drive.vehicles.with_columns(energy_used=driving))
        until = pl.lit(min(drive.end, run.scenario.horizon), pl.Float64)
        standing = vehicles.filter(col("energy_auxiliary") > 0).select(
            start="release", end=until, energy_used="energy_auxiliary"
        )
        return pl.concat([_driven(drive, trips, run.scenario.begin), standing], how="diagonal").fill_null(0)
    distance, aboard = col("planned_distance"), col("passengers_start")
    return run.movements.select(
        "start",
        "end",
        distance=distance,
        empty_distance=distance * (aboard == 0),
        passenger_distance=distance * aboard,
        energy_used="planned_use",
        busy_time=(col("end") - col("start")) * (col("distance") > 0),
    ).filter((col("distance") != 0) | (col("energy_used") != 0) | (col("busy_time") != 0))


def _driven(drive: Drive, trips: pl.DataFrame, begin: float) -> pl.DataFrame:
    """Meters are read at stops. What they gained in between goes to the legs there, by their duration."""
    stretches = _stretches(drive, trips, begin).with_row_index("stretch")
    legs = drive.legs.select("vehicle", "start", "end", busy_time=col("end") - col("start"))
    legs = (
        legs.filter(col("busy_time") > 0)
        .with_columns(middle=(col("start") + col("end")) / 2)
        .sort("vehicle", "middle")
        .join_asof(
            stretches.select("vehicle", "stretch", *METERS, middle="end"),
            on="middle",
            by="vehicle",
            strategy="forward",
            check_sortedness=False,
        )
        .with_columns(col(METERS) * col("busy_time") / col("busy_time").sum().over("stretch"))
    )
    without_leg = stretches.join(legs, "stretch", "anti", maintain_order="left").with_columns(busy_time=0.0)
    return pl.concat(part.select("start", "end", *METERS, "busy_time") for part in (legs, without_leg))


def _stretches(drive: Drive, trips: pl.DataFrame, begin: float) -> pl.DataFrame:
    """From each reading of a taxi's meters to the next. The last is at the end of the run."""
    final = drive.vehicles.select(
        "vehicle", time=pl.lit(drive.end, pl.Float64), odometer="distance", consumed="energy_used"
    )
    readings = pl.concat([drive.readings, final], how="diagonal_relaxed").sort("vehicle", maintain_order=True)
    # As in the summary: only finished rides count, and nobody is aboard after a taxi's last stop.
    delivered = trips.select(PERSONS * col("ride_distance").is_not_null()).to_series()
    group = pl.lit(delivered).gather(pl.when(col("trip") >= 0).then("trip")).fill_null(0)
    change = col("action").replace_strict({"pickup": 1, "dropoff": -1}, default=0, return_dtype=pl.Int64)
    readings = readings.with_columns(change=change, group=change * group, serves=SERVES.fill_null(False))

    def before(meter: pl.Expr, at_first: float = 0) -> pl.Expr:
        return meter.shift(fill_value=at_first).over("vehicle")

    is_occupied = (before(col("change").cum_sum()) > 0) & (
        col("serves").cum_sum(reverse=True).over("vehicle") > 0
    )
    distance = col("odometer") - before(col("odometer"))
    return readings.select(
        "vehicle",
        start=before(col("time").cum_max(), begin),
        end=col("time").cum_max().over("vehicle"),
        distance=distance,
        empty_distance=distance * ~is_occupied,
        passenger_distance=distance * before(col("group").cum_sum()),
        energy_used=col("consumed") - before(col("consumed")),
    )
