"""A city grid as a road network in the grid's units, so that its travel times can be learned."""

import numpy as np
import polars as pl

from voltpool.travel.grid_names import bay_exit, ends
from voltpool.travel.network import DISTANCE
from voltpool.travel.places import places_of
from voltpool.travel.roads import Roads
from voltpool.travel.space import RoadSpace


class CitySpace(RoadSpace):
    def __init__(self, roads: Roads, time_unit_s: float) -> None:
        self._ends = np.array([ends(edge) for edge in roads.ids], float)
        super().__init__(roads, time_unit_s)

    def _lengths(self) -> dict[int, tuple[np.ndarray, np.ndarray]]:
        self.network.turns["length"] = 0
        return {
            DISTANCE: (np.abs(self._ends[:, 0] - self._ends[:, 1]).sum(axis=1), self.network.turns["length"])
        }

    def places(self, table: pl.DataFrame, prefix: str = "") -> np.ndarray:
        bays = [
            self.roads.index[bay_exit((int(x), int(y)))]
            for x, y in table.select(f"{prefix}x", f"{prefix}y").rows()
        ]
        return places_of(np.array(bays), np.full(len(bays), 0.5))

    def describe(self, places: np.ndarray) -> pl.DataFrame:
        start, end = self._ends[places.real.astype(int)].transpose(1, 2, 0)
        x, y = (start + places.imag * (end - start)).round(3)
        return pl.DataFrame({"x": x.copy(), "y": y.copy()})
