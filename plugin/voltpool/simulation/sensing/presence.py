"""Which taxis are in the simulation. SUMO reports neither those it discards nor those a script removes."""

from collections.abc import Sequence

import numpy as np

from voltpool.simulation import tuning
from voltpool.simulation.driving.streets import Halt
from voltpool.simulation.process.programs import Connection
from voltpool.simulation.setup.fleet_file import FleetFile


class RunningCount:
    """Tells that somebody may have left unreported, which spares listing everybody in every step."""

    def __init__(self, sumo: Connection, kind: str) -> None:
        self._simulation, self._key, self._count = sumo.simulation, f"stats.{kind}.running", 0

    def is_off(self, reported_change: int) -> bool:
        before, self._count = self._count, int(self._simulation.getParameter("", self._key))
        return self._count != before + reported_change


class Presence:
    def __init__(self, sumo: Connection, file: FleetFile) -> None:
        self._sumo, self._ids, self._starts = sumo, file.ids, file.starts
        self._running = RunningCount(sumo, "vehicles")
        self.present: set[int] = set()
        self._due = file.fleet.releases * file.fleet.scenario.units.seconds
        """When each is to enter. Infinity once it has, or is lost."""
        self._first_due = self._due.min(initial=np.inf)
        self._last_entry: dict[Halt, float] = {}
        self._overdue: set[int] = set()

    def enter(self, vehicle: int, now: float) -> None:
        self.present.add(vehicle)
        self._last_entry[self._starts[vehicle]] = now
        self._expect_no_more(vehicle)

    def leave(self, vehicle: int) -> None:
        self.present.discard(vehicle)
        self._expect_no_more(vehicle)

    def removed(self, reported_change: int) -> list[int]:
        """The taxis that had entered, and have vanished."""
        return self._unknown(sorted(self.present)) if self._running.is_off(reported_change) else []

    def discarded(self, now: float) -> list[int]:
        """The taxis that have vanished before they could enter."""
        return self._unknown(self._queueing(now))

    def newly_overdue(self, now: float) -> list[int]:
        """The taxis at whose start nothing moves. Those that queue behind their fellows are not overdue."""
        since = now - tuning.ENTRY_PATIENCE_S
        overdue = [
            vehicle
            for vehicle in self._queueing(since)
            if vehicle not in self._overdue and self._last_entry.get(self._starts[vehicle], since) <= since
        ]
        self._overdue.update(overdue)
        return overdue

    def _expect_no_more(self, vehicle: int) -> None:
        self._due[vehicle] = np.inf
        self._first_due = self._due.min()

    def _queueing(self, since: float) -> list[int]:
        return np.flatnonzero(self._due < since).tolist() if self._first_due < since else []

    def _unknown(self, vehicles: Sequence[int]) -> list[int]:
        loaded = set(self._sumo.vehicle.getLoadedIDList()) if vehicles else set()
        return [vehicle for vehicle in vehicles if self._ids[vehicle] not in loaded]
