"""`service.area`: the polygons within which trips start and end, in the map's own x and y."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl
import shapely
from shapely.geometry import shape

from voltpool.errors import InputError
from voltpool.inputs.files import open_text
from voltpool.inputs.messages import counted, notice, shown
from voltpool.inputs.sumo.xml import blaming, definitions, is_true, number
from voltpool.inputs.tables.headers import Kind
from voltpool.inputs.tables.table import Table
from voltpool.model import limits
from voltpool.model.service import AREA_SCHEMA
from voltpool.model.settings import GridSettings

if TYPE_CHECKING:
    from voltpool.travel.roads import Roads

KIND = Kind(AREA_SCHEMA.names(), limits.AREA_CORNERS)
# What a feature or a collection holds its geometry under.
MEMBERS = {"FeatureCollection": "features", "GeometryCollection": "geometries"}


def polygons_of_geojson(path: Path, roads: "Roads | None") -> list[shapely.Geometry]:
    """In degrees, or in the `crs` that the file names. A map without a geo-reference takes them as x, y."""
    with open_text(path, limits.SOLUTION_BYTES, limits.SOLUTION_BYTES, long_lines=True) as stream:
        text = stream.read()
    try:
        content = json.loads(text, parse_constant=lambda word: number(word, "a coordinate"))
        shapes = [shapely.force_2d(shape(each)) for each in _geometries(content)]
        system = ((content.get("crs") or {}).get("properties") or {}).get("name")
    except (ValueError, TypeError, KeyError, AttributeError, IndexError, RecursionError, OverflowError,
            shapely.errors.ShapelyError) as error:  # fmt: skip
        cause = f"a part has no {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{path}: not readable as GeoJSON: {cause}") from None
    polygons = [each for each in shapes if shapely.get_dimensions(each) == 2]
    if polygons and (others := len(shapes) - len(polygons)):
        notice(f"{path}: {counted(others, 'feature', 'is')} left out, as only polygons make an area")
    if not (roads and roads.projection):
        return polygons
    return list(shapely.transform(polygons, lambda points: _projected(points, system, roads, path)))


def _geometries(part: dict[str, Any] | None) -> Iterator[dict[str, Any]]:
    if part is None:
        return
    if part["type"] == "Feature":
        yield from _geometries(part["geometry"])
    elif part["type"] in MEMBERS:
        for member in part[MEMBERS[part["type"]]]:
            yield from _geometries(member)
    else:
        yield part


def _projected(points: np.ndarray, system: object, roads: "Roads", path: Path) -> np.ndarray:
    import pyproj

    lon, lat = points.T
    if system:
        try:
            lon, lat = pyproj.Transformer.from_crs(str(system), "OGC:CRS84", always_xy=True).transform(
                lon, lat
            )
        except pyproj.exceptions.ProjError:
            raise InputError(f"{path}: its crs {shown(system)} is not known; save it in WGS 84") from None
    if not (np.all(abs(lon) <= 180) and np.all(abs(lat) <= 90)):
        raise InputError(f"{path}: its coordinates are no longitudes and latitudes; save it in WGS 84")
    return roads.project(lon, lat)


def polygons_of_sumo(path: Path, roads: "Roads | None", metres: float) -> list[shapely.Geometry]:
    """Every `poly`, and every `taz` with a shape. `metres` is the map's unit."""
    polygons = []
    for file, element in definitions([path]):
        if element.tag == "poly" or (element.tag == "taz" and element.get("shape")):
            with blaming(file, element):
                corners = [corner.split(",")[:2] for corner in element.attrib["shape"].split()]
                if len(corners) < 3 or any(len(corner) < 2 for corner in corners):
                    raise ValueError("its shape needs three or more corners, each as x,y")
                points = np.array([[number(axis, "a coordinate") for axis in corner] for corner in corners])
                if is_true(element.get("geo")):
                    if not roads:
                        raise ValueError("it is in degrees, which a grid does not have")
                    points = _projected(points, None, roads, file)
                polygons.append(shapely.Polygon(points / metres))
    return polygons


def polygons_of_table(table: Table) -> list[shapely.Geometry]:
    """As a result keeps them."""
    table.require("x", "y")
    corners = pl.DataFrame([table.numbers(name) for name in AREA_SCHEMA])
    for axis in "xy":
        table.refuse(corners[axis].is_null(), axis, "but every corner needs its place")
    polygons = []
    for polygon in corners.partition_by("polygon"):
        rings = [ring.select("x", "y").to_numpy() for ring in polygon.partition_by("ring")]
        if min(map(len, rings)) < 3:
            raise InputError(f"{table.name}: a ring has fewer than three corners")
        polygons.append(shapely.Polygon(rings[0], rings[1:]))
    return polygons


def area_of(
    polygons: list[shapely.Geometry], source: str, roads: "Roads | None", grid: GridSettings | None
) -> shapely.Geometry:
    """All that lies in any of them."""
    if not np.isfinite(shapely.get_coordinates(polygons)).all():
        raise InputError(f"{source}: the area is nowhere near the network; is longitude given first?")
    parts = shapely.get_parts(shapely.get_parts(shapely.make_valid(np.array(polygons, object))))
    area = shapely.normalize(shapely.union_all(parts[shapely.area(parts) > 0]))
    if area.is_empty:
        raise InputError(f"{source}: holds no polygon, so service.area finds no area")
    if grid:
        streets = shapely.envelope(shapely.multipoints([(0, 0), (grid.width - 1, grid.height - 1)]))
    else:
        assert roads
        streets = roads.shapes[roads.can_halt]
    shapely.prepare(area)
    if not np.any(shapely.intersects(area, streets)):
        hint = ""
        if roads:
            hint = "; is longitude given first?" if roads.projection else "; the network has no geo-reference"
        raise InputError(
            f"{source}: the area holds no street on which taxis can halt. It spans {_span(area)}, "
            f"and the streets {_span(streets)}{hint}"
        )
    return area


def _span(shapes: Any) -> str:
    return "({:.0f}, {:.0f}) to ({:.0f}, {:.0f})".format(*shapely.total_bounds(shapes))
