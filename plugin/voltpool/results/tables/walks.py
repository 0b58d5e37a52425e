"""The columns of trips.csv that tell of stops and walks."""

import polars as pl

from voltpool.model.scenario import WINDOWS, Scenario
from voltpool.model.service import CHOICES, DOORS, ENDS, REFUSAL, walking_time
from voltpool.model.walks import at_stops, narrowed
from voltpool.results.figures import waiting

col = pl.col
NO_NUMBER = pl.lit(None, pl.Float64)
WALK_COLUMNS = ["from_stop", "to_stop", "from_walk", "to_walk", "at_stop", "stop_distance", "door_to_door"]
HIDDEN = [*CHOICES, REFUSAL]


def as_promised(scenario: Scenario, answers: pl.DataFrame) -> pl.DataFrame:
    """The trips between the stops that their riders were sent to."""
    if scenario.service.stops is None:
        return scenario.trips
    trips = narrowed(scenario.trips, "from", answers["pickup_stop"])
    return at_stops(scenario, narrowed(trips, "to", answers["dropoff_stop"]))


def with_stops(trips: pl.DataFrame, promised: pl.DataFrame, scenario: Scenario) -> pl.DataFrame:
    """An accepted trip keeps its own ends, and gets its stops, its walks and its windows at the stops."""
    stops, walks = ([f"{end}_{part}" for end in ENDS] for part in ("stop", "walk"))
    if scenario.service.stops is None:
        trips = trips if scenario.roads else trips.with_columns(**dict.fromkeys(walks, 0.0))
        nothing = dict.fromkeys(stops, pl.lit(None, pl.String))
        return trips.with_columns(**nothing, at_stop=NO_NUMBER, stop_distance=NO_NUMBER)
    accepted = pl.when(col("vehicle").is_not_null())
    trips = trips.with_columns(
        *(accepted.then(promised[name]).alias(name) for name in (*stops, *walks)),
        *(accepted.then(promised[name]).otherwise(name).alias(name) for name in WINDOWS),
        stop_distance=accepted.then(promised["direct_distance"]),
    )
    told = col("answered") + walking_time(col("from_walk"), scenario.settings)
    shows_up = col("shows_up").replace(float("inf"), None)
    return trips.with_columns(
        at_stop=pl.when(col("ride_distance").is_not_null()).then(
            pl.max_horizontal("earliest_pickup", told, shows_up)
        )
    )


def with_door_to_door(trips: pl.DataFrame, scenario: Scenario, is_simulated: bool) -> pl.DataFrame:
    """From when a rider was ready to set out. Where they walked in SUMO, its records give the times."""
    there, back = (walking_time(col(f"{end}_walk"), scenario.settings) for end in ENDS)
    arrives = col("dropoff" if is_simulated else "planned_dropoff") + back
    if "reached_door" in trips.columns:
        arrives = pl.when("walks_on").then("reached_door").otherwise(arrives)
        trips = trips.with_columns(at_stop=pl.coalesce("reached_stop", "at_stop"))
    return trips.with_columns(door_to_door=arrives - (waiting.wanted(scenario.policy) - there))


def own_columns(scenario: Scenario) -> list[str]:
    """Those of the scenario's trips that a result repeats."""
    trips = scenario.trips
    unused = [name for name in DOORS if name in trips.columns and not trips[name].count()]
    return [name for name in trips.columns if name not in (*HIDDEN, *unused)]
