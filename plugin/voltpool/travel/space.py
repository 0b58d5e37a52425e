"""A scenario's places as the kernels know them, and back; and all that Python asks of the map."""

from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from voltpool.compiling.kernels import load
from voltpool.travel.given import Matrix, TravelTimes
from voltpool.travel.graph import graph_of
from voltpool.travel.index import customise
from voltpool.travel.legs import locate, measure
from voltpool.travel.network import (
    ALLOWED,
    CLOSED,
    DISTANCE,
    EFFORT,
    TURN,
    Network,
    grid_network,
    matrix_network,
    road_network,
)
from voltpool.travel.places import Place, places_of
from voltpool.travel.routes import KNOWN, trace

if TYPE_CHECKING:
    from voltpool.travel.road_map import RoadMap

# A halt this near to a place serves as one there.
SAME_KERB_M = 0.5
# Lifting a car of 1.8 t by a metre takes as much energy as driving it this far on the flat. Going down gives
# part of that back, but plans never count on a battery to gain.
METRES_PER_CLIMB, METRES_PER_DESCENT = 42.0, 18.0


def load_road_kernels() -> None:
    """By a ring of two edges."""
    turns, sources = np.array([(1, 0, 0), (0, 0, 0)], TURN), np.arange(2)
    graph = graph_of(sources, turns["edge"], np.eye(2))
    network = road_network(sources, turns, graph.cells, graph.centres, graph.hierarchy)
    customise(network, graph.hierarchy, np.ones(2), {DISTANCE: (np.ones(2), np.zeros(2))})
    load(trace, network, 0j, 0j, np.zeros(0, KNOWN), 0, np.zeros(0, np.int64))
    load(measure, network, np.zeros(0, complex), np.zeros(0, complex), np.zeros((0, 3)))


