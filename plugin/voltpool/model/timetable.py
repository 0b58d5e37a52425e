"""A schedule as somebody states it, whether or not it keeps the rules."""

from dataclasses import dataclass

import polars as pl

RIDES = ["pickup", "dropoff"]
ACTIONS = [*RIDES, "reposition", "charge", "return"]
# Places are written to the centimetre, and a user may round them further.
SAME_PLACE = 1.0 - 1e-9

# What the file does not state is null.
STOP_SCHEMA = pl.Schema(
    {
        "line": pl.Int64,  # where it is in the file
        "vehicle": pl.String,
        "trip": pl.String,  # of a pick-up or drop-off only
        "action": pl.String,
        "time": pl.Float64,  # when the stop is served, after any waiting; a movement's end
        "departure": pl.Float64,  # a movement's start
        "x": pl.Float64,  # x and y, an edge or a place are always there for reposition and charge
        "y": pl.Float64,
        "edge": pl.String,
        "pos": pl.Float64,
        "passengers": pl.Int64,  # aboard after the stop
        "energy": pl.Float64,  # left after the stop
        "place": pl.String,  # on a matrix
    }
)


@dataclass(frozen=True)
class Timetable:
    name: str
    """The file, for messages."""
    stops: pl.DataFrame
    """STOP_SCHEMA, with each vehicle's stops in their order. Idling is no stop."""
    line_word: str = "line"
    """What `line` counts."""
