"""Makes a written schedule fit the fleet's travel times: each trip stays where it is if it can."""

import numpy as np
import polars as pl

from voltpool.dispatch import tuning
from voltpool.dispatch.policies import annealing
from voltpool.fleet.calls import calls_of
from voltpool.fleet.fleet import Fleet
from voltpool.model.terms import NOBODY, Action, Reason


def repair(fleet: Fleet, rides: pl.DataFrame, wanted: np.ndarray, moves: bool = True) -> None:
    """`rides` has the `taxi`, `request` and `action` of stops in order. The `wanted` trips get a place.

    Unless it `moves` trips, those that do not fit where they are get none.
    """
    requests = fleet.requests
    wanted = wanted[requests["reason"][wanted] == Reason.NONE]
    wanted = wanted[np.argsort(requests["earliest_pickup"][wanted], kind="stable")]
    rides = rides.filter(pl.col("request").is_in(wanted))
    actions = np.where(rides["action"] == "pickup", Action.PICKUP, Action.DROPOFF)
    fleet.lay_out(calls_of(rides["taxi"], rides["request"], actions))
    if moves:
        _find_places(fleet, wanted)
    fleet.finish()


def _find_places(fleet: Fleet, wanted: np.ndarray) -> None:
    for trip in wanted[fleet.requests["vehicle"][wanted] == NOBODY].tolist():
        fleet.book(trip, fleet.scenario.begin)
    left = int((fleet.requests["vehicle"][wanted] == NOBODY).sum())
    iterations = min(tuning.REPAIRS_PER_DROPPED_TRIP * left, tuning.ITERATIONS_PER_TRIP * len(wanted))
    annealing.improve(fleet, wanted, iterations, np.inf, until_all_served=True)
