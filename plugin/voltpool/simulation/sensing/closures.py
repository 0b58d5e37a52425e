"""Roads that are closed to taxis while the simulation runs. SUMO announces none, so they are looked for."""

from collections.abc import Sequence

from voltpool.inputs.sumo.xml import edge_of
from voltpool.simulation.driving.streets import Streets
from voltpool.simulation.process.programs import Connection


class Closures:
    def __init__(self, sumo: Connection, streets: Streets) -> None:
        self._sumo, self._streets = sumo, streets
        self._closed: dict[str, str | None] = {}
        """Each with the edge from which it could not be entered."""

    def __contains__(self, edge: str) -> bool:
        return edge in self._closed

    def find_on(self, route: Sequence[str]) -> bool:
        """Whether a route that SUMO finds invalid has a closed edge."""
        turns = zip([None, *route], route, strict=False)
        found = {edge: before for before, edge in turns if not self._is_open(before, edge)}
        self._update(self._closed | found)
        return bool(found)

    def reopen(self) -> None:
        self._update(
            {edge: before for edge, before in self._closed.items() if not self._is_open(before, edge)}
        )

    def open_lanes(self, edge: str) -> list[int]:
        return [lane for lane in range(self._sumo.edge.getLaneNumber(edge)) if self._admits(f"{edge}_{lane}")]

    def onward(self, lane: str) -> list[str]:
        """The lanes that a taxi can enter from a lane."""
        return [link[0] for link in self._sumo.lane.getLinks(lane) if self._admits(link[0])]

    def _update(self, closed: dict[str, str | None]) -> None:
        if closed.keys() != self._closed.keys():
            self._streets.avoid(list(closed))
        self._closed = closed

    def _is_open(self, before: str | None, edge: str) -> bool:
        if before and (lanes := self.open_lanes(before)):
            return any(edge in map(edge_of, self.onward(f"{before}_{lane}")) for lane in lanes)
        return bool(self.open_lanes(edge))

    def _admits(self, lane: str) -> bool:
        return "taxi" not in self._sumo.lane.getDisallowed(lane)
