"""The streets that taxis can reach and leave, with their geometry."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import shapely

from voltpool.errors import InputError
from voltpool.travel.graph import Graph, graph_of

if TYPE_CHECKING:
    import pyproj

# Taxis stop this far from an edge's ends where it is long enough, so as not to halt inside a junction.
KERB_CLEARANCE_M = 8.0


@dataclass(frozen=True)
class RoadMap:
    """Arrays have one entry per drivable edge. Positions along an edge are in metres, as in SUMO."""

    file: Path
    ids: list[str]
    names: list[str | None]
    """Of the streets, where the network has them."""
    lanes: np.ndarray
    """The index of the lane that taxis stop on."""
    can_halt: np.ndarray
    """False where nobody may get in or out: motorways, ramps, roundabouts and lanes sorted for a junction."""
    lengths: np.ndarray
    times: np.ndarray
    """Seconds to drive an edge of the empty network, waiting at its lights included."""
    delays: np.ndarray
    """The part of `times` that is spent waiting at lights."""
    least_times: np.ndarray
    """Seconds at the speed limit of the fastest lane that is open to taxis."""
    shapes: np.ndarray
    reliefs: np.ndarray | None
    """The shapes with their heights. None on a flat network."""
    climbs: np.ndarray
    """Metres gained from the junction before an edge to the one after it, so a route's edges add up."""
    descents: np.ndarray
    """Metres lost, likewise, as a positive number."""
    turn_sources: np.ndarray
    turns: np.ndarray
    turn_delays: np.ndarray
    """The part of each turn's time that is spent slowing down and giving way."""
    least_turn_times: np.ndarray
    """Seconds at the speed limit on the fastest way over the junction."""
    others: dict[str, tuple[shapely.LineString, float]]
    """Shape and length of the edges that are not drivable: footpaths, dead ends, islands."""
    projection: str | None
    offset: tuple[float, float]

    @cached_property
    def index(self) -> dict[str, int]:
        return {edge: index for index, edge in enumerate(self.ids)}

    @property
    def has_heights(self) -> bool:
        return self.reliefs is not None

    @cached_property
    def graph(self) -> Graph:
        every = np.arange(len(self.ids))
        return graph_of(self.turn_sources, self.turns["edge"], self.points(every, self.lengths / 2))

    def kerb(self, edges: np.ndarray, positions: np.ndarray) -> np.ndarray:
        """The positions nearest to the given ones at which a taxi may stop."""
        clearance = np.minimum(KERB_CLEARANCE_M, self.lengths[edges] / 2)
        return np.clip(np.round(positions, 2), clearance, self.lengths[edges] - clearance)

    def points(self, edges: np.ndarray, positions: np.ndarray) -> np.ndarray:
        """Rows of x and y."""
        shares = positions / self.lengths[edges]
        return shapely.get_coordinates(
            shapely.line_interpolate_point(self.shapes[edges], shares, normalized=True)
        )

    def heights(self, edges: np.ndarray, positions: np.ndarray) -> np.ndarray:
        """In metres."""
        if self.reliefs is None:
            return np.zeros(len(edges))
        shares = positions / self.lengths[edges]
        points = shapely.line_interpolate_point(self.reliefs[edges], shares, normalized=True)
        return shapely.get_coordinates(points, include_z=True)[:, 2]

    def snap(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For rows of finite x and y: the nearest edge to halt on, the position on it and the walk to it."""
        places = shapely.points(points)
        edges = np.flatnonzero(self.can_halt)[self._tree.query_nearest(places, all_matches=False)[1]]
        shares = shapely.line_locate_point(self.shapes[edges], places, normalized=True)
        positions = self.kerb(edges, np.nan_to_num(shares) * self.lengths[edges])
        return edges, positions, np.hypot(*(self.points(edges, positions) - points).T)

    def project(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        """Rows of x and y."""
        return np.column_stack(self._proj(lon, lat)) + self.offset

    def unproject(self, points: np.ndarray) -> np.ndarray:
        """Rows of longitude and latitude."""
        x, y = (points - self.offset).T
        return np.column_stack(self._proj(x, y, inverse=True))

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.shapes[self.can_halt])

    @cached_property
    def _proj(self) -> "pyproj.Proj":
        import pyproj

        if self.projection is None:
            raise InputError(
                f"{self.file}: the network has no geo-reference, so give edges or x and y, not lon and lat"
            )
        return pyproj.Proj(self.projection)
