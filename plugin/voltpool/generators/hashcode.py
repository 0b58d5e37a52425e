"""The paper's instances, from an input of Google Hash Code 2018."""

import math
from pathlib import Path
from typing import Literal

import polars as pl

from voltpool.generators import paper
from voltpool.generators.options import Communities, Dispatch, EnergyFactor, Percent, Share, Side, checked
from voltpool.inputs.scenario.draft import Draft
from voltpool.inputs.tables.integer_lines import integer_lines
from voltpool.model import limits

HEADER_RANGES = {
    "rows": (1, limits.GRID_SIDE),
    "columns": (1, limits.GRID_SIDE),
    "vehicles": (0, limits.VEHICLES),
    "rides": (0, limits.TRIPS),
    "bonus": (0, limits.HORIZON),
    "steps": (1, limits.HORIZON),
}
TIMES = ["earliest_pickup", "latest_dropoff"]


@checked
def hashcode(
    file: Path,
    *,
    secs: Communities = 16,
    energy_factor: EnergyFactor = 2.0,
    dispatch: Dispatch = "start",
    flexibility: Percent = 50,
    scale: Side = 1,
    fraction: Share = 1.0,
    deadline: Literal["derived", "original"] = "derived",
) -> Draft:
    """Trip `TPn` is the file's nth ride, and `fraction` keeps the first ones."""
    header, rides = _read(file)
    rides = rides.head(_share(rides.height, fraction)).select(
        pl.format("TP{}", pl.int_range(pl.len()) + 1).alias("id"), pl.col(*paper.PLACES, *TIMES) // scale
    )
    trips = paper.with_windows(rides.drop("latest_dropoff") if deadline == "derived" else rides, flexibility)
    vehicles = _share(header["vehicles"], fraction)
    grid = {"width": math.ceil(header["rows"] / scale), "height": math.ceil(header["columns"] / scale)}
    return paper.grid_draft(
        file.stem,
        grid,
        math.ceil(header["steps"] / scale),
        trips,
        homes=paper.centres(secs, **grid),
        dispatch=dispatch,
        vehicles=vehicles,
        battery=math.ceil(paper.fleet_energy(trips, energy_factor) / max(vehicles, 1)),
    )


def _read(file: Path) -> tuple[dict[str, int], pl.DataFrame]:
    with integer_lines(file) as lines:
        header = lines.one("Hash Code's first line", HEADER_RANGES)
        [rides] = lines.take(header["rides"], "rides", (*paper.PLACES, *TIMES))
        lines.finish("rides")
    lines.check_places(rides, paper.PLACES, header["rows"], header["columns"])
    for name in TIMES:
        lines.check_range(rides, name, 0, limits.HORIZON)
    lines.check_window(rides, *TIMES)
    return header, rides


def _share(count: int, fraction: float) -> int:
    return min(count, max(1, round(count * fraction)))
