"""A request is what a rider has asked for, and what has come of it."""

from typing import Any

import numpy as np
import polars as pl

from voltpool.fleet.records import record
from voltpool.model.scenario import WINDOWS, Scenario
from voltpool.model.service import REFUSAL
from voltpool.model.terms import NOBODY, Failure, Reason
from voltpool.model.walks import at_stops
from voltpool.travel.space import Space

REQUEST = record(
    # Places and windows are those of the ride: the promised ones, or until then its first choice.
    origin=complex,
    destination=complex,
    release=float,
    earliest_pickup=float,
    latest_pickup=float,
    earliest_dropoff=float,
    latest_dropoff=float,
    distance=float,
    direct_time=float,
    shows_up=float,  # known only where no street tells of it, and only to the taxi at the kerb
    # These three are of the first answer, and NaN before it.
    answered=float,
    promised_pickup=float,
    promised_dropoff=float,
    passengers=int,
    wheelchairs=int,
    owner=int,
    vehicle=int,  # it stays on record when the trip is given up
    reason=int,
    failure=int,  # its place in FAILURES
    pickup_row=int,  # in the log, once it is there
)
FAILURES: tuple[Any, ...] = (None, *Failure)


def requests_of(scenario: Scenario, space: Space, trips: pl.DataFrame) -> np.ndarray:
    requests, trips = np.zeros(len(trips), REQUEST), at_stops(scenario, trips)
    requests["origin"], requests["destination"] = space.places(trips, "from_"), space.places(trips, "to_")
    for column in ["release", *WINDOWS, "passengers", "wheelchairs", "direct_time"]:
        requests[column] = trips[column].to_numpy()
    requests["distance"], requests["shows_up"] = trips["direct_distance"].to_numpy(), -np.inf
    requests["owner"], requests["vehicle"] = community_numbers(scenario, trips["community"]), NOBODY
    requests["pickup_row"] = NOBODY
    requests["reason"] = _evident_reasons(scenario, space, trips, requests)
    is_open = requests["reason"] == Reason.NONE
    requests["answered"] = np.where(is_open, np.nan, np.maximum(requests["release"], scenario.begin))
    requests["promised_pickup"] = requests["promised_dropoff"] = np.nan
    return requests


def community_numbers(scenario: Scenario, ids: pl.Series) -> np.ndarray:
    numbers = {community.id: number for number, community in enumerate(scenario.communities)}
    return ids.replace_strict(numbers, default=NOBODY, return_dtype=pl.Int32).to_numpy()


def releases(scenario: Scenario) -> np.ndarray:
    """Of the taxis. Infinity for one whose shift never begins."""
    times = scenario.vehicles["release"].clip(scenario.begin).to_numpy()
    return np.where(times > scenario.vehicles["shift_end"].to_numpy(), np.inf, times)


def clienteles(scenario: Scenario, trips: pl.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Each trip's clientele, and by clientele and taxi whether the one may ride with the other."""
    keys = trips.select("community", "needs")
    kinds = keys.unique(maintain_order=True).with_row_index()
    numbers = keys.join(kinds, keys.columns, "left", nulls_equal=True, maintain_order="left")["index"]
    fleets = community_numbers(scenario, scenario.vehicles["community"])
    may_serve = np.ones((len(kinds), len(fleets)), bool)
    by_id = {community.id: community for community in scenario.communities}
    for number, owner, needs in kinds.rows():
        if owner in by_id:
            allowed = {owner, *(by_id[owner].partners if scenario.settings.energy.shares_trips else ())}
            may_serve[number] = np.array([name in allowed for name in by_id])[fleets]
        may_serve[number] &= _are_equipped(scenario.vehicles, needs)
    return numbers.to_numpy(), may_serve


def _are_equipped(vehicles: pl.DataFrame, needs: str | None) -> np.ndarray:
    if not (needed := set((needs or "").split())):
        return np.ones(len(vehicles), bool)
    return np.array([needed <= set((features or "").split()) for features in vehicles["features"]], bool)


def _evident_reasons(
    scenario: Scenario, space: Space, trips: pl.DataFrame, requests: np.ndarray
) -> np.ndarray:
    """Why a trip must be refused whatever the taxis are doing."""
    is_grid, stays = scenario.settings.grid is not None, requests["origin"] == requests["destination"]
    ride = requests["distance"] if space.network.is_grid else 0
    boarding = trips["boarding"].to_numpy() * ~(stays & (scenario.settings.demand.boarding_per == "halt"))
    pickup = np.maximum(requests["earliest_pickup"], scenario.begin)
    dropoff = np.maximum(pickup + boarding + ride, requests["earliest_dropoff"])
    has_features, has_room = _could_be_carried(scenario.vehicles, trips)
    rules = {
        Reason.UNREACHABLE: np.isnan(requests["origin"] + requests["destination"]),
        Reason.SAME_PLACE: stays & (not is_grid),  # The paper's rules serve such a trip.
        Reason.IMPOSSIBLE_WINDOW: (pickup > requests["latest_pickup"])
        | (dropoff > requests["latest_dropoff"])
        | (boarding + ride > trips["max_ride"].fill_null(np.inf).to_numpy()),
        Reason.PAST_HORIZON: dropoff > scenario.horizon,
        Reason.NO_VEHICLE: requests["latest_pickup"] < releases(scenario).min(initial=np.inf),
        Reason.NO_FEATURE: ~has_features,
        Reason.GROUP_TOO_LARGE: ~has_room,
    }
    found = np.select(list(rules.values()), list(rules), Reason.NONE)
    if REFUSAL not in trips.columns:
        return found
    numbers = {reason.name.lower(): reason.value for reason in Reason}
    return (
        trips[REFUSAL].replace_strict(numbers, return_dtype=pl.Int64).fill_null(pl.Series(found)).to_numpy()
    )


def _could_be_carried(vehicles: pl.DataFrame, trips: pl.DataFrame) -> np.ndarray:
    """By trip, whether any taxi has the features that it needs; and whether one of those has the room."""
    models, verdicts = (
        vehicles.select("features", "seats", "wheelchairs").unique(),
        np.ones((2, len(trips)), bool),
    )
    groups = trips.with_row_index().group_by("needs", "passengers", "wheelchairs").agg("index")
    for (needs, passengers, wheelchairs), rows in zip(
        groups.drop("index").rows(), groups["index"], strict=True
    ):
        equipped = models.filter(_are_equipped(models, needs))
        has_room = (equipped["seats"] >= passengers) & (equipped["wheelchairs"] >= wheelchairs)
        verdicts[:, rows.to_numpy()] = [[len(equipped) > 0], [has_room.any()]]
    return verdicts
