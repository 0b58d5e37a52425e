"""The trips that a shared fleet served, made instead by plain taxi and by private car."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import polars as pl

from voltpool.inputs.messages import counted, listed, notice
from voltpool.inputs.scenario.draft import Draft
from voltpool.inputs.scenario.loading import resolve
from voltpool.jobs.starting import plan
from voltpool.model.policy import PolicySpec
from voltpool.results.folder.resolved import JOURNEYS, TRIPS, VEHICLES, resolved
from voltpool.results.result import Result

MOST_REHEARSALS = 12
MOST_RUNS = 3

col = pl.col


def by_car(shared: Result) -> dict[str, Any]:
    """A summary in which each booking drives its own car by the direct route. Nothing is simulated."""
    trips = _served(shared)
    return {
        **dict.fromkeys(["trips", "accepted", "vehicles", "vehicles_used"], len(trips)),
        **dict.fromkeys(["distance", "direct_distance"], trips["direct_distance"].sum()),
        **{key: shared.summary[key] for key in ("scenario", "seed", "units")},
        "withdrawn": 0,
        "simulated": False,
    }


def as_taxis(draft: Draft, shared: Result, policy: str, run: Callable[[Draft], Result]) -> Result:
    """Serve the same trips one booking at a time, with as many taxis as that takes."""
    rank = _TaxiRank(draft, shared)
    if not PolicySpec(policy).is_sumos:  # Planning finds most of what is lacking far sooner than SUMO does.
        rank.serve_all(partial(plan, policy=policy), MOST_REHEARSALS)
    result = rank.serve_all(run, MOST_RUNS)
    if rank.booked_ahead:
        notice(
            f"taxi: {counted(len(rank.booked_ahead), 'trip')} that no free taxi could reach in time "
            "had to be booked at the start, with the same windows"
        )
    if unserved := result.trips.filter(col("ride_distance").is_null())["id"].to_list():
        notice(
            f"taxi: {len(unserved):,} of the {counted(len(result.trips), 'trip')} that ride-share served "
            "could not be "
            f"served one at a time, and its figures leave them out: {listed(unserved)}"
        )
    return result


def _served(result: Result) -> pl.DataFrame:
    """In SUMO those delivered, and on a plan those accepted."""
    return result.trips.filter(col("ride_distance").is_not_null())


def _up_to_the_first_gap(journeys: pl.DataFrame, served: pl.Series) -> pl.DataFrame:
    """Riders' plans end before a ride that is not served, and later rides stand alone."""
    is_gap = ~col("trip").is_in(served.implode()).fill_null(True)
    kept = journeys.filter(is_gap.cum_sum().over("person") == 0)
    return kept.filter(col("trip").count().over("person") > 0)


class _TaxiRank:
    """The fleet with one seat each, and for each refused trip a copy of the vehicle that had shared it."""

    def __init__(self, draft: Draft, shared: Result) -> None:
        scenario = resolve(draft.changed({"dispatch.refuse_costly": False, "service.stops": None}))
        self._draft, self._begin = resolved(scenario), scenario.begin
        self._served_by = _served(shared).select("id", model="vehicle")
        self._fleet = scenario.vehicles.with_columns(col("features").fill_null("none"), seats=1, model="id")
        self._original_size = len(self._fleet)
        self.booked_ahead: set[str] = set()

    def serve_all(self, attempt: Callable[[Draft], Result], most_attempts: int) -> Result:
        result = attempt(self._scenario())
        for _ in range(most_attempts - 1):
            if not self._provide_for_refused(result):
                break
            result = attempt(self._scenario())
        return result

    def _scenario(self) -> Draft:
        is_ahead = col("id").is_in(sorted(self.booked_ahead))
        trips = self._draft.tables[TRIPS].filter(col("id").is_in(self._served_by["id"].implode()))
        trips = trips.with_columns(
            passengers=1,  # A group fills the one seat, so that nobody can join it.
            group_size="passengers",
            release=pl.when(is_ahead).then(self._begin).otherwise("release"),
            earliest_pickup=pl.when(is_ahead)
            .then(pl.max_horizontal("earliest_pickup", "release"))
            .otherwise("earliest_pickup"),
        )
        counts = [
            each | {"vehicles": len(self._fleet.filter(community=each["id"]))} if "vehicles" in each else each
            for each in self._draft.settings["community"]
        ]
        tables = {TRIPS: trips, VEHICLES: self._fleet.drop("model")}
        if JOURNEYS in self._draft.tables:
            tables[JOURNEYS] = _up_to_the_first_gap(self._draft.tables[JOURNEYS], trips["id"])
        return replace(
            self._draft,
            settings=self._draft.settings | {"community": counts},
            tables=self._draft.tables | tables,
        )

    def _provide_for_refused(self, result: Result) -> bool:
        """Whether anything is left to try."""
        refused = self._served_by.filter(
            col("id").is_in(result.trips.filter(col("vehicle").is_null())["id"].implode())
        )
        spares = self._fleet.filter(
            result.vehicles["trips"] == 0, pl.int_range(pl.len()) >= self._original_size
        )
        # Refused although its copy stood idle: it was within reach only of a taxi that was nearby already.
        has_spare = col("model").is_in(spares["model"].implode())
        out_of_reach = set(refused.filter(has_spare)["id"]) - self.booked_ahead
        self.booked_ahead |= out_of_reach
        models = refused.filter(~has_spare).select(id="model")
        copies = models.join(self._fleet, "id", maintain_order="left").with_columns(
            id=pl.format("{}+{}", "id", pl.int_range(pl.len()) + len(self._fleet) + 1), release=self._begin
        )
        self._fleet = pl.concat([self._fleet, copies])
        return bool(out_of_reach or len(copies))
