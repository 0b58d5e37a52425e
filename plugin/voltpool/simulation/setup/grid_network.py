"""Builds the grid city with netconvert.

Each junction has a bay, a short dead end that only taxis enter, so that a place is the same whichever
way a taxi arrives. Where streets lie several blocks apart, there are none, and places are at the kerbs.
"""

import math
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from voltpool.errors import InputError
from voltpool.model import limits
from voltpool.model.settings import GridSettings
from voltpool.simulation.process.programs import run_tool
from voltpool.simulation.setup import xml
from voltpool.simulation.setup.xml import node
from voltpool.travel.grid_names import Junction, bay_entry, bay_exit, street

CITY_BAY_M = 10.0
SHORTEST_CITY_BLOCK_M = 50


def bay_length(grid: GridSettings) -> float:
    return CITY_BAY_M if grid.traffic == "city" else max(round(grid.block_m / 1000, 2), 0.2)


def build_grid(grid: GridSettings, folder: Path) -> Path:
    _refuse_unbuildable(grid)
    junctions = list(product(*_lines(grid)))
    sources = {
        "--node-files": xml.write(folder / "grid.nod.xml", "nodes", _nodes(grid, junctions)),
        "--edge-files": xml.write(folder / "grid.edg.xml", "edges", _edges(grid, junctions)),
        "--connection-files": xml.write(
            folder / "grid.con.xml", "connections", _connections(grid, junctions)
        ),
    }
    options = ["--no-internal-links"] if grid.traffic == "ideal" else ["--tls.cycle.time", "60"]
    options += [word for option, path in sources.items() for word in (option, path.name)]
    run_tool(
        "netconvert",
        [*options, "--offset.disable-normalization", "--precision", "4", "-o", "grid.net.xml"],
        folder,
    )
    for path in sources.values():
        path.unlink()
    return folder / "grid.net.xml"


def write_background(grid: GridSettings, until_s: float, seed: int, folder: Path) -> Path:
    """Cars between random streets, arriving as a Poisson process."""
    if (expected := grid.background_per_hour * until_s / 3600) > limits.BACKGROUND_CARS:
        raise InputError(
            f"grid.background_per_hour is {grid.background_per_hour:,.0f}, which makes {expected:,.0f} "
            f"cars in the {until_s / 3600:,.1f} hours of horizon and simulation.overtime, "
            f"beyond the limit of {limits.BACKGROUND_CARS:,}; lower one of the three"
        )
    junctions = product(*_lines(grid))
    streets = [street(start, end) for start in junctions for end in _neighbours(grid, start)]
    random = np.random.default_rng(seed)
    count = random.poisson(expected) if streets else 0
    cars = (
        node(
            "trip",
            id=f"car.{number}",
            depart=f"{depart:.2f}",
            from_=streets[start],
            to=streets[end],
            color="0.6,0.6,0.6",
        )
        for number, depart in enumerate(np.sort(random.uniform(0, until_s, count)))
        for start, end in [random.integers(len(streets), size=2)]
    )
    return xml.write(folder / "background.rou.xml", "routes", cars)


def _refuse_unbuildable(grid: GridSettings) -> None:
    if math.prod(map(len, _lines(grid))) > limits.SIMULATED_GRID_JUNCTIONS:
        raise InputError(
            f"grid: {grid.width} by {grid.height} is more than the {limits.SIMULATED_GRID_JUNCTIONS:,} "
            "junctions that can be simulated. Use `voltpool plan`, lay fewer streets with "
            "grid.street_spacing, or generate a smaller city with --scale."
        )
    if grid.traffic == "city" and grid.block_m * grid.street_spacing < SHORTEST_CITY_BLOCK_M:
        raise InputError(
            f"grid.block_m is {grid.block_m:g} and grid.street_spacing {grid.street_spacing}, "
            f"but a city's streets are at least {SHORTEST_CITY_BLOCK_M} m apart."
        )
    if grid.traffic == "ideal" and (grid.street_spacing > 1 or grid.block_m < 1 or grid.time_unit_s < 0.1):
        raise InputError(
            'grid.street_spacing, blocks under 1 m and time units under 0.1 s need grid.traffic = "city".'
        )
    if grid.traffic == "ideal" and grid.background_per_hour:
        raise InputError(
            'grid.background_per_hour needs grid.traffic = "city": an ideal grid has no other traffic.'
        )


def _lines(grid: GridSettings) -> tuple[range, range]:
    """The x and the y of the streets. The last may lie beyond the last place."""
    apart = grid.street_spacing
    return range(0, grid.width + apart - 1, apart), range(0, grid.height + apart - 1, apart)


def _neighbours(grid: GridSettings, junction: Junction) -> list[Junction]:
    (x, y), apart, (columns, rows) = junction, grid.street_spacing, _lines(grid)
    around = [(x + apart, y), (x - apart, y), (x, y + apart), (x, y - apart)]
    return [(x, y) for x, y in around if x in columns and y in rows]


def _nodes(grid: GridSettings, junctions: list[Junction]) -> Iterator[Element]:
    aside = max(0.15 * grid.block_m, 22 if grid.traffic == "city" else 0)
    for x, y in junctions:
        city_type = "traffic_light" if len(_neighbours(grid, (x, y))) > 2 else "priority"
        kind, bay_kind = (city_type, "priority") if grid.traffic == "city" else ("unregulated", "unregulated")
        yield node("node", id=f"{x}_{y}", x=x * grid.block_m, y=y * grid.block_m, type=kind)
        if grid.street_spacing == 1:
            yield node(
                "node",
                id=f"bay{x}_{y}",
                x=x * grid.block_m + aside,
                y=y * grid.block_m + aside,
                type=bay_kind,
            )


def _edges(grid: GridSettings, junctions: list[Junction]) -> Iterator[Element]:
    ideal = grid.traffic == "ideal"
    speed = grid.block_m / grid.time_unit_s if ideal else grid.speed_limit_m_s
    bay = {"speed": speed, "length": bay_length(grid), "allow": "taxi", "priority": 1}
    for junction in junctions:
        name = "{}_{}".format(*junction)
        if grid.street_spacing == 1:
            yield node("edge", (), id=bay_entry(junction), from_=name, to=f"bay{name}", **bay)
            yield node("edge", (), id=bay_exit(junction), from_=f"bay{name}", to=name, **bay)
        for end in _neighbours(grid, junction):
            length = grid.block_m if ideal else None
            yield node(
                "edge",
                id=street(junction, end),
                from_=name,
                to="{}_{}".format(*end),
                speed=speed,
                length=length,
                priority=2,
            )


def _connections(grid: GridSettings, junctions: list[Junction]) -> Iterator[Element]:
    for junction in junctions:
        around, entry, exit_ = _neighbours(grid, junction), bay_entry(junction), bay_exit(junction)
        if has_bay := grid.street_spacing == 1:
            yield node("connection", from_=entry, to=exit_, fromLane=0, toLane=0)
        for source in [*[exit_] * has_bay, *(street(start, junction) for start in around)]:
            for target in [*[entry] * has_bay, *(street(junction, end) for end in around)]:
                # The bay gives way instead of taking a phase of the lights.
                gives_way = "true" if source == exit_ else None
                yield node(
                    "connection", from_=source, to=target, fromLane=0, toLane=0, uncontrolled=gives_way
                )
