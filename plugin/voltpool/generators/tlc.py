"""New York's real taxi trips, on a grid laid over the city or on a SUMO network of its streets."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import polars as pl
import shapely
from pydantic import BeforeValidator

from voltpool.errors import InputError
from voltpool.generators import layout, paper
from voltpool.generators.options import (
    Communities,
    Dispatch,
    EnergyFactor,
    Percent,
    Seats,
    Seed,
    Share,
    Side,
    checked,
    warn_of_unused,
)
from voltpool.generators.placing import ANY_DISTANCE, place_ends
from voltpool.generators.tlc_records import COORDINATES, ZONES, Records, read_records
from voltpool.generators.zones import Grid, Zones, read_zones
from voltpool.inputs.scenario.draft import Draft
from voltpool.inputs.scenario.vehicles import ROAD_BATTERY_KWH
from voltpool.model import limits
from voltpool.model.schema import Count, Positive
from voltpool.model.settings import DemandSettings
from voltpool.model.units import Units

WIDTH, HEIGHT = 420, 556
FLEXIBILITY = 50
MILE_M = 1609.344
CITY_SPEED_M_S = 5.6
LARGEST_GROUP = 6
ROADS = Units.of_roads()

# A TOML file gives a time without quotes as a datetime.
Time = Annotated[str, BeforeValidator(str)]


@dataclass(frozen=True)
class _Fleet:
    """The fleet's options as given."""

    secs: int
    dispatch: Dispatch
    energy_factor: float
    vehicles: int | None
    battery: float | None
    seats: int | None

    def size(self, trips_energy: float, battery: float) -> int:
        needed = math.ceil(trips_energy * self.energy_factor / battery)
        if self.vehicles is None and needed > limits.VEHICLES:
            raise InputError(
                f"the trips need {needed:,} vehicles with a battery of {battery:g}, beyond the limit of "
                f"{limits.VEHICLES:,}; narrow --from and --to, or give --vehicles or a larger --battery"
            )
        return max(needed, 1) if self.vehicles is None else self.vehicles


@checked
def tlc(
    file: Path,
    *,
    zones: Path | None = None,
    from_: Time | None = None,
    to: Time | None = None,
    net: Path | None = None,
    secs: Communities = 16,
    energy_factor: EnergyFactor = 2.0,
    dispatch: Dispatch = "start",
    flexibility: Percent | None = None,
    scale: Side = 1,
    fraction: Share = 1.0,
    width: Side = WIDTH,
    height: Side = HEIGHT,
    vehicles: Count | None = None,
    battery: Positive | None = None,
    seats: Seats | None = None,
    seed: Seed = 0,
    day_first: bool | None = None,
) -> Draft:
    """Trip `TPn` is the file's line n, or its row n in Parquet. Time starts at `from_`."""
    rng = np.random.default_rng(seed)
    shapes = read_zones(zones) if zones else None
    grid = Grid.over(shapes, math.ceil(width / scale), math.ceil(height / scale))
    town = layout.Town.open(net) if net else None
    records = read_records(file, day_first)
    start = records.keep_window(from_, to, day_first)
    records.rows = records.rows.with_columns(pl.col("time") - start)
    if fraction < 1:
        records.keep(
            rng.permutation(records.rows.height) < round(records.rows.height * fraction), "--fraction"
        )
    if records.has_coordinates:
        on_earth = pl.all_horizontal(pl.col(COORDINATES).abs().is_between(0, 180, "right"))
        records.keep(on_earth, "no coordinates")
    else:
        _place_in_zones(records, shapes, grid, rng)

    fleet = _Fleet(secs, dispatch, energy_factor, vehicles, battery, seats)
    if town:
        warn_of_unused("with --net, where demand.max_wait gives the windows", flexibility=flexibility)
        draft = _on_roads(records, grid, town, fleet)
    else:
        size = {"width": math.ceil(width / scale), "height": math.ceil(height / scale)}
        draft = _on_grid(records, grid, size, fleet, FLEXIBILITY if flexibility is None else flexibility)
    return draft.changed({"seed": seed})


def _place_in_zones(records: Records, zones: Zones | None, grid: Grid, rng: np.random.Generator) -> None:
    if zones is None:
        raise InputError(f"{records.file}: gives zone ids, so --zones must name their map, taxi_zones.zip")
    records.keep(pl.all_horizontal(pl.col(ZONES).is_in([float(zone) for zone in zones])), "unknown zone")
    blocks = pl.repeat(ANY_DISTANCE, pl.len())
    if "miles" in records.rows.columns:
        blocks = pl.col("miles") * MILE_M / grid.block_m
        records.keep(blocks.is_between(0, sum(grid.covered), "right"), "impossible distance")
    distances = records.rows.select(blocks.round().cast(pl.Int64)).to_series().to_numpy()
    cells = {zone: grid.cells(shape) for zone, shape in zones.items()}
    ends = place_ends(cells, records.rows.select(ZONES).cast(pl.Int32).to_numpy(), distances, rng)
    records.rows = records.rows.drop(ZONES).hstack(pl.DataFrame(ends, paper.PLACES, orient="row"))


