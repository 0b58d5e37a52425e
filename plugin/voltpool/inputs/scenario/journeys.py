"""The table of journeys, as a result keeps it, and what it means for the trips."""

import polars as pl

from voltpool.inputs.messages import listed
from voltpool.inputs.tables.headers import Kind
from voltpool.inputs.tables.table import Table
from voltpool.model import limits
from voltpool.model.journeys import JOURNEY_SCHEMA, STAGES
from voltpool.model.terms import Reason

KIND = Kind(JOURNEY_SCHEMA.names(), limits.TRIPS)


def read_journeys(table: Table, trips: pl.Series) -> pl.DataFrame:
    """`trips` are the demand's ids."""
    table.require("person", "stage")
    journeys = pl.DataFrame(
        [
            table.numbers(name, 0) if kind == pl.Float64 else table.text(name)
            for name, kind in JOURNEY_SCHEMA.items()
        ]
    )
    person, stage, trip = pl.col("person"), pl.col("stage"), pl.col("trip")
    is_first, has_trip = person.ne_missing(person.shift()), stage.is_in(["taxi", "stranded"])
    texts = pl.col("departures").str.split(" ")
    times = texts.list.eval(pl.element().cast(pl.Float64, strict=False))
    are_times = times.list.eval(pl.element().is_finite().fill_null(False)).list.all() & (
        times == times.list.sort()
    )
    vehicles = pl.col("departure_vehicles").str.split(" ").list.len()
    faults = [
        ("person", person.is_null(), "but every stage needs one"),
        ("person", is_first & ~person.is_first_distinct(), "whose stages must follow one another"),
        ("stage", ~stage.is_in(STAGES).fill_null(False), f"but must be one of: {listed(STAGES)}"),
        (
            "stage",
            (is_first != (stage == "start")) & (stage != "stranded"),
            "but a plan has one start, at its head",
        ),
        ("until", (stage == "start") & pl.col("until").is_null(), "but a start needs its time"),
        ("lines", (stage == "ride") & pl.col("lines").is_null(), "but a ride needs them"),
        (
            "trip",
            has_trip & ~trip.is_in(trips.implode()).fill_null(False),
            "which is not in the demand; leave out demand.journeys",
        ),
        ("follows", ~pl.col("follows").is_in(trips.implode()), "which is not in the demand"),
        ("trip", ~has_trip & trip.is_not_null(), "but only a taxi ride has one"),
        ("departures", ~are_times, "but must be seconds in rising order, with a space between them"),
        ("departure_vehicles", vehicles.ne_missing(texts.list.len()), "but each departure needs one"),
        ("to_platform", texts.is_not_null() & pl.col("to_platform").is_null(), "but departures need it"),
    ]
    for column, is_wrong, cause in faults:
        table.refuse(journeys.select(is_wrong.fill_null(False)).to_series(), column, cause)
    return journeys


def with_refusals(trips: pl.DataFrame, journeys: pl.DataFrame) -> pl.DataFrame:
    stranded = journeys.filter(pl.col("stage") == "stranded")["trip"]
    if stranded.is_empty():
        return trips
    refusal = pl.when(pl.col("id").is_in(stranded.implode())).then(pl.lit(Reason.NO_CONNECTION.name.lower()))
    return trips.with_columns(pl.coalesce(pl.col("^refusal$"), refusal).alias("refusal"))
