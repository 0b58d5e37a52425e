"""The columns of trips.csv that tell of buses and trains, and the summary's counts."""

import polars as pl

from voltpool.model.drive import Drive
from voltpool.model.journeys import AFTER_A_BUS, BEFORE_A_BUS, departures
from voltpool.model.scenario import Scenario
from voltpool.model.service import walking_time

col = pl.col
CONNECTION_COLUMNS = ["connection", "connection_departure", "connection_vehicle"]
INSTANT = 1e-6


def as_booked(promised: pl.DataFrame, scenario: Scenario, answers: pl.DataFrame) -> pl.DataFrame:
    """A ride that was booked for a departure must end in time for it."""
    if scenario.journeys.is_empty() or scenario.policy.is_written:
        return promised
    is_booked = answers["vehicle"].is_not_null() & promised["id"].is_in(
        scenario.journeys.filter(BEFORE_A_BUS)["trip"].implode()
    )
    return promised.with_columns(
        answers["booked_until"].zip_with(is_booked, promised["latest_dropoff"]).alias("latest_dropoff")
    )


def with_deadlines(trips: pl.DataFrame, promised: pl.DataFrame) -> pl.DataFrame:
    booked = pl.when(col("vehicle").is_not_null()).then(promised["latest_dropoff"])
    return trips.with_columns(latest_dropoff=booked.otherwise("latest_dropoff"))


def with_connections(trips: pl.DataFrame, scenario: Scenario, drive: Drive | None) -> pl.DataFrame:
    """`trips` have their windows as booked, their walks, and their planned and recorded times."""
    trips = trips.join(_booked(trips, scenario), "id", "left", maintain_order="left")
    if drive is None or scenario.journeys.is_empty():
        return trips.with_columns(connection=pl.lit(None, pl.String))
    arrivals = scenario.journeys.filter(AFTER_A_BUS).group_by(id="trip").agg(col("arrival").max())
    onward = drive.changes.select("came", "left", id=pl.lit(trips["id"]).gather("trip"), boarded="vehicle")
    # Whoever left before the next departure was due has caught their own, or an earlier one.
    has_caught = (col("boarded") == col("connection_vehicle")) | (col("left") < col("next_departure"))
    caught = (
        onward.join(trips, "id")
        .group_by("id")
        .agg(col("came").max(), has_caught=has_caught.fill_null(False).all())
    )
    for table in arrivals, caught:
        trips = trips.join(table, "id", "left", maintain_order="left")
    has_caught = col("has_caught").fill_null(False) & col("dropoff").is_not_null()
    unmet = (
        pl.when(col("pickup").is_null()).then("arrival"),
        pl.when(~has_caught).then("connection_departure"),
    )
    # The wait for a late bus is not the taxi's.
    was_met = col("arrival").is_not_null() & col("came").is_not_null()
    came = pl.max_horizontal("at_stop", "earliest_pickup", "came")
    if "reached_stop" in trips.columns:  # Whoever walked on from the bus has a record of their own.
        came = pl.coalesce("reached_stop", came)
    return trips.with_columns(
        at_stop=pl.when(was_met).then(came).otherwise("at_stop"),
        connection=pl.when(col("vehicle").is_null()).then(None)
        .when(pl.min_horizontal(unmet) <= drive.end).then(pl.lit("missed"))
        .when(pl.min_horizontal(unmet) > drive.end).then(None)  # The run was over before it was due.
        .when(pl.coalesce("arrival", "connection_departure").is_not_null()).then(pl.lit("made"))
    )  # fmt: skip


def connection_figures(trips: pl.DataFrame, scenario: Scenario, is_simulated: bool) -> dict[str, int | None]:
    """A plan knows only how many are booked."""
    if is_simulated:
        verdicts = trips["connection"]
        return {"connections": verdicts.count(), "connections_missed": int((verdicts == "missed").sum())}
    meets_one = col("id").is_in(scenario.journeys.filter(AFTER_A_BUS)["trip"].implode())
    booked = trips.filter(col("vehicle").is_not_null(), meets_one | col("connection_departure").is_not_null())
    return {"connections": len(booked), "connections_missed": None}


def _booked(trips: pl.DataFrame, scenario: Scenario) -> pl.DataFrame:
    """A written schedule names no departure, so it has the first that its drop-off is in time for."""
    walk = walking_time(col("to_walk"), scenario.settings) if scenario.service.stops is not None else 0
    arrives = col("planned_dropoff" if scenario.policy.is_written else "latest_dropoff") + walk
    rides = trips.filter(col("vehicle").is_not_null()).select(trip="id", arrives=arrives)
    return (
        departures(scenario.journeys, scenario.settings.service.transfer)
        .with_columns(next_departure=col("departure").shift(-1).over("trip"))
        .join(rides, "trip", maintain_order="left")
        .filter((col("deadline") >= col("arrives") - INSTANT) | col("next_departure").is_null())
        .unique("trip", keep="first")
        .select(
            col("next_departure").fill_null(float("inf")),
            id="trip",
            connection_departure="departure",
            connection_vehicle="departure_vehicle",
        )
    )