def _on_grid(records: Records, grid: Grid, size: dict[str, int], fleet: _Fleet, flexibility: float) -> Draft:
    if records.has_coordinates:
        ends = np.floor(np.hstack([grid.blocks(degrees) for degrees in _ends(records, COORDINATES)]))
        records.rows = records.rows.drop(COORDINATES).hstack(pl.DataFrame(ends, paper.PLACES, orient="row"))
        records.keep(((ends >= 0) & (ends < grid.covered * 2)).all(axis=1), "outside the map")
    records.report()
    time_unit_s = max(round(grid.block_m / CITY_SPEED_M_S, 1), 0.1)
    energy_unit_wh = round(grid.block_m * ROADS.usual_consumption, 4)
    rides = records.rows.select(
        _ids(),
        pl.col(paper.PLACES).cast(pl.Int64),
        earliest_pickup=(pl.col("time") / time_unit_s).round().cast(pl.Int64),
    )
    trips = paper.with_windows(rides, flexibility)
    battery = fleet.battery or max(round(ROAD_BATTERY_KWH * ROADS.watt_hours / energy_unit_wh), 1)
    return paper.grid_draft(
        records.file.stem,
        {**size, "block_m": grid.block_m, "time_unit_s": time_unit_s, "energy_unit_wh": energy_unit_wh},
        int(trips["latest_dropoff"].to_numpy().max()) + sum(grid.covered),
        trips,
        homes=paper.centres(fleet.secs, *grid.covered),
        dispatch=fleet.dispatch,
        vehicles=fleet.size(paper.distances(trips).sum(), battery),
        battery=battery,
        seats=fleet.seats or paper.SEATS,
    )


def _on_roads(records: Records, grid: Grid, town: layout.Town, fleet: _Fleet) -> Draft:
    roads = town.roads
    if not records.has_coordinates:
        degrees = np.hstack([grid.degrees(cells) for cells in _ends(records, paper.PLACES)]).round(6)
        records.rows = records.rows.hstack(pl.DataFrame(degrees, COORDINATES, orient="row"))
    # Within the streets' outline, or the walk alone would pull in a ring of trips from all around.
    outline = shapely.convex_hull(shapely.multilinestrings(roads.shapes))
    inside = [shapely.contains_xy(outline, roads.project(*end.T)) for end in _ends(records, COORDINATES)]
    records.keep(inside[0] & inside[1], "outside the network")
    origins, destinations = (roads.snap(roads.project(*end.T)) for end in _ends(records, COORDINATES))
    near = np.maximum(origins[2], destinations[2]) <= DemandSettings.model_fields["max_walk"].default
    records.keep(near, "too far from a street")
    records.report()

    stated = pl.col("passengers") if "passengers" in records.rows.columns else pl.lit(1)
    passengers = pl.when(stated.is_between(1, limits.SEATS)).then(stated).otherwise(1).cast(pl.Int64)
    trips = records.rows.sort("time", maintain_order=True).select(
        _ids(), (pl.col("time") + town.begin).alias("release"), *COORDINATES, passengers=passengers
    )
    battery, vehicles = fleet.battery or ROAD_BATTERY_KWH, fleet.vehicles
    if vehicles is None:
        metres = roads.direct(*(part[near] for part in (*origins[:2], *destinations[:2])))[:, 1].sum()
        vehicles = fleet.size(metres * ROADS.usual_consumption * ROADS.consumption, battery)
    horizon = math.ceil((trips["release"][-1] + 1) / 60) * 60 + layout.WIND_DOWN_S
    communities = layout.communities(town.homes(fleet.secs), vehicles, battery, fleet.seats or LARGEST_GROUP)
    if period := paper.release_period(fleet.dispatch, horizon - town.begin, vehicles, fleet.secs):
        for community in communities:
            community.update(ready=min(community["vehicles"], 1), generation=battery / period / ROADS.power)
    settings: dict[str, Any] = {
        "horizon": horizon,
        "network": town.section,
        "community": communities,
        "demand": {"file": "trips.csv"} | layout.RIDE_LIMIT,
    }
    return Draft(records.file.stem, settings, {"trips.csv": trips})


def _ends(records: Records, columns: list[str]) -> list[np.ndarray]:
    return [records.rows.select(pair).to_numpy() for pair in (columns[:2], columns[2:])]


def _ids() -> pl.Expr:
    return pl.format("TP{}", "line").alias("id")
