"""The streets and the taxis' routes as lines, which a result keeps so as not to need the network again."""

from dataclasses import dataclass

import numpy as np
import polars as pl
import shapely

from voltpool.inputs.messages import notice
from voltpool.model.drive import Drive
from voltpool.results.tables.run import Run, col
from voltpool.travel.grid_names import ends
from voltpool.travel.roads import Roads
from voltpool.travel.space import RoadSpace

LINE = pl.Schema({"x": pl.List(pl.Float64), "y": pl.List(pl.Float64)})
STREET_SCHEMA = pl.Schema({"edge": pl.String(), **LINE, "name": pl.String()})
ROUTE_SCHEMA = pl.Schema({"vehicle": pl.String(), "start": pl.Float64(), "end": pl.Float64(), **LINE})

# A plan keeps no routes, so each one costs a search of the road network.
MOST_TRACED_LEGS = 50_000
LEGS_AT_ONCE = 10_000

IS_NEW_POINT = pl.any_horizontal(col(name).ne_missing(col(name).shift()) for name in ("leg", "x", "y"))


@dataclass(frozen=True)
class Geometry:
    streets: pl.DataFrame
    """STREET_SCHEMA. Empty on a grid, whose size says it all, and on a matrix."""
    routes: pl.DataFrame
    """ROUTE_SCHEMA: a row per drive from halt to halt, vehicle by vehicle. x and y are null if unknown."""


def geometry_of(run: Run) -> Geometry:
    """As SUMO drove or, without SUMO, as planned."""
    roads = run.scenario.roads
    legs = _driven(run, run.drive) if run.drive else run.schedule.filter(col("distance") > 0)
    legs = legs.with_row_index("leg")
    if roads:
        known = legs if run.drive else _traced(legs, roads)
        parts = [_along_roads(part, roads) for part in known.iter_slices(LEGS_AT_ONCE)]
    elif run.scenario.matrix:
        parts = []
    else:
        parts = [_turns(part) if run.drive else _x_before_y(part) for part in legs.iter_slices(LEGS_AT_ONCE)]
    lines = [pl.Schema({"leg": legs["leg"].dtype, **LINE}).to_frame()]
    lines += [points.filter(IS_NEW_POINT).group_by("leg").agg("x", "y") for points in parts]
    routes = legs.join(pl.concat(lines), "leg", "left", maintain_order="left").select(ROUTE_SCHEMA.names())
    routes = routes.filter(col("x").list.len().ne_missing(1))  # A new halt at the same place is no drive.
    return Geometry(_streets(roads) if roads else STREET_SCHEMA.to_frame(), routes.cast(ROUTE_SCHEMA))


