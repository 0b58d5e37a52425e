"""Which of a service's stops a schedule has chosen for each trip."""

from dataclasses import replace

import polars as pl

from voltpool.inputs.messages import counted, notice
from voltpool.model.scenario import Scenario
from voltpool.model.service import ENDS
from voltpool.model.timetable import RIDES, Timetable
from voltpool.model.walks import choices, narrowed

col = pl.col


def with_stated_stops(scenario: Scenario, timetable: Timetable) -> Scenario:
    """Each scheduled trip is left the stops that come nearest to what is stated, so a repair keeps them too.

    Whether they are those very places is for the rules to say.
    """
    if scenario.service.stops is None:
        return scenario
    trips, open_ends = scenario.trips, 0
    numbers = trips.select("id").with_row_index("trip")
    by_edge = pl.when(col("edge") == col("edge_stated")).then(
        (col("pos") - col("pos_stated")).abs().fill_null(0)
    )
    by_point = (col("x") - col("x_stated")).abs() + (col("y") - col("y_stated")).abs()
    for end, action in zip(ENDS, RIDES, strict=True):
        stated = timetable.stops.filter(action=action).unique("trip", keep="first")
        stated = numbers.join(stated.select("x", "y", "edge", "pos", id="trip"), "id").drop("id")
        rows = choices(scenario, trips, end).join(stated, "trip", suffix="_stated", maintain_order="left")
        is_open = col("edge_stated").is_null() & by_point.is_null() & col("trip").is_duplicated()
        open_ends += rows.filter(is_open)["trip"].n_unique()
        nearest = rows.sort(by_edge, by_point, nulls_last=True, maintain_order=True).unique(
            "trip", keep="first"
        )
        trips = narrowed(trips, end, numbers.join(nearest, "trip", "left", maintain_order="left")["stop"])
    if open_ends:
        notice(
            f"{timetable.name}: gives no place for {counted(open_ends, 'end')} of rides with several stops "
            "within reach, so those of the quickest journey are taken"
        )
    return replace(scenario, trips=trips)
