"""A map of roads that also knows the direct ways through it."""

from functools import cached_property

import numpy as np

from voltpool.travel.places import places_of
from voltpool.travel.road_map import RoadMap
from voltpool.travel.space import RoadSpace


class Roads(RoadMap):
    def direct(
        self, edges: np.ndarray, positions: np.ndarray, to_edges: np.ndarray, to_positions: np.ndarray
    ) -> np.ndarray:
        """Rows of time and distance of the fastest ways through the empty network."""
        shares, to_shares = positions / self.lengths[edges], to_positions / self.lengths[to_edges]
        return self._empty.legs(places_of(edges, shares), places_of(to_edges, to_shares))[:, :2]

    def forget_ways(self) -> None:
        """Free what `direct` has worked out, until it is next asked."""
        vars(self).pop("_empty", None)

    @cached_property
    def _empty(self) -> RoadSpace:
        return RoadSpace(self)
