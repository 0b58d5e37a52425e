"""A plan's places and legs as SUMO's edges."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np

from voltpool.model.settings import GridSettings
from voltpool.simulation.setup.grid_network import bay_length
from voltpool.travel.grid_names import Junction, bay_entry, bay_exit, ends, junction_at, street
from voltpool.travel.places import Place
from voltpool.travel.space import RoadSpace


class Halt(NamedTuple):
    edge: str
    pos: float
    lane: int


class Streets(Protocol):
    def halt(self, place: Place) -> Halt: ...

    def place(self, halt: Halt) -> Place: ...

    def kerb(self, edge: str) -> Halt:
        """Where to stop on an edge that is not a place of the plan."""

    def can_halt(self, edge: str) -> bool: ...

    def way_to_kerb(self, edge: str, pos: float) -> list[str]:
        """From this edge to the first with a kerb ahead at which a taxi may wait."""

    def length(self, edge: str) -> float: ...

    def route(self, edge: str, pos: float, halt: Halt, via: Sequence[Place]) -> list[str]: ...

    def successor(self, edge: str) -> str:
        """Any edge that can be driven next."""

    def avoid(self, closed: list[str]) -> None:
        """Route around these edges wherever there is a way."""


class GridStreets:
    """Routes as the paper draws them: along x, then along y."""

    def __init__(self, grid: GridSettings) -> None:
        self._block, self._bay = grid.block_m, bay_length(grid)

    def halt(self, place: Place) -> Halt:
        return self.kerb(bay_exit(junction_at(place)))

    def place(self, halt: Halt) -> Place:
        return complex(*ends(halt.edge)[1])

    def kerb(self, edge: str) -> Halt:
        return Halt(edge, self.length(edge) / 2, 0)

    def can_halt(self, edge: str) -> bool:
        return True

    def way_to_kerb(self, edge: str, pos: float) -> list[str]:
        return [edge] if pos <= self.kerb(edge).pos else [edge, self.successor(edge)]

    def length(self, edge: str) -> float:
        return self._block if edge[0].isdigit() else self._bay

    def route(self, edge: str, pos: float, halt: Halt, via: Sequence[Place]) -> list[str]:
        start, goal = ends(edge)[1], ends(halt.edge)[0]
        if edge == halt.edge and pos <= halt.pos:
            return [edge]
        route = [edge, bay_exit(start)] if edge == bay_entry(start) else [edge]
        if route[1:] == [halt.edge]:
            return route
        for leg in pairwise([start, *map(junction_at, via), goal]):
            route += [street(*block) for block in pairwise(_x_before_y(*leg))]
        return [*route, bay_entry(goal)] + [halt.edge] * (halt.edge != bay_entry(goal))

    def successor(self, edge: str) -> str:
        junction = ends(edge)[1]
        return bay_exit(junction) if edge == bay_entry(junction) else bay_entry(junction)

    def avoid(self, closed: list[str]) -> None:
        """The paper's routes have no alternative."""


def _x_before_y(start: Junction, end: Junction) -> list[Junction]:
    along_x = [(x, start[1]) for x in range(start[0], end[0], 1 if end[0] > start[0] else -1)]
    along_y = [(end[0], y) for y in range(start[1], end[1], 1 if end[1] > start[1] else -1)]
    return [*along_x, *along_y, end]


class RoadStreets:
    """The fastest routes at the travel times expected."""

    def __init__(self, space: RoadSpace) -> None:
        self.space, self._roads = space, space.roads

    def avoid(self, closed: list[str]) -> None:
        self.space.close(closed)

    def halt(self, place: Place) -> Halt:
        """A taxi that the plan stops at a junction halts just before it."""
        return self.kerb(self._roads.ids[self.space.edge(place)]) if place.imag >= 1 else self._halt(place)

    def _halt(self, place: Place) -> Halt:
        edge = self.space.edge(place)
        return Halt(
            self._roads.ids[edge], float(place.imag * self._roads.lengths[edge]), int(self._roads.lanes[edge])
        )

    def place(self, halt: Halt) -> Place:
        return self._place(halt.edge, halt.pos)

    def _place(self, edge: str, pos: float) -> Place:
        index = self._roads.index[edge]
        return complex(index, min(pos / self._roads.lengths[index], 1.0))

    def kerb(self, edge: str) -> Halt:
        index = self._roads.index[edge]
        return self._halt(self._place(edge, float(self._roads.kerb(np.array(index), np.array(np.inf)))))

    def can_halt(self, edge: str) -> bool:
        return edge in self._roads.index and bool(self._roads.can_halt[self._roads.index[edge]])

    def way_to_kerb(self, edge: str, pos: float) -> list[str]:
        if self.can_halt(edge) and pos <= self.kerb(edge).pos:
            return [edge]
        ways, seen = [[edge]], set[str]()
        for way in ways:  # It grows while we go.
            for onward in self._onward(way[-1]):
                if self.can_halt(onward):
                    return [*way, onward]
                if onward not in seen:
                    seen.add(onward)
                    ways.append([*way, onward])
        return [edge, self.successor(edge)]

    def length(self, edge: str) -> float:
        return float(self._roads.lengths[self._roads.index[edge]]) if edge in self._roads.index else 0.0

    def route(self, edge: str, pos: float, halt: Halt, via: Sequence[Place]) -> list[str]:
        if edge not in self._roads.index:
            return []
        path = self.space.path(self._place(edge, pos), self._place(halt.edge, halt.pos))
        return [self._roads.ids[index] for index in path]

    def successor(self, edge: str) -> str:
        return self._onward(edge)[0]

    def _onward(self, edge: str) -> list[str]:
        """The quickest first, so closed ones last."""
        return [self._roads.ids[each] for each in self.space.successors(self._roads.index[edge])]


class KerbStreets(RoadStreets):
    """A grid whose streets lie several blocks apart: each of its places is at the nearest kerb."""

    def __init__(self, space: RoadSpace, block_m: float) -> None:
        super().__init__(space)
        self._block_m, self._halts = block_m, dict[Place, Halt]()

    def halt(self, place: Place) -> Halt:
        if place not in self._halts:
            [edge], [pos], _ = self._roads.snap(self._block_m * np.array([[place.real, place.imag]]))
            self._halts[place] = Halt(self._roads.ids[edge], float(pos), int(self._roads.lanes[edge]))
        return self._halts[place]

    def place(self, halt: Halt) -> Place:
        return complex(*ends(halt.edge)[1])
