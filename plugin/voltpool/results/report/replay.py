"""What the map draws: streets, taxis, trips, and the whole run's waits and refusals."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import polars as pl
import shapely

from voltpool.results.figures.activity import State, period
from voltpool.results.report import marks, town
from voltpool.results.report.amounts import Amounts
from voltpool.results.report.charts import numbers, spread
from voltpool.results.report.places import places
from voltpool.results.report.scene import Scene
from voltpool.results.report.table import Table
from voltpool.results.report.taxis import STYLES
from voltpool.results.result import Result
from voltpool.results.tables.geometry import vertices

col = pl.col
MOST_TAXIS = 1000
MOST_ROUTE_POINTS = 250_000
MOST_STREET_POINTS = 200_000
MOST_HOMES = 1000
ROAD_TOLERANCE_M = 2
POINTS_PER_LEG = 3
"""What a leg costs beside its line, in its times and its spell."""


@dataclass(frozen=True)
class Replay:
    data: dict[str, Any]
    states: list[tuple[str, str]]
    """The name and colour of those that occur."""
    samples: list[str]
    """What was left out to keep the page small."""
    tables: list[tuple[str, Table]]
    """The worst places."""

    @property
    def taxis(self) -> set[str]:
        """Those that a link can lead to."""
        return {taxi["id"] for taxi in self.data["taxis"]}


def replay(scene: Scene) -> Replay:
    result, geometry, spells, grid = scene.result, scene.geometry, scene.spells, scene.settings.grid
    (begin, end), amounts = period(result, scene.settings), Amounts.of(result.summary)
    tolerance = 0 if grid else ROAD_TOLERANCE_M
    streets = _longest(geometry.streets)
    taxis, homes = _taxis(result, geometry.routes, spells, tolerance), result.communities.head(MOST_HOMES)
    kept = marks.findable(scene.trips, scene.breaches)
    layers, whole_run = marks.layers(scene.trips, kept, scene.breaches), places(scene.trips, amounts)
    corners = np.array([[0, 0], [grid.width - 1, grid.height - 1]]) if grid else vertices(geometry.streets)[0]
    data = {
        "begin": begin,
        "end": end,
        "busiest": _busiest(spells, begin),
        "units": result.summary["units"],
        "isGrid": grid is not None,
        "bounds": numbers(np.concatenate([corners.min(0), corners.max(0)])),
        "streets": lines_of(streets, tolerance),
        "named": dict(
            streets.with_row_index()
            .drop_nulls("name")
            .group_by("name", maintain_order=True)
            .agg("index")
            .rows()
        ),
        "homes": list(zip(homes["community"], numbers(homes["x"]), numbers(homes["y"]), strict=True)),
        "stops": town.stops(scene.settings, scene.folder),
        "area": town.area(scene.settings, scene.folder),
        "states": list(STYLES.values()),
        "taxis": taxis,
        "trips": marks.trip_data(kept, scene.breaches, amounts),
        "layers": layers,
        "squares": whole_run.squares,
        "losses": None,
    }
    counts = [
        ("taxis", len(taxis), spells["taxi"].n_unique()),
        ("trips", len(kept), len(scene.trips)),
        ("streets", len(streets), len(geometry.streets)),
        ("communities", len(homes), len(result.communities)),
        *((f"marks under “{layer['name']}”", len(layer["x"]), layer["count"]) for layer in layers),
    ]
    samples = [f"{shown:,} of {count:,} {what}" for what, shown, count in counts if shown < count]
    if any(taxi["isCut"] for taxi in taxis):
        samples.append("only the first drives of a taxi")
    states = [STYLES[state] for state in spells["state"].unique().sort()]
    return Replay(data, states, samples, whole_run.tables)


def _taxis(result: Result, routes: pl.DataFrame, spells: pl.DataFrame, tolerance: float) -> list[dict]:
    """An even sample of those on duty, as large as the page has room for."""
    cost = (col("x").list.len() + POINTS_PER_LEG).cast(pl.Int64)
    work = routes.group_by(id="vehicle").agg(
        cost=cost.sum(), drives=pl.len(), is_known=col("x").first().is_not_null()
    )
    fleet = (
        result.vehicles.select("id", "community")
        .with_row_index("taxi")
        .join(spells.select("taxi"), "taxi", "semi", maintain_order="left")
        .join(result.communities.select("community", "x", "y"), "community", maintain_order="left")
        .join(work, "id", "left", maintain_order="left")
        .filter(col("is_known").fill_null(True))
    )
    count = min(len(fleet), MOST_TAXIS)
    while count > 1 and (total := fleet["cost"][spread(len(fleet), count)].sum()) > MOST_ROUTE_POINTS:
        count = max(int(count * MOST_ROUTE_POINTS / float(total)), 1)
    fleet = fleet[spread(len(fleet), count)]

    routes = routes.filter(col("vehicle").is_in(fleet["id"].to_list()), col("x").list.len() > 1)
    routes = routes.filter(cost.cum_sum() <= MOST_ROUTE_POINTS)
    legs: dict[str, list] = {name: [] for name in fleet["id"]}
    times = numbers(routes["start"], 2), numbers(routes["end"], 2)
    for name, *leg in zip(routes["vehicle"], *times, lines_of(routes, tolerance), strict=True):
        legs[name].append(leg)
    states = spells.filter(col("taxi").is_in(fleet["taxi"].to_list())).head(MOST_ROUTE_POINTS)
    states = states.group_by("taxi").agg(col("start").round(2), "state")
    return [
        {
            "id": taxi["id"],
            "home": numbers([taxi["x"], taxi["y"]]),
            "legs": legs[taxi["id"]],
            "isCut": len(legs[taxi["id"]]) < (taxi["drives"] or 0),
            "since": taxi["start"],
            "states": taxi["state"],
        }
        for taxi in fleet.join(states, "taxi", maintain_order="left").iter_rows(named=True)
    ]


def _longest(streets: pl.DataFrame) -> pl.DataFrame:
    """As many as there is room for. Where not all fit, the long ones best give the city's shape."""
    extent = sum(col(axis).list.max() - col(axis).list.min() for axis in "xy")
    streets = streets.sort(extent, descending=True, maintain_order=True)
    return streets.filter(col("x").list.len().cum_sum() <= MOST_STREET_POINTS)


def lines_of(table: pl.DataFrame, tolerance: float) -> list[list[int]]:
    """Each as x, y, x, y and so on, in whole blocks or metres."""
    points, owners = vertices(table)
    if tolerance and len(points):
        lines = shapely.simplify(
            shapely.linestrings(points, indices=owners), tolerance, preserve_topology=False
        )
        points, owners = shapely.get_coordinates(lines, return_index=True)
    flat = points.round().astype(np.int64).ravel().tolist()
    cuts = 2 * np.searchsorted(owners, np.arange(len(table) + 1))
    return [flat[first:last] for first, last in pairwise(cuts.tolist())]


def _busiest(spells: pl.DataFrame, begin: float) -> float:
    """The middle of a ride during which most taxis carry someone: the replay opens there."""
    rides = spells.filter(col("state") >= State.ONE_ABOARD)
    if rides.is_empty():
        return begin
    moments = ((rides["start"] + rides["end"]) / 2).sort()
    carrying = rides["start"].sort().search_sorted(moments) - rides["end"].sort().search_sorted(moments)
    return round(moments[carrying.arg_max() or 0], 2)
