"""A taxi ride of a person's plan, and the times that the scenario allows it."""

from dataclasses import dataclass, field
from typing import Any

from voltpool.inputs.sumo.atlas import Place
from voltpool.model.settings import Settings


@dataclass
class Ride:
    origin: Place
    destination: Place
    release: float
    windows: dict[str, float]
    """Those that are stated or that a timetable sets, by a trip's names for them."""
    ready: float
    """When the person is at the kerb."""
    group: str | None
    fleet: str | None
    row: dict[str, Any] = field(default_factory=lambda: {"stage": "taxi"})
    """In the table of journeys."""
    follows: "Ride | None" = None
    """The one that it is timed from."""

    @property
    def pickup(self) -> float:
        return self.windows.get("earliest_pickup", self.ready)

    def max_wait(self, settings: Settings) -> float:
        return self.windows.get("max_wait", settings.demand.max_wait or 0)

    def latest_dropoff(self, direct: float, settings: Settings) -> float:
        latest_pickup = self.windows.get("latest_pickup", self.pickup + self.max_wait(settings))
        longest = direct * settings.demand.max_detour + 2 * longest_walk(settings)
        return self.windows.get("latest_dropoff", latest_pickup + longest)

    def put_off(self, direct: float, deadline: float, settings: Settings) -> None:
        """A rider who may choose waits for the bus at home, not at the stop."""
        spare = min(deadline, settings.horizon) - self.latest_dropoff(direct, settings)
        if spare > 0 and self.windows.keys() <= {"max_wait"}:
            self.windows["earliest_pickup"] = self.ready + spare


def longest_walk(settings: Settings) -> float:
    """The time that it takes, to or from a taxi."""
    return settings.demand.max_walk / settings.service.walk_speed if settings.service.stops else 0.0
