"""The windows, communities and fleet of the paper's section 5.1, for any trips on a grid."""

import math
from typing import Any

import numpy as np
import polars as pl

from voltpool.errors import InputError
from voltpool.generators.options import Dispatch
from voltpool.inputs.scenario.draft import Draft
from voltpool.model.scenario import WINDOWS

SEATS = 5
PLACES = ["from_x", "from_y", "to_x", "to_y"]

Span = tuple[int, int]


def distances(rides: pl.DataFrame) -> np.ndarray:
    return ((rides["to_x"] - rides["from_x"]).abs() + (rides["to_y"] - rides["from_y"]).abs()).to_numpy()


def with_windows(rides: pl.DataFrame, flexibility: float) -> pl.DataFrame:
    """Rides with places and an earliest pick-up, given their release and windows, in the order offered."""
    # In numpy, because polars divides by multiplying with the reciprocal, which truncates differently.
    earliest, distance = rides["earliest_pickup"].to_numpy(), distances(rides)
    latest = earliest + (np.maximum(distance - 1, 0) * flexibility / 100).astype(np.int64)
    trips = rides.with_columns(
        release=earliest - (earliest * flexibility / 100).astype(np.int64),
        latest_pickup=latest,
        earliest_dropoff=earliest + distance,
        latest_dropoff=latest + distance,
    )
    if "latest_dropoff" in rides.columns:
        trips = trips.with_columns(
            latest_dropoff=np.maximum(rides["latest_dropoff"].to_numpy(), earliest + distance)
        )
    order = ["release", *PLACES, *WINDOWS]
    return trips.select("id", *order, pl.exclude("id", *order)).sort(order, maintain_order=True)


def fleet_energy(trips: pl.DataFrame, energy_factor: float) -> int:
    return int(int(distances(trips).sum()) * energy_factor)


def centres(secs: int, width: int, height: int) -> list[tuple[int, int]]:
    """The middles of the city's quadrants, split again until there are `secs`."""
    areas = [((0, width), (0, height))]
    while len(areas) < secs:
        areas = [(x, y) for xs, ys in areas for x in _halves(xs) for y in _halves(ys)]
    if len(areas) != secs:
        raise InputError(f"--secs is {secs}, but quadrants give 1, 4, 16, 64 or another power of 4")
    return [(min(_middle(xs), width - 1), min(_middle(ys), height - 1)) for xs, ys in areas]


def release_period(dispatch: Dispatch, duration: float, vehicles: int, secs: int) -> int:
    """The time between two vehicles of a community."""
    return int(duration // math.ceil(vehicles / secs)) if dispatch == "spread" and vehicles else 0


def grid_draft(
    name: str,
    grid: dict[str, Any],
    horizon: int,
    trips: pl.DataFrame,
    *,
    homes: list[tuple[int, int]],
    dispatch: Dispatch,
    vehicles: int,
    battery: float,
    seats: int = SEATS,
) -> Draft:
    """Vehicles are dealt to the communities in turn, and `spread` releases them a round at a time."""
    secs = len(homes)
    period = release_period(dispatch, horizon, vehicles, secs)
    generation = {"generation": battery / period} if period else {}
    communities = [
        {"id": f"SEC{number + 1}", "x": x, "y": y, **generation} for number, (x, y) in enumerate(homes)
    ]
    number = pl.int_range(vehicles)
    fleet = pl.select(
        id=pl.format("EV{}", number + 1),
        community=pl.format("SEC{}", number % secs + 1),
        release=number // secs * period,
    ).with_columns(battery=battery, seats=seats)
    settings = {
        "horizon": horizon,
        "grid": grid,
        "community": communities,
        "fleet": {"file": "vehicles.csv"},
        "demand": {"file": "trips.csv"},
        "energy": {"start_origin": "renewable"},  # as the paper supposes
    }
    return Draft(name, settings, {"trips.csv": trips, "vehicles.csv": fleet})


def _middle(span: Span) -> int:
    return (span[1] - span[0]) // 2 + span[0]


def _halves(span: Span) -> tuple[Span, Span]:
    return (span[0], _middle(span)), (_middle(span) + 1, span[1])
