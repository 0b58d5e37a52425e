"""Taxi zones, and the grid of square blocks that is laid over them."""

import warnings
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
import pyproj
import shapely

from voltpool.errors import InputError
from voltpool.inputs.files import read_head
from voltpool.inputs.messages import listed
from voltpool.inputs.tables.headers import squashed
from voltpool.model import limits

NEW_YORK = (-74.2556, 40.4961, -73.7000, 40.9156)
SUFFIXES = (".shp", ".geojson", ".json", ".gpkg")
MOST_CELLS_PER_ZONE = 4_000

Zones = dict[int, shapely.Geometry]
"""Shapes in longitude and latitude, by zone id."""


@dataclass(frozen=True)
class Grid:
    """x runs east and y north. Blocks are square, so the map may leave a strip of the grid empty."""

    projection: pyproj.Proj
    corner: np.ndarray
    block_m: float
    covered: tuple[int, int]
    """The width and height of the part that the map covers."""

    @classmethod
    def over(cls, zones: Zones | None, width: int, height: int) -> Self:
        west, south, east, north = shapely.total_bounds(list(zones.values())) if zones else NEW_YORK
        projection = pyproj.Proj(proj="tmerc", lon_0=(west + east) / 2, lat_0=(south + north) / 2)
        outline = shapely.get_coordinates(
            shapely.segmentize(shapely.box(west, south, east, north), (east - west) / 2)
        )
        points = np.column_stack(projection(*outline.T))
        size = np.ptp(points, axis=0)
        block_m = max(float(np.ceil((size / (width, height)).max() * 100) / 100), 1.0)
        columns, rows = np.ceil(size / block_m).astype(int).tolist()
        return cls(projection, points.min(axis=0), block_m, (columns, rows))

    def blocks(self, degrees: np.ndarray) -> np.ndarray:
        """Rows of x and y, not rounded, for rows of longitude and latitude."""
        return (np.column_stack(self.projection(*degrees.T)) - self.corner) / self.block_m

    def degrees(self, cells: np.ndarray) -> np.ndarray:
        x, y = ((cells + 0.5) * self.block_m + self.corner).T
        return np.column_stack(self.projection(x, y, inverse=True))

    def cells(self, zone: shapely.Geometry) -> np.ndarray:
        """The cells whose middle lies in a zone, or else the one that holds the zone."""
        shape = shapely.transform(zone, self.blocks)
        west, south, east, north = shape.bounds
        stride = int(np.sqrt((east - west) * (north - south) / MOST_CELLS_PER_ZONE)) + 1
        cells = (
            np.mgrid[int(west) : int(east) + 1 : stride, int(south) : int(north) + 1 : stride]
            .reshape(2, -1)
            .T
        )
        inside = cells[shapely.contains_xy(shape, cells + 0.5)]
        return inside if len(inside) else shapely.get_coordinates(shape.representative_point()).astype(int)


def read_zones(file: Path) -> Zones:
    try:
        import pyogrio.errors
        import pyogrio.raw
    except ImportError:
        raise InputError(f'{file}: reading zones needs the package pyogrio: pip install ".[all]"') from None
    source = _source(file)
    try:
        with warnings.catch_warnings(action="ignore"):
            meta, _, geometries, columns = pyogrio.raw.read(source)
        fields = {squashed(name): column for name, column in zip(meta["fields"], columns, strict=True)}
        if "locationid" not in fields:
            raise InputError(f"{file}: the zones have no field LocationID, only: {listed(meta['fields'])}")
        if meta["crs"] is None:
            raise InputError(f"{file}: the zones have no coordinate system; a shapefile needs its .prj file")
        to_degrees = pyproj.Transformer.from_crs(meta["crs"], "EPSG:4326", always_xy=True)
        shapes = shapely.transform(shapely.from_wkb(geometries), to_degrees.transform, interleaved=False)
        ids = _ids(fields)
    except InputError:
        raise
    except (RuntimeError, ValueError, TypeError, shapely.errors.ShapelyError) as error:
        raise InputError(f"{file}: is not a readable map of zones ({error})") from None
    usable = (shapely.area(shapes) > 0) & (abs(shapely.bounds(shapes)) <= (180, 90, 180, 90)).all(axis=1)
    if not usable.any():
        raise InputError(f"{file}: holds no areas")
    return {
        int(zone): shapely.union_all(shapely.make_valid(shapes[usable & (ids == zone)]))
        for zone in np.unique(ids[usable])
    }


def _source(file: Path) -> str:
    """What GDAL is to open. The published archive keeps the shapefile in a folder."""
    if read_head(file, limits.TABLE_BYTES).startswith(b"PK"):
        try:
            with zipfile.ZipFile(file) as archive:
                names = [
                    name
                    for name in archive.namelist()
                    if name.lower().endswith(".shp") and "__MACOSX" not in name
                ]
        except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
            raise InputError(f"{file}: the archive is damaged or cut off ({error})") from None
        if len(names) != 1:
            raise InputError(f"{file}: must hold one shapefile, and holds: {listed(names)}")
        return f"/vsizip/{{{file.absolute()}}}/{names[0]}"
    if file.suffix.lower() not in SUFFIXES:
        raise InputError(f"{file}: has no shapes; --zones takes taxi_zones.zip, or a {listed(SUFFIXES)} file")
    return str(file.absolute())


def _ids(fields: dict[str, np.ndarray]) -> np.ndarray:
    """The published file repeats 56 and 103 where it means 57, 104 and 105, which OBJECTID has right."""
    ids = fields["locationid"].astype(float).astype(int)
    numbers = fields.get("objectid", ids).astype(float).astype(int)
    distinct, counts = np.unique(ids, return_counts=True)
    is_slip = np.isin(ids, distinct[counts > 1]) & ~np.isin(numbers, ids)
    return np.where(is_slip, numbers, ids) if (is_slip | (numbers == ids)).all() else ids
