"""The time in which a user's code has the fleet: a call of `manage`, or the pause between two steps."""

import time
from typing import Any

from voltpool.dispatch.charging.charging import Charging
from voltpool.dispatch.control.roster import Roster
from voltpool.dispatch.control.viewer import Viewer
from voltpool.dispatch.dispatcher import Dispatcher
from voltpool.errors import InputError
from voltpool.fleet.fleet import Checkpoint


class Views(dict[str, Any]):
    """What has been shown since the fleet last changed. A copy makes its own."""

    def __deepcopy__(self, memo: dict[int, Any]) -> "Views":
        return Views()


class Moment:
    """Here the plans are up to date when it opens."""

    def __init__(self, dispatcher: Dispatcher) -> None:
        self.dispatcher, self.roster = dispatcher, Roster(dispatcher.fleet)
        self.viewer, self.views = Viewer(dispatcher.fleet, self.roster), Views()
        self.charging = dispatcher.charging if isinstance(dispatcher.charging, Charging) else None
        self.takes_commands = True
        self._now = 0.0
        self._closed_because: str | None = "The fleet cannot be used yet."

    def open(self, now: float) -> None:
        self._now, self._closed_because = now, None
        self.views.clear()
        self.viewer.settle()

    def look(self) -> float:
        """The time. Every view and command begins with this."""
        self.require_open()
        return self._now

    def require_open(self) -> None:
        if self._closed_because:
            raise InputError(self._closed_because)

    def note_command(self) -> None:
        self.views.clear()

    def close(self, because: str) -> None:
        self._closed_because = because


class Pause(Moment):
    """Plans follow the clock lazily, and each time that they do rounds their figures, which may turn a tie.

    So they are brought up to date only for a look, and put back unless a command has built on that. Neither
    the stride nor a look can then change a result.
    """

    def __init__(self, dispatcher: Dispatcher) -> None:
        super().__init__(dispatcher)
        self.has_steered = False
        self._checkpoint: Checkpoint | None = None
        self._looked_at: float | None = None
        """By the CPU's clock."""

    def look(self) -> float:
        now = super().look()
        if self._looked_at is None:
            self._looked_at, self._checkpoint = time.process_time(), self.dispatcher.fleet.checkpoint()
            self.dispatcher.update_plans(now)
        return now

    def note_command(self) -> None:
        super().note_command()
        self.has_steered, self._checkpoint = True, None

    def close(self, because: str) -> None:
        super().close(because)
        if self._checkpoint:
            self.dispatcher.fleet.restore(self._checkpoint)
        # A script that steers is part of the dispatcher, and so is its time.
        if self._looked_at is not None and self.has_steered and self.takes_commands:
            self.dispatcher.stopwatch.seconds += max(time.process_time() - self._looked_at, 0)
        self._looked_at = self._checkpoint = None

    def reopen(self) -> None:
        """Once the books are closed, and there is no world left to look at."""
        self.open(self._now)
        self._looked_at = time.process_time()
