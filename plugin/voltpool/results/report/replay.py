"""What replay.js draws: the streets, the taxis' movements, and where riders waited or were let down."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import polars as pl
import shapely

from voltpool.model.settings import Settings
from voltpool.results.figures.activity import State, period
from voltpool.results.report import charts
from voltpool.results.report.charts import numbers, spread
from voltpool.results.report.riders import REASONS
from voltpool.results.report.taxis import STYLES
from voltpool.results.result import Result
from voltpool.results.tables.geometry import Geometry, vertices

col = pl.col
MOST_TAXIS = 1000
MOST_ROUTE_POINTS = 250_000
MOST_STREET_POINTS = 200_000
MOST_MARKS = 10_000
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


def replay(
    result: Result, settings: Settings, geometry: Geometry, trips: pl.DataFrame, spells: pl.DataFrame
) -> Replay:
    grid, (begin, end) = settings.grid, period(result, settings)
    tolerance = 0 if grid else ROAD_TOLERANCE_M
    streets = _longest(geometry.streets)
    taxis, homes = _taxis(result, geometry.routes, spells, tolerance), result.communities.head(MOST_HOMES)
    layers = _layers(trips)
    corners = np.array([[0, 0], [grid.width - 1, grid.height - 1]]) if grid else vertices(geometry.streets)[0]
    data = {
        "begin": begin,
        "end": end,
        "busiest": _busiest(spells, begin),
        "units": result.summary["units"],
        "isGrid": grid is not None,
        "bounds": numbers(np.concatenate([corners.min(0), corners.max(0)])),
        "streets": _lines(streets, tolerance),
        "homes": list(zip(homes["community"], numbers(homes["x"]), numbers(homes["y"]), strict=True)),
        "states": list(STYLES.values()),
        "taxis": taxis,
        "layers": layers,
    }
    counts = [
        ("taxis", len(taxis), spells["taxi"].n_unique()),
        ("streets", len(streets), len(geometry.streets)),
        ("communities", len(homes), len(result.communities)),
        *((f"trips under “{layer['name']}”", len(layer["x"]), layer["count"]) for layer in layers),
    ]
    samples = [f"{shown:,} of {count:,} {what}" for what, shown, count in counts if shown < count]
    if any(taxi["isCut"] for taxi in taxis):
        samples.append("only the first drives of a taxi")
    return Replay(data, [STYLES[state] for state in spells["state"].unique().sort()], samples)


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
    for name, *leg in zip(routes["vehicle"], *times, _lines(routes, tolerance), strict=True):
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


def _lines(table: pl.DataFrame, tolerance: float) -> list[list[int]]:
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


def _layers(trips: pl.DataFrame) -> list[dict]:
    """Trips marked where they start. A mark with an `until` is shown only from its time to then."""
    trips = trips.drop_nulls(["from_x", "from_y"])
    is_lost = col("outcome").is_not_null() & col("alighted").is_null()
    refusal = col("reason").replace(REASONS).str.replace_all("_", " ").str.to_lowercase()
    kinds = [
        ("Waiting", "○", charts.INK, col("wait") > 0, pl.format("waits for {}", "vehicle")),
        ("Refused", "\N{MULTIPLICATION SIGN}", charts.VERMILION, col("reason").is_not_null(), refusal),
        ("Late", "△", "#A23B78", col("outcome") == "late", pl.format("late with {}", "vehicle")),
        ("Not delivered", "◇", charts.INK, is_lost, col("outcome").str.replace_all("_", " ")),
    ]
    layers = []
    for name, symbol, colour, belongs, detail in kinds:
        marked = trips.filter(belongs)
        shown = marked[spread(len(marked), MOST_MARKS)]
        layer = {
            "name": name,
            "symbol": symbol,
            "colour": colour,
            "count": len(marked),
            "ids": shown["id"].to_list(),
            "details": shown.select(detail).to_series().to_list(),
            "x": numbers(shown["from_x"], 0),
            "y": numbers(shown["from_y"], 0),
            "time": numbers(shown["ready"], 2),
            "until": numbers(shown["boarded"], 2) if name == "Waiting" else None,
        }
        layers += [layer] if len(marked) else []
    return layers


def _busiest(spells: pl.DataFrame, begin: float) -> float:
    """The middle of a ride during which most taxis carry someone: the replay opens there."""
    rides = spells.filter(col("state") >= State.ONE_ABOARD)
    if rides.is_empty():
        return begin
    moments = ((rides["start"] + rides["end"]) / 2).sort()
    carrying = rides["start"].sort().search_sorted(moments) - rides["end"].sort().search_sorted(moments)
    return round(moments[carrying.arg_max() or 0], 2)
