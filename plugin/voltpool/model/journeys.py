"""The whole plans of riders who do more than take one taxi, and the connections in them."""

import polars as pl

STAGES = ("start", "walk", "ride", "stop", "jump", "taxi", "stranded")
"""A `ride` is by bus or train. A `jump` crosses a gap, as from the kerb to the platform. `stranded` stands
for a taxi ride to or from a departure that does not exist."""

JOURNEY_SCHEMA = pl.Schema(
    {
        "person": pl.String,
        "stage": pl.String,
        # Where it ends. A walk has all its edges, separated by spaces.
        "edges": pl.String,
        "pos": pl.Float64,
        "stop": pl.String,
        "duration": pl.Float64,
        "until": pl.Float64,  # of a start, its time
        "speed": pl.Float64,
        "activity": pl.String,
        "lines": pl.String,
        # The rest is of a taxi ride.
        "trip": pl.String,
        "follows": pl.String,  # the trip that it is timed from
        "arrival": pl.Float64,  # by the timetable, of the bus that it meets
        "arrival_vehicle": pl.String,
        # Those that it may be booked for, and the next one after them, separated by spaces.
        "departures": pl.String,
        "departure_vehicles": pl.String,
        "to_platform": pl.Float64,  # the time from its destination
    }
)

BEFORE_A_BUS, AFTER_A_BUS = pl.col("departures").is_not_null(), pl.col("arrival").is_not_null()


def departures(journeys: pl.DataFrame, transfer: float) -> pl.DataFrame:
    """A row for each trip and departure, in order of time, with the `deadline` at its destination."""
    return (
        journeys.filter(BEFORE_A_BUS)
        .unique("trip", keep="first", maintain_order=True)
        .select(
            "trip",
            "to_platform",
            departure=pl.col("departures").str.split(" ").cast(pl.List(pl.Float64)),
            departure_vehicle=pl.col("departure_vehicles").str.split(" "),
        )
        .explode("departure", "departure_vehicle")
        .with_columns(deadline=pl.col("departure") - pl.col("to_platform") - transfer)
        .drop("to_platform")
    )
