"""What SUMO recorded of a run, in the scenario's units. Trips and vehicles are given by their row."""

from dataclasses import dataclass

import polars as pl

# What SUMO measures on each edge, in a result's folder `sumo`: the fleet's losses, and everybody's times.
TAXI_STREETS, TRAVEL_TIMES = "taxi-streets.xml", "travel-times.xml"
# Every vehicle that SUMO teleported, which its own records do not say.
TELEPORTS = "teleports.xml"
# Begins the comment at the end of those travel times.
LEGS_NOTE = "voltpool's taxis, from halt to halt, in seconds by these times and as driven:"


@dataclass(frozen=True)
class Drive:
    readings: pl.DataFrame
    """A row per stop made: vehicle, action, trip, time, and the meters driving, moving, standing,
    odometer, consumed and battery."""
    riders: pl.DataFrame
    """trip, sumo_id, failure. Where riders walk: reached_stop, whether one walks_on, and reached_door."""
    vehicles: pl.DataFrame
    """vehicle, sumo_id, distance, ran_empty, teleports, and energy_charged, _left, _auxiliary and _metered.
    The last is all that was drawn, less what braking gave back, whether or not the battery had room."""
    legs: pl.DataFrame
    """A row per drive from halt to halt: vehicle, start, end, edges, from_pos and to_pos in metres, and
    was_turned, if it was first bound elsewhere."""
    end: float
    had_feedback: bool
    changes: pl.DataFrame
    """A row per rider collected: trip, when they came, and the next bus or train, as vehicle and left."""
