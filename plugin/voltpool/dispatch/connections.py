"""Rides that are part of a journey.

One to a bus or train has a drop-off for each departure, and is promised the first that can be made. One that
is timed from an earlier taxi ride falls with that.
"""

from functools import partial

import numpy as np
import polars as pl

from voltpool.dispatch.queue import Queue, answer_times
from voltpool.fleet.fleet import Fleet
from voltpool.fleet.rides import Rides, Shaper
from voltpool.fleet.shapers import shaper_of
from voltpool.model.journeys import departures
from voltpool.model.scenario import TOWN_SPEED, Scenario
from voltpool.model.terms import NOBODY, Reason
from voltpool.travel.space import Space

col = pl.col


class Followers:
    """Each is looked at just before it is due for an answer."""

    def __init__(self, fleet: Fleet) -> None:
        ids, self._fleet = fleet.trips["id"], fleet
        pairs = fleet.scenario.journeys.select("trip", "follows").drop_nulls()
        numbers = pairs.select(pl.all().replace_strict(ids, pl.int_range(len(ids), eager=True)))
        self._leaders: dict[int, list[int]] = dict(
            numbers.group_by("trip").agg("follows").sort("trip").rows()
        )
        trips = np.array(list(self._leaders), np.int64)
        self._queue = Queue(trips, np.nextafter(answer_times(fleet, trips), -np.inf))

    @property
    def next_time(self) -> float:
        return self._queue.next_time

    def review(self, unanswered: Queue) -> None:
        """Refuse the next, if no taxi brings its riders to where it starts."""
        fleet, time, trip = self._fleet, self.next_time, int(self._queue.take(1)[0])
        leaders = fleet.requests[self._leaders[trip]]
        is_refused = (leaders["vehicle"] == NOBODY) & (leaders["reason"] != Reason.NONE)
        if (is_refused | (leaders["failure"] != 0)).all() and unanswered.drop(trip):
            fleet.refuse(trip, Reason.NO_CONNECTION, max(np.nextafter(time, np.inf), fleet.scenario.begin))


def connecting_shaper(scenario: Scenario) -> Shaper:
    deadlines = departures(scenario.journeys, scenario.settings.service.transfer)
    return partial(_for_departures, shaper_of(scenario), deadlines) if len(deadlines) else shaper_of(scenario)


def _for_departures(shaper: Shaper, deadlines: pl.DataFrame, trips: pl.DataFrame, space: Space) -> Rides:
    """A later departure costs as much as driving throughout the ride's windows, so it is a last resort."""
    rides, visits = shaper(trips, space)
    first, count = pl.Series(rides["first_dropoff"].copy()), pl.Series(rides["dropoffs"].copy())
    choices = (
        trips.select(
            "latest_dropoff",
            trip="id",
            ride=pl.int_range(pl.len()),
            visit=pl.int_ranges(first, first + count),
            penalty=TOWN_SPEED * (col("latest_dropoff") - col("earliest_pickup")),
        )
        .join(deadlines, "trip", maintain_order="left_right")
        .filter((col("deadline").shift() < col("latest_dropoff")).fill_null(True).over("trip"))
        .with_columns(cost=col("penalty") * pl.int_range(pl.len()).over("trip"))
        .explode("visit")
    )
    timed = visits[choices["visit"].to_numpy()]
    timed["latest"] = np.minimum(timed["latest"], choices["deadline"].to_numpy() - timed["walk"])
    timed["cost"] += choices["cost"].to_numpy()
    connecting, firsts, counts = np.unique(choices["ride"].to_numpy(), return_index=True, return_counts=True)
    rides["first_dropoff"][connecting], rides["dropoffs"][connecting] = len(visits) + firsts, counts
    return Rides(rides, np.concatenate([visits, timed], dtype=visits.dtype))
