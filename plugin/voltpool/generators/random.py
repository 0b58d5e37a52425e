"""Seeded, uniform demand on a grid or on a SUMO network."""

from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
import polars as pl
from pydantic import Field

from voltpool.errors import InputError
from voltpool.generators import layout
from voltpool.generators.options import Communities, Seats, Seed, Side, checked, warn_of_unused
from voltpool.inputs.messages import notice
from voltpool.inputs.scenario.draft import Draft
from voltpool.inputs.scenario.vehicles import ROAD_BATTERY_KWH
from voltpool.model import limits
from voltpool.model.schema import Count, Positive, Time

SIDE = 10
GRID_DEMAND_TIME = 180
ROAD_DEMAND_S = 3600
LATTICE_SIDE = 128

Parts = tuple[dict[str, Any], list[dict[str, Any]], dict[str, Any]]
"""Settings, the communities' places and the trips' columns."""


@checked
def random(
    *,
    net: Path | None = None,
    width: Side | None = None,
    height: Side | None = None,
    trips: Annotated[int, Field(ge=0, le=limits.TRIPS)] = 200,
    vehicles: Count = 20,
    secs: Communities = 4,
    horizon: Annotated[int, Field(ge=1, le=limits.HORIZON)] | None = None,
    seed: Seed = 0,
    traffic: Literal["ideal", "city"] | None = None,
    battery: Positive | None = None,
    seats: Seats = 4,
    max_wait: Time | None = None,
) -> Draft:
    """Requests end early enough for taxis to finish them and drive home by the horizon."""
    rng = np.random.default_rng(seed)
    if net is None:
        grid = {"width": width or SIDE, "height": height or SIDE, "traffic": traffic or "ideal"}
        settings, homes, columns = _on_grid(grid, horizon, trips, secs, rng)
    else:
        warn_of_unused("with --net", width=width, height=height, traffic=traffic)
        settings, homes, columns = _on_roads(layout.Town.open(net), horizon, trips, secs, rng)
    # On a grid, enough to drive without a pause.
    battery = battery or (ROAD_BATTERY_KWH if net else settings["horizon"])
    settings = {
        "seed": seed,
        **settings,
        "community": layout.communities(homes, vehicles, battery, seats),
        "demand": {"file": "trips.csv"}
        | (layout.RIDE_LIMIT if net else {})
        | ({} if max_wait is None else {"max_wait": max_wait}),
    }
    table = pl.DataFrame(columns).select(pl.format("TP{}", pl.int_range(pl.len()) + 1).alias("id"), pl.all())
    return Draft("random", settings, {"trips.csv": table})


def _on_grid(
    grid: dict[str, Any], horizon: int | None, trips: int, secs: int, rng: np.random.Generator
) -> Parts:
    width, height = grid["width"], grid["height"]
    wind_down = 2 * (width + height)
    horizon = horizon or max(GRID_DEMAND_TIME, 2 * wind_down) + wind_down
    releases = _releases(0, max(horizon - wind_down, horizon / 2), trips, rng)
    junctions = width * height
    origins = rng.integers(junctions, size=trips)
    destinations = (origins + rng.integers(1, max(junctions, 2), trips)) % junctions
    places = [*np.divmod(origins, height), *np.divmod(destinations, height)]
    axes = [np.linspace(0, side - 1, min(side, LATTICE_SIDE)).round() for side in (width, height)]
    lattice = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 2)
    homes = [{"x": int(x), "y": int(y)} for x, y in lattice[layout.spread(lattice, secs)]]
    columns = dict(zip(["from_x", "from_y", "to_x", "to_y"], places, strict=True))
    return {"horizon": horizon, "grid": grid}, homes, {"release": releases, **columns}


def _on_roads(
    town: layout.Town, horizon: int | None, trips: int, secs: int, rng: np.random.Generator
) -> Parts:
    begin, end = town.begin, town.config.time("end", -1)
    last = end if end > begin else begin + ROAD_DEMAND_S
    if horizon is None:
        horizon = int(last) + layout.WIND_DOWN_S
    elif horizon > begin:
        latest = max(horizon - layout.WIND_DOWN_S, (begin + horizon) / 2)
        last = min(latest, end) if end > begin else latest
        if last < latest:
            notice(
                f"requests stop at {end:g} s, where {town.config.file} ends, although --horizon is {horizon}"
            )
    else:
        raise InputError(f"--horizon is {horizon}, but {town.config.file} begins at {begin:g} s")
    releases = _releases(begin, last, trips, rng)
    ids, lengths = (
        pl.Series(town.roads.ids).filter(town.roads.can_halt),
        town.roads.lengths[town.roads.can_halt],
    )
    origins, destinations = rng.choice(len(ids), (2, trips), p=lengths / lengths.sum())
    while (same := origins == destinations).any():
        destinations[same] = rng.integers(len(ids), size=same.sum())
    columns = {"release": releases, "from_edge": ids.gather(origins), "to_edge": ids.gather(destinations)}
    return {"horizon": horizon, "network": town.section}, town.homes(secs), columns


def _releases(first: float, last: float, count: int, rng: np.random.Generator) -> np.ndarray:
    return np.sort(rng.uniform(np.ceil(first), max(last, np.ceil(first)), count)).astype(np.int64)
