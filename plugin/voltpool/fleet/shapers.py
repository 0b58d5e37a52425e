"""How a scenario's trips become rides, and a written schedule picks among their visits."""

from functools import partial

import numpy as np
import polars as pl

from voltpool.fleet.loads import loads_of
from voltpool.fleet.plans import Plans
from voltpool.fleet.rides import RIDE, VISIT, Rides, Shaper
from voltpool.model.scenario import Scenario
from voltpool.model.service import ENDS
from voltpool.model.terms import NOBODY, Action
from voltpool.model.walks import at_stops, choices
from voltpool.travel.space import Space


def shaper_of(scenario: Scenario) -> Shaper:
    return door_to_door if scenario.service.stops is None else partial(stop_to_stop, scenario)


def door_to_door(trips: pl.DataFrame, space: Space) -> Rides:
    rides, visits = np.zeros(len(trips), RIDE), np.zeros((len(trips), 2), VISIT)
    for visit, end, action, service in (
        (visits[:, 0], "from_", "pickup", "boarding"),
        (visits[:, 1], "to_", "dropoff", "alighting"),
    ):
        visit["place"], visit["service"] = space.places(trips, end), trips[service].to_numpy()
        visit["earliest"] = trips[f"earliest_{action}"].to_numpy()
        visit["latest"] = trips[f"latest_{action}"].to_numpy()
    rides["first_pickup"] = 2 * np.arange(len(trips))
    rides["first_dropoff"], rides["pickups"], rides["dropoffs"] = rides["first_pickup"] + 1, 1, 1
    rides["max_ride"] = trips["max_ride"].fill_null(np.inf).to_numpy()
    rides["load"] = loads_of(trips["passengers"].to_numpy(), trips["wheelchairs"].to_numpy())
    direct = visits["earliest"][:, 0] + visits["service"][:, 0] + trips["direct_time"].to_numpy()
    rides["due"] = np.maximum(direct, visits["earliest"][:, 1])
    return Rides(rides, visits.ravel())


def stop_to_stop(scenario: Scenario, trips: pl.DataFrame, space: Space) -> Rides:
    """Each stop that a trip may use is a visit. A metre that a rider walks beyond the nearest costs
    as much as one that the taxi drives.

    A trip without any keeps its doors, and is refused.
    """
    assert scenario.service.stops is not None
    rides, doors = door_to_door(at_stops(scenario, trips), space)
    persons, places = (
        (trips["passengers"] + trips["wheelchairs"]).to_numpy(),
        space.places(scenario.service.stops),
    )
    sides = [doors]
    for end, action, service in zip(ENDS, ("pickup", "dropoff"), ("boarding", "alighting"), strict=True):
        rows = choices(scenario, trips, end)
        owners, visits = rows["trip"].to_numpy(), np.zeros(len(rows), VISIT)
        further = rows.select(pl.col("metres") - pl.col("metres").min().over("trip")).to_series().to_numpy()
        visits["cost"] = persons[owners] * further / scenario.units.metres
        visits["place"], visits["service"] = (
            places[rows["stop"].to_numpy()],
            trips[service].to_numpy()[owners],
        )
        for field, column in (
            ("earliest", "earliest"),
            ("latest", "latest"),
            ("walk", "time"),
            ("stop", "stop"),
        ):
            visits[field] = rows[column].to_numpy()
        served, firsts, counts = np.unique(owners, return_index=True, return_counts=True)
        rides[f"first_{action}"][served], rides[f"{action}s"][served] = sum(map(len, sides)) + firsts, counts
        sides.append(visits)
    return Rides(rides, np.concatenate(sides, dtype=VISIT))


def keep_to_visits(plans: Plans, log: np.ndarray) -> None:
    """Each ride that has a choice is promised the visits at which these movements serve it."""
    served = log[log["trip"] != NOBODY]
    rides = plans.rides[served["trip"]]
    for movement in served[rides["pickups"] * rides["dropoffs"] > 1]:
        ride, request = plans.rides[movement["trip"]], plans.requests[movement["trip"]]
        action, place = (
            ("pickup", "origin") if movement["action"] == Action.PICKUP else ("dropoff", "destination")
        )
        visits = plans.visits[ride[f"first_{action}"] :][: ride[f"{action}s"]]
        number = int(abs(visits["place"] - movement["place"]).argmin())
        ride[f"first_{action}"], ride[f"{action}s"] = ride[f"first_{action}"] + number, 1
        for field, own in (
            (place, "place"),
            (f"earliest_{action}", "earliest"),
            (f"latest_{action}", "latest"),
        ):
            request[field] = visits[number][own]
