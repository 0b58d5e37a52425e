"""The whole town with the fleet and without it: the same journeys, by SUMO's records of both runs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import polars as pl

from voltpool.errors import InputError
from voltpool.experiments.figures import Row
from voltpool.experiments.journeys import (
    BURDENS,
    EMISSIONS,
    TIMES,
    driven,
    fleet_co2_kg,
    off_road_types,
    ridden,
)
from voltpool.inputs.messages import notice
from voltpool.model.scenario import Scenario
from voltpool.plurals import counted
from voltpool.results.result import Result

NO_FLEET = "no-fleet"
TOWN = ["town_km", "town_time_s", "town_co2_kg"]
OTHERS = [*TIMES, *EMISSIONS]
EFFECTS = [*TOWN, *OTHERS]
NO_TRAFFIC = "has no other vehicle that arrives, so --traffic has nothing to measure"

col = pl.col


@dataclass(frozen=True)
class Town:
    """One run of it."""

    cars: pl.DataFrame
    """Every road vehicle but the fleet's."""
    riders: pl.DataFrame
    """Those who left their car at home, under its id."""
    fleet_km: float
    fleet_co2_kg: float
    horizon: float
    """In seconds."""

    @classmethod
    def of(cls, result: Result, scenario: Scenario) -> Self:
        units, summary = scenario.units, result.summary
        end = summary["end"] * units.seconds
        return cls(
            driven(result, end).filter(~col("type").is_in(off_road_types(scenario))),
            ridden(result, end),
            summary["distance"] * units.metres / 1000,
            fleet_co2_kg(result, scenario),
            scenario.horizon * units.seconds,
        )

    @property
    def journeys(self) -> pl.DataFrame:
        columns = ["id", "wanted", "until", "km", "co2_kg", "is_finished", "is_teleported"]
        return pl.concat([self.cars.select(columns), self.riders.select(columns)])


def effects(towns: Mapping[str, Town], source: object) -> dict[str, Row]:
    """Each run's figures. One of them is NO_FLEET."""
    if not towns[NO_FLEET].journeys["is_finished"].any():
        raise InputError(f"{source}: {NO_TRAFFIC}")
    journeys, others = _like_for_like(towns), _others(towns)
    return {
        name: _whole(town, journeys[name]) | _riders(town, journeys[name], journeys[NO_FLEET]) | others[name]
        for name, town in towns.items()
    }


def _like_for_like(towns: Mapping[str, Town]) -> dict[str, pl.DataFrame]:
    """Every journey that is wanted by the horizon, row for row in all runs.

    Leaving out those that a run did not finish would hide its worst jams, and taking them as they are would
    count the missing part as saved. So such a journey, or a teleported one, weighs no less than on the
    other side.
    """
    everybody = pl.concat(town.journeys for town in towns.values())
    wanted = everybody.group_by("id").agg(first_wanted=col("wanted").min()).sort("id")
    wanted = wanted.filter(col("first_wanted") <= towns[NO_FLEET].horizon)
    # A car that was held for its rider's answer has lost that time too. A rider's own wish may be another.
    start = pl.when("is_rider").then("wanted").otherwise("first_wanted")
    runs = {
        name: wanted.join(town.journeys, "id", "left", maintain_order="left")
        .with_columns(is_rider=col("id").is_in(town.riders["id"].implode()))
        .select(
            "id",
            "is_rider",
            col("is_finished", "is_teleported").fill_null(False),
            col("km", "co2_kg").fill_null(0),
            time_s=(col("until") - start).fill_null(0),
        )
        for name, town in towns.items()
    }
    alone = runs.pop(NO_FLEET)
    if runs:  # Of several fleets, none is to gain by what another made of a journey.
        alone = _raised(
            alone, {name: pl.min_horizontal(run[name] for run in runs.values()) for name in BURDENS}
        )
    floors = {name: pl.lit(alone[name]) for name in BURDENS}
    return {name: _raised(run, floors) for name, run in runs.items()} | {NO_FLEET: alone}


def _raised(run: pl.DataFrame, floors: Mapping[str, pl.Expr]) -> pl.DataFrame:
    """A rider who arrives has no kilometres besides the fleet's, teleported or not."""
    is_short = ~col("is_finished") | (col("is_teleported") & ~col("is_rider"))
    applies = dict.fromkeys(BURDENS, is_short) | {"time_s": ~col("is_finished") | col("is_teleported")}
    return run.with_columns(
        pl.when(applies[name]).then(pl.max_horizontal(name, floor)).otherwise(name).alias(name)
        for name, floor in floors.items()
    )


def _whole(town: Town, journeys: pl.DataFrame) -> Row:
    return journeys.select(
        town_km=col("km").sum() + town.fleet_km,
        town_time_s=col("time_s").mean(),
        town_co2_kg=col("co2_kg").sum() + town.fleet_co2_kg,
        town_journeys=pl.len(),
        town_unfinished=(~col("is_finished")).sum(),
        town_teleported=col("is_teleported").sum(),
        fleet_km=pl.lit(town.fleet_km),
        fleet_co2_kg=pl.lit(town.fleet_co2_kg),
    ).row(0, named=True)


def _riders(town: Town, journeys: pl.DataFrame, alone: pl.DataFrame) -> Row:
    """The town's mean hides what those who changed over gain or lose."""
    # Those who cancelled count as by car, which would pass for a quick ride.
    rode = journeys["id"].is_in(town.riders.drop_nulls("until")["id"].implode())
    if not rode.any():
        return {}
    riders, by_car = (each.filter(rode) for each in (journeys, alone))
    return {
        "riders": len(riders),
        "riders_time_s": riders["time_s"].mean(),
        "riders_time_by_car_s": by_car["time_s"].mean(),
        "replaced_km": by_car["km"].sum(),
        "riders_direct_km": town.riders.join(riders, "id", "semi")["direct_km"].sum(),
    }


def _others(towns: Mapping[str, Town]) -> dict[str, Row]:
    """What the fleet does to the vehicles that drive, and arrive, in all runs."""
    arrived = {name: town.cars.filter("is_finished") for name, town in towns.items()}
    common = sorted(set.intersection(*(set(run["id"]) for run in arrived.values())))
    rows = {}
    for name, run in arrived.items():
        paired = run.filter(col("id").is_in(common))
        missing = len(set(arrived[NO_FLEET]["id"]) - set(run["id"]) - set(towns[name].riders["id"]))
        figures = paired.select(col(*TIMES).mean(), col(*EMISSIONS).sum()).row(0, named=True)
        rows[name] = {"other_vehicles": len(paired), "other_not_arrived": missing, **figures}
        if missing:
            notice(
                f"{name}: {counted(missing, 'other vehicle')} arrived without the fleet but not with it "
                "before the run ended; only the whole town's figures count those"
            )
    return rows