class Space:
    network: Network
    next_change = np.inf
    """When the user's travel times change next."""

    def places(self, table: pl.DataFrame, prefix: str = "") -> np.ndarray:
        """The places in the table's columns that start with `prefix`; NaN where it has none."""
        raise NotImplementedError

    def describe(self, places: np.ndarray) -> pl.DataFrame:
        """The columns that name these places in a result."""
        raise NotImplementedError

    def points(self, places: np.ndarray) -> np.ndarray:
        """Rows of x and y."""
        return np.column_stack([places.real, places.imag])

    def nearest(self, points: np.ndarray) -> np.ndarray:
        """For rows of x and y, where a taxi can halt."""
        return places_of(*points.round().T + 0.0)

    def legs(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Rows of planned time, distance and effort. Either side may be one place for all."""
        starts, ends = (np.array(side, complex, ndmin=1) for side in np.broadcast_arrays(starts, ends))
        measure(self.network, starts, ends, legs := np.zeros((len(starts), 3)))
        return legs

    def cells(self, places: np.ndarray) -> np.ndarray:
        locate(self.network, np.array(places, complex), cells := np.zeros(len(places), np.int64))
        return cells

    def set_margin(self, factor: float, extra: float, pace: float = 1.0) -> None:
        self.network.margin[0] = factor, extra, pace

    def set_clock(self, now: float) -> None:
        """Take the user's travel times that hold now."""


class GridSpace(Space):
    def __init__(self, width: int, height: int) -> None:
        self.network = grid_network(width, height)

    def places(self, table: pl.DataFrame, prefix: str = "") -> np.ndarray:
        return places_of(table[f"{prefix}x"].to_numpy(), table[f"{prefix}y"].to_numpy())

    def describe(self, places: np.ndarray) -> pl.DataFrame:
        return pl.DataFrame({"x": places.real.copy(), "y": places.imag.copy()})


class MatrixSpace(Space):
    """Its places have no x and y. To a user's policy, x is a place's number in the table."""

    def __init__(self, matrix: Matrix) -> None:
        self._matrix, self.network = matrix, matrix_network(matrix.times, matrix.distances)

    def places(self, table: pl.DataFrame, prefix: str = "") -> np.ndarray:
        return np.array([self._matrix.index.get(name, np.nan) for name in table[f"{prefix}place"]], complex)

    def describe(self, places: np.ndarray) -> pl.DataFrame:
        names = pl.Series("place", self._matrix.places, pl.String).gather(places.real.astype(int))
        nothing = pl.repeat(None, len(names), dtype=pl.Float64, eager=True)
        return pl.DataFrame({"x": nothing, "y": nothing, "place": names})

    def nearest(self, points: np.ndarray) -> np.ndarray:
        return points[:, 0].round().clip(0, len(self._matrix.places) - 1) + 0j


class RoadSpace(Space):
    """Each has times of its own. No drive that keeps the speed limits beats the `unhindered` ones."""

    def __init__(
        self,
        roads: "RoadMap",
        time_unit_s: float = 1.0,
        unhindered: bool = False,
        travel_times: TravelTimes | None = None,
    ) -> None:
        self.roads, self._travel_times, graph = roads, travel_times, roads.graph
        turns = roads.turns.copy()
        if unhindered:
            turns["time"] = roads.least_turn_times
        elif travel_times:
            turns["time"] -= roads.turn_delays  # Measured times hold the waiting before a junction.
        turns["time"] /= time_unit_s
        self.network = road_network(
            roads.turn_sources[graph.order], turns[graph.order], graph.cells, graph.centres, graph.hierarchy
        )
        self._measures = self._lengths()
        self._is_closed = np.zeros(len(roads.ids), bool)
        self._known, self._traces = np.zeros(len(roads.ids), KNOWN), 0
        self._path = np.zeros(len(roads.ids) + 1, np.int64)
        self.free_times = (roads.least_times if unhindered else roads.times) / time_unit_s
        """What is expected before anything is learned."""
        if travel_times:
            self.set_clock(-np.inf)
        else:
            self.expect(self.free_times)

    def places(self, table: pl.DataFrame, prefix: str = "") -> np.ndarray:
        edges = np.array([self.roads.index.get(edge, -1) for edge in table[f"{prefix}edge"]], int)
        shares = table[f"{prefix}pos"].cast(pl.Float64).to_numpy() / self.roads.lengths[edges]
        return places_of(np.where(edges < 0, np.nan, edges), shares)

    def describe(self, places: np.ndarray) -> pl.DataFrame:
        edges = places.real.astype(int)
        positions = places.imag * self.roads.lengths[edges]
        x, y = self.points(places).T
        ids = pl.Series(self.roads.ids, dtype=pl.String).gather(edges)
        return pl.DataFrame({"x": x, "y": y, "edge": ids, "pos": positions.round(2)})

    def points(self, places: np.ndarray) -> np.ndarray:
        edges = places.real.astype(int)
        return self.roads.points(edges, places.imag * self.roads.lengths[edges]).round(2)

    def nearest(self, points: np.ndarray) -> np.ndarray:
        edges, positions, _ = self.roads.snap(points)
        return places_of(edges, positions / self.roads.lengths[edges])

    def path(self, start: Place, end: Place) -> np.ndarray:
        """The edges of the fastest way at current times, both ends' included; empty if there is none."""
        self._traces += 1
        return self._path[: trace(self.network, start, end, self._known, self._traces, self._path)].copy()

    def successors(self, edge: int) -> np.ndarray:
        """The edges that can be driven next, the quickest first."""
        first, last = self.network.edges["first_turn"][edge : edge + 2]
        onward = self.network.turns[first:last]["edge"]
        return onward[self.network.edges["time"][onward].argsort(kind="stable")]

    def set_clock(self, now: float) -> None:
        if self._travel_times:
            begins, seconds, _ = self._travel_times
            interval = max(int(np.searchsorted(begins, now, side="right")) - 1, 0)
            self.free_times, self.next_change = seconds[interval], np.append(begins, np.inf)[interval + 1]
            self.expect(self.free_times)

    def expect(self, times: np.ndarray) -> None:
        """Plan with these times for the edges."""
        self.times = times
        customise(
            self.network, self.roads.graph.hierarchy, np.where(self._is_closed, CLOSED, times), self._measures
        )

    def allow(self, times: np.ndarray) -> None:
        """Keep to the same routes, but time them by these times for the edges."""
        self._measures[ALLOWED] = times, self.network.turns["time"]
        self.expect(self.times)

    def close(self, edges: list[str]) -> None:
        """These edges are closed, and no others."""
        self._is_closed = np.isin(self.roads.ids, edges)
        self.expect(self.times)

    def reach(self, place: Place, time: float) -> int:
        """How many cells a taxi can get to within a planned time."""
        return int((self.legs(np.array(place), self.network.centres)[:, 0] <= time).sum())

    def is_same_kerb(self, place: Place, other: Place) -> bool:
        metres = abs(place.imag - other.imag) * self.roads.lengths[int(place.real)]
        return place.real == other.real and metres <= SAME_KERB_M

    def edge(self, place: Place) -> int:
        return int(place.real)

    def _lengths(self) -> dict[int, tuple[np.ndarray, np.ndarray]]:
        roads, of_turns = self.roads, self.network.turns["length"]
        lengths = {DISTANCE: (roads.lengths, of_turns)}
        if roads.has_heights:
            efforts = roads.lengths + METRES_PER_CLIMB * roads.climbs - METRES_PER_DESCENT * roads.descents
            lengths[EFFORT] = np.maximum(efforts, 0), of_turns
        return lengths
