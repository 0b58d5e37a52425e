"""A scenario's places as the kernels know them, and back."""

from typing import Protocol

import numpy as np
import polars as pl

from voltpool.travel.network import Network, grid_network
from voltpool.travel.roads import Roads
from voltpool.travel.search import trace


class Space(Protocol):
    network: Network

    def places(self, table: pl.DataFrame, prefix: str = "") -> np.ndarray:
        """Rows of `(a, b)` for the table's columns that start with `prefix`; NaN where it has no place."""

    def describe(self, a: np.ndarray, b: np.ndarray) -> pl.DataFrame:
        """The columns that name these places in a result."""


class GridSpace:
    def __init__(self) -> None:
        self.network = grid_network()

    def places(self, table: pl.DataFrame, prefix: str = "") -> np.ndarray:
        return table.select(f"{prefix}x", f"{prefix}y").to_numpy().astype(float).reshape(-1, 2)

    def describe(self, a: np.ndarray, b: np.ndarray) -> pl.DataFrame:
        return pl.DataFrame({"x": np.array(a), "y": np.array(b)})


class RoadSpace:
    def __init__(self, roads: Roads, time_unit_s: float = 1.0) -> None:
        self.roads = roads
        self.network = roads.network(time_unit_s)
        self._path = np.zeros(len(roads.ids) + 1, np.int64)

    def places(self, table: pl.DataFrame, prefix: str = "") -> np.ndarray:
        edges = np.array([self.roads.index.get(edge, -1) for edge in table[f"{prefix}edge"]], int)
        shares = table[f"{prefix}pos"].cast(pl.Float64).to_numpy() / self.roads.lengths[edges]
        return np.column_stack([np.where(edges < 0, np.nan, edges), shares])

    def describe(self, a: np.ndarray, b: np.ndarray) -> pl.DataFrame:
        edges = a.astype(int)
        positions = b * self.roads.lengths[edges]
        x, y = self.roads.points(edges, positions).round(2).T
        ids = pl.Series([self.roads.ids[edge] for edge in edges], dtype=pl.String)
        return pl.DataFrame({"x": x, "y": y, "edge": ids, "pos": positions.round(2)})

    def path(self, a: float, b: float, to_a: float, to_b: float) -> np.ndarray:
        """The edges of the fastest way at current times, both ends' included; empty if there is none."""
        count = trace(self.network, float(a), float(b), float(to_a), float(to_b), self._path)
        return self._path[:count][::-1].copy()
