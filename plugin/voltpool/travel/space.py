"""A scenario's places as the kernels know them, and back."""

from typing import Protocol

import numpy as np
import polars as pl

from voltpool.travel.network import CLOSED, SCRATCH, Network, grid_network
from voltpool.travel.places import Place, places_of
from voltpool.travel.roads import Roads
from voltpool.travel.search import NO_EDGE, measure, search, set_times, trace

# A halt this near to a place serves as one there.
SAME_KERB_M = 0.5


class Space(Protocol):
    network: Network

    def places(self, table: pl.DataFrame, prefix: str = "") -> np.ndarray:
        """The places in the table's columns that start with `prefix`; NaN where it has no place."""

    def describe(self, places: np.ndarray) -> pl.DataFrame:
        """The columns that name these places in a result."""

    def legs(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Rows of planned time and distance."""


class _Legs:
    network: Network

    def legs(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        costs = np.zeros((len(starts), 2))
        measure(self.network, np.column_stack([starts.real, starts.imag, ends.real, ends.imag]), costs)
        return costs

    def set_margin(self, factor: float, extra: float, over_mean: float = 1.0) -> None:
        self.network.margin[0] = factor, extra, over_mean


class GridSpace(_Legs):
    def __init__(self) -> None:
        self.network = grid_network()

    def places(self, table: pl.DataFrame, prefix: str = "") -> np.ndarray:
        return places_of(table[f"{prefix}x"].to_numpy(), table[f"{prefix}y"].to_numpy())

    def describe(self, places: np.ndarray) -> pl.DataFrame:
        return pl.DataFrame({"x": places.real.copy(), "y": places.imag.copy()})


class RoadSpace(_Legs):
    def __init__(self, roads: Roads, time_unit_s: float = 1.0, unhindered: bool = False) -> None:
        self.roads = roads
        self.network = roads.network(time_unit_s, unhindered)
        self._path = np.zeros(len(roads.ids) + 1, np.int64)
        self.free_times = self._times = roads.times / time_unit_s
        self._is_closed = np.zeros(len(roads.ids), bool)

    def places(self, table: pl.DataFrame, prefix: str = "") -> np.ndarray:
        edges = np.array([self.roads.index.get(edge, -1) for edge in table[f"{prefix}edge"]], int)
        shares = table[f"{prefix}pos"].cast(pl.Float64).to_numpy() / self.roads.lengths[edges]
        return places_of(np.where(edges < 0, np.nan, edges), shares)

    def describe(self, places: np.ndarray) -> pl.DataFrame:
        edges = places.real.astype(int)
        positions = places.imag * self.roads.lengths[edges]
        x, y = self.roads.points(edges, positions).round(2).T
        ids = pl.Series([self.roads.ids[edge] for edge in edges], dtype=pl.String)
        return pl.DataFrame({"x": x, "y": y, "edge": ids, "pos": positions.round(2)})

    def path(self, start: Place, end: Place) -> np.ndarray:
        """The edges of the fastest way at current times, both ends' included; empty if there is none."""
        count = trace(self.network, start, end, self._path)
        return self._path[:count][::-1].copy()

    def expect(self, times: np.ndarray) -> None:
        """Plan with these times for the edges."""
        self._times = times
        set_times(self.network, np.where(self._is_closed, CLOSED, times))

    def allow(self, times: np.ndarray) -> None:
        self.expect(times)

    def close(self, edges: list[str]) -> None:
        """These edges are closed, and no others."""
        self._is_closed = np.isin(self.roads.ids, edges)
        self.expect(self._times)

    def reach(self, place: Place, time: float) -> int:
        """How many edges a taxi can get to within a planned time."""
        search(self.network, SCRATCH, place, time, NO_EDGE)
        return int((self.network.labels[SCRATCH]["time"] < np.inf).sum())

    def is_same_kerb(self, place: Place, other: Place) -> bool:
        metres = abs(place.imag - other.imag) * self.roads.lengths[int(place.real)]
        return place.real == other.real and metres <= SAME_KERB_M

    def edge(self, place: Place) -> int:
        return int(place.real)