def vertices(lines: pl.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Rows of x and y for a table of lines, and the line that each belongs to."""
    points = lines.select("x", "y").with_row_index("line").explode("x", "y").drop_nulls()
    return points.select("x", "y").to_numpy().reshape(-1, 2), points["line"].to_numpy()


def _driven(run: Run, drive: Drive) -> pl.DataFrame:
    return drive.legs.filter(col("end") > col("start"), col("edges").list.len() > 0).with_columns(
        vehicle=pl.lit(run.scenario.vehicles["id"]).gather("vehicle")
    )


def _x_before_y(legs: pl.DataFrame) -> pl.DataFrame:
    corners = legs.filter(col("from_x") != col("to_x"), col("from_y") != col("to_y"))
    return pl.concat(
        [
            legs.select("leg", x="from_x", y="from_y"),
            corners.select("leg", x="to_x", y="from_y"),
            legs.select("leg", x="to_x", y="to_y"),
        ]
    )


def _turns(legs: pl.DataFrame) -> pl.DataFrame:
    """The junctions of a grid at which each leg starts, turns and ends."""
    passed = legs.select("leg", edge="edges").explode("edge")
    junctions = pl.DataFrame(
        [(edge, *ends(edge)[1]) for edge in passed["edge"].unique()],
        pl.Schema({"edge": pl.String, "x": pl.Float64, "y": pl.Float64}),
        orient="row",
    )
    goes_straight = pl.all_horizontal(
        col("leg").shift() == col("leg").shift(-1),
        *(col(axis).diff() == -col(axis).diff(-1) for axis in "xy"),
    )
    points = passed.join(junctions, "edge", maintain_order="left").filter(IS_NEW_POINT)
    return points.filter(~goes_straight.fill_null(False))


def _traced(legs: pl.DataFrame, roads: Roads) -> pl.DataFrame:
    """Planned legs with the edges of their fastest ways."""
    if len(legs) > MOST_TRACED_LEGS:
        notice(
            f"Only {MOST_TRACED_LEGS:,} of {len(legs):,} planned drives are traced for the map and exports."
        )
    legs, space = legs.head(MOST_TRACED_LEGS), RoadSpace(roads)
    places = np.column_stack([space.places(legs, "from_"), space.places(legs, "to_")])
    edges = [[roads.ids[edge] for edge in space.path(*row).tolist()] for row in places.tolist()]
    return legs.with_columns(edges=pl.Series(edges, dtype=pl.List(pl.String))).filter(
        col("edges").list.len() > 0
    )


def _along_roads(legs: pl.DataFrame, roads: Roads) -> pl.DataFrame:
    """The points of each leg's edges that lie between its two halts."""
    passed = legs.select("leg", "from_pos", "to_pos", edge="edges").explode("edge")
    passed = passed.with_columns(
        since=pl.when(col("leg").is_first_distinct()).then("from_pos").otherwise(0.0),
        until=pl.when(col("leg").is_last_distinct()).then("to_pos").otherwise(np.inf),
    )
    segments = passed.join(_segments(roads, passed["edge"].unique()), "edge", maintain_order="left_right")
    segments = segments.filter(col("next_pos") >= col("since"), col("pos") <= col("until"))
    # A segment gives its start and its end, each moved to the halt where the leg covers only a part.
    shares = [
        ((col(halt) - col("pos")) / (col("next_pos") - col("pos"))).fill_nan(0).clip(0, 1)
        for halt in ("since", "until")
    ]
    points = segments.select(
        "leg",
        *(
            pl.concat_list(col(axis) + share * (col(f"next_{axis}") - col(axis)) for share in shares)
            for axis in "xy"
        ),
    ).explode("x", "y")
    return points.with_columns(col("x", "y").round(2))


def _segments(roads: Roads, edges: pl.Series) -> pl.DataFrame:
    """The edges' straight pieces, with positions as SUMO counts them: an edge's length is not its shape's."""
    known = {
        edge: (roads.shapes[index], roads.lengths[index]) if index is not None else roads.others[edge]
        for edge in edges
        if (index := roads.index.get(edge)) is not None or edge in roads.others
    }
    points = _points(list(known), np.array([shape for shape, _ in known.values()], object))
    lengths = pl.Series([length for _, length in known.values()], dtype=pl.Float64)
    step = (col("x").diff() ** 2 + col("y").diff() ** 2).sqrt().fill_null(0)
    share = (step.cum_sum() / step.sum()).fill_nan(0).over("line")
    points = points.with_columns(pos=share * pl.lit(lengths).gather("line"))
    return points.with_columns(col("x", "y", "pos").shift(-1).name.prefix("next_")).filter(
        col("line") == col("line").shift(-1)
    )


def _streets(roads: Roads) -> pl.DataFrame:
    lines = _points(roads.ids, roads.shapes).group_by("edge", maintain_order=True)
    return lines.agg(col("x", "y").round(2)).with_columns(name=pl.Series(roads.names, dtype=pl.String))


def _points(edges: list[str], shapes: np.ndarray) -> pl.DataFrame:
    points, lines = shapely.get_coordinates(shapes, return_index=True)
    return pl.DataFrame(
        {
            "line": lines,
            "edge": pl.Series(edges, dtype=pl.String).gather(lines),
            "x": points[:, 0],
            "y": points[:, 1],
        }
    )
