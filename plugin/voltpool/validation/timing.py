"""A stated schedule with all that follows from it: places, legs, loads, and the times that it leaves open."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.scenario import places
from voltpool.model.scenario import Scenario
from voltpool.model.timetable import RIDES, Timetable
from voltpool.validation.legs import Legs, legs_to

col = pl.col
PLACE = pl.Schema({"x": pl.Float64, "y": pl.Float64, "edge": pl.String, "pos": pl.Float64})
NOISE = 1e-6


def timed(scenario: Scenario, timetable: Timetable) -> pl.DataFrame:
    """The stops by vehicle, each ending with a return. What the file says of them is kept as `stated_...`.

    `usual` is the time that a plan allows for the leg to a stop, and `least` what no drive can beat.
    `ready` is when the taxi can leave the stop before.
    """
    stated = {name: f"stated_{name}" for name in (*PLACE, "time", "departure", "passengers", "energy")}
    stops = _with_returns(timetable.stops.rename(stated), scenario)
    stops = _with_last_places(_placed(stops, scenario, timetable), scenario)
    stops = _with_last_places(_with_ways_to_charges(stops, scenario), scenario)
    legs = legs_to(stops, scenario)
    times = pl.DataFrame(
        _times(stops, legs, scenario), dict.fromkeys(["ready", "departure", "time"], float), orient="row"
    )
    periods = legs.period(times["departure"].to_numpy())
    usual, distance, effort = legs.measures[np.arange(len(stops)), periods].T
    stops = stops.hstack(times).with_columns(usual=usual, least=legs.least, distance=distance, effort=effort)
    return _charging_until_they_leave(stops)


def _with_ways_to_charges(stops: pl.DataFrame, scenario: Scenario) -> pl.DataFrame:
    """A charge is made standing, so the drive to it becomes a stop of its own, which is `due` by its time."""
    parts = ["edge", "pos"] if scenario.roads else ["x", "y"]
    moves = pl.any_horizontal(col(part) != col(f"last_{part}") for part in parts)
    stops = stops.with_row_index("row")
    ways = stops.filter((col("action") == "charge") & moves).with_columns(
        pl.lit(None, pl.Float64).alias(name) for name in ("stated_time", "stated_departure", "stated_energy")
    )
    dues = stops.select("row", due=pl.coalesce("stated_departure", "stated_time"))
    ways = ways.join(dues, "row").with_columns(action=pl.lit("reposition"))
    return pl.concat([ways, stops], how="diagonal").sort("row", maintain_order=True).drop("row")


def _charging_until_they_leave(stops: pl.DataFrame) -> pl.DataFrame:
    """Where the file gives a charge no start and end, it lasts for as long as the taxi stands there."""
    is_open = (col("action") == "charge") & col("stated_departure").is_null()
    leaves = col("departure").shift(-1).over("vehicle")
    return stops.with_columns(
        departure=pl.when(is_open).then(pl.min_horizontal("ready", "time")).otherwise("departure"),
        time=pl.when(is_open).then(pl.max_horizontal("time", leaves)).otherwise("time"),
    )


def _with_returns(stops: pl.DataFrame, scenario: Scenario) -> pl.DataFrame:
    """Every plan ends at home at the horizon. A taxi that is there sooner has repositioned."""
    is_last = col("vehicle").is_last_distinct()
    is_final = is_last & (col("stated_time") >= scenario.horizon - NOISE).fill_null(True)
    stops = stops.with_columns(goes_home=col("action") == "return").with_columns(
        action=pl.when(col("goes_home") & ~is_final).then(pl.lit("reposition")).otherwise("action")
    )
    ends = stops.filter(is_last).select("vehicle", "line", "action")
    fleet = scenario.vehicles.with_row_index("taxi").rename({"id": "vehicle"})
    returns = (
        fleet.join(ends, "vehicle", "left")
        .filter(
            col("action").ne_missing("return")
            & ((col("release") <= scenario.horizon) | col("line").is_not_null())
        )
        .select("vehicle", "line", action=pl.lit("return"), goes_home=True)
    )
    stops = pl.concat([stops, returns], how="diagonal").join(fleet, "vehicle", maintain_order="left")
    return stops.sort("taxi", maintain_order=True).with_columns(col("release").clip(scenario.begin))


def _placed(stops: pl.DataFrame, scenario: Scenario, timetable: Timetable) -> pl.DataFrame:
    """A ride's stops are at its trip's places, whatever the file says. Null where no taxi can get."""
    rows = [(each.id, each.x, each.y, each.edge, each.pos) for each in scenario.communities]
    homes = pl.DataFrame(
        rows, {"community": pl.String} | {f"home_{part}": PLACE[part] for part in PLACE}, orient="row"
    )
    trips = scenario.trips.with_row_index("request").rename(
        {"id": "trip", "release": "asked", "community": "owner"}
    )
    stops = stops.join(homes, "community", "left", maintain_order="left")
    stops = stops.join(trips, "trip", "left", maintain_order="left")
    own = _own_places(stops, scenario, timetable)

    def either(pickup: str, dropoff: str) -> pl.Expr:
        return pl.when(col("action") == "pickup").then(pickup).otherwise(dropoff)

    return stops.with_columns(
        *(
            pl.when(col("action").is_in(RIDES)).then(either(f"from_{part}", f"to_{part}"))
            .when("goes_home").then(f"home_{part}")
            .otherwise(own[part])
            .alias(part)
            for part in (PLACE if scenario.roads else "xy")
        ),
        opens=either("earliest_pickup", "earliest_dropoff"),
        closes=either("latest_pickup", "latest_dropoff"),
        is_reachable=~col("action").is_in(RIDES) | col("direct_time").is_not_null(),
    )  # fmt: skip


def _own_places(stops: pl.DataFrame, scenario: Scenario, timetable: Timetable) -> pl.DataFrame:
    is_own = col("action").is_in(["reposition", "charge"]) & ~col("goes_home")
    stated = stops.select(pl.when(is_own).then(f"stated_{part}").alias(part) for part in PLACE)
    if grid := scenario.settings.grid:
        found, is_lost = (
            stated,
            ~(col("x").is_between(0, grid.width - 1) & col("y").is_between(0, grid.height - 1)),
        )
    else:
        assert scenario.roads
        stated = stated.with_columns(lon=None, lat=None).cast(places.STATED)
        found = places.on_the_way(stated, scenario.roads, scenario.settings.demand.max_walk)
        is_lost = col("edge").is_null()
    lost = stops.filter(is_own & found.select(is_lost.fill_null(True)).to_series())
    if len(lost):
        raise InputError(
            f"{timetable.name}, {timetable.line_word} {lost['line'][0]}: the place of this "
            f"{lost['action'][0]} is {'off the grid' if grid else 'on no street that taxis can use'}"
        )
    return found


def _with_last_places(stops: pl.DataFrame, scenario: Scenario) -> pl.DataFrame:
    """A stop that no taxi can reach is passed over where the taxi is."""
    parts = list(PLACE) if scenario.roads else ["x", "y"]
    stops = stops.with_columns(
        pl.when("is_reachable").then(part).forward_fill().over("vehicle").fill_null(col(f"home_{part}"))
        for part in parts
    ).with_columns(
        col(part).shift().over("vehicle").fill_null(col(f"home_{part}")).alias(f"last_{part}")
        for part in parts
    )
    is_ride, kerb = col("action").is_in(RIDES), parts[-2:]
    stays = pl.all_horizontal(col(part) == col(f"last_{part}") for part in kerb)
    follows_ride = is_ride.shift(fill_value=False).over("vehicle")
    shares_halt = stays & is_ride & (scenario.settings.demand.boarding_per == "halt")
    return stops.with_columns(awaits_boarding=follows_ride & ~shares_halt)


def _times(stops: pl.DataFrame, legs: Legs, scenario: Scenario) -> Iterator[tuple[float, float, float]]:
    """Where the file is silent, a stop is made as early as possible, and the taxi leaves just in time."""
    ready, vehicle = 0.0, None
    columns = col("vehicle", "action", "release", "asked", "opens", "awaits_boarding", "due", "^stated_.*$")
    for leg, stop in enumerate(stops.select(columns).iter_rows(named=True)):
        if stop["vehicle"] != vehicle:
            vehicle = stop["vehicle"]
            ready = stop["release"] if stop["release"] <= scenario.horizon else scenario.begin
        ready += scenario.boarding * stop["awaits_boarding"]
        time, departure = stop["stated_time"], stop["stated_departure"]
        if time is None:
            free = ready if departure is None else max(ready, departure)
            is_home = stop["action"] == "return" and free + legs.least[leg] <= scenario.horizon + NOISE
            time = scenario.horizon if is_home else max(legs.arrival(leg, free), _opens(stop))
            time = time if stop["due"] is None else min(time, stop["due"])
        if departure is None:
            # A return that we timed must not be late because we made it wait.
            is_ours = stop["action"] == "return" and stop["stated_time"] is None
            departure = min(ready if is_ours else max(legs.departure(leg, time), ready), time)
        yield ready, departure, time
        ready = time


def _opens(stop: dict[str, Any]) -> float:
    asked = stop["asked"] if stop["action"] == "pickup" else None
    return max(-np.inf if time is None else time for time in (stop["opens"], asked))
