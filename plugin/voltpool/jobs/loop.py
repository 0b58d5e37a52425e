"""One step of a job. The jobs differ only in their world, and in who advances it."""

from collections.abc import Callable, Collection
from math import inf
from typing import Protocol, Self

from voltpool.dispatch.assembly import make_dispatcher
from voltpool.dispatch.dispatcher import Dispatcher
from voltpool.energy.ledger import Ledger
from voltpool.fleet.fleet import Fleet
from voltpool.fleet.orders import Orders
from voltpool.model.drive import Drive
from voltpool.model.policy import PolicySpec
from voltpool.model.sensing import Chargers, Sensors, Stores

PROGRESS_STEP = 0.002


class World(Protocol):
    """Planned, or SUMO."""

    now: float
    versions: dict[str, str]
    """Of what really runs, which may not be what is installed."""

    @property
    def sensors(self) -> Sensors | None: ...

    @property
    def chargers(self) -> Chargers: ...

    @property
    def is_at_rest(self) -> bool:
        """No taxi has an order left."""

    def follow(self, orders: Orders, stores: Stores) -> None:
        """Called once, before the first step."""

    def advance(self) -> None:
        """Move the clock on."""

    def listen(self) -> None:
        """Read the clock and what has happened."""

    def sense(self) -> None: ...

    def reroute(self, on_course: Collection[int]) -> None:
        """Every taxi but these looks for its way again."""

    def drive(self, accepted: list[int]) -> None:
        """The riders of these trips are coming, and drivers act on their orders."""

    def finish(self) -> Drive | None: ...


class Loop:
    def __init__(self, dispatcher: Dispatcher, world: World) -> None:
        self.dispatcher, self.world, self._scenario = dispatcher, world, dispatcher.fleet.scenario
        self.steps = 0
        self._accepted: list[int] = []
        world.follow(dispatcher.orders, self._stores)

    @classmethod
    def start(cls, policy: PolicySpec, fleet: Fleet, world: World, ledger: Ledger | None = None) -> Self:
        return cls(make_dispatcher(policy, fleet, world.sensors, world.chargers, ledger), world)

    def step(self) -> None:
        self.decide()
        self.act()

    def decide(self) -> None:
        """The first half of a step. A `Simulation` pauses after it, so that commands take effect at once."""
        world, dispatcher = self.world, self.dispatcher
        self.steps += 1
        world.listen()
        if world.now < self._scenario.begin:
            return
        world.sense()
        if (on_course := dispatcher.review(world.now)) is not None:
            world.reroute(on_course)
        self._accepted = dispatcher.decide(world.now)

    def act(self) -> None:
        if self.world.now >= self._scenario.begin:
            accepted, self._accepted = self._accepted, []
            self.world.drive(accepted + self.dispatcher.newly_accepted(self.world.now))

    def _stores(self, now: float) -> list[float]:
        ledger = self.dispatcher.ledger
        if not self._scenario.settings.energy.recharge:  # Nobody else settles it before the end.
            ledger.settle_idle_until(now)
        return ledger.stored.tolist()

    def run(self, progress: Callable[[float], None]) -> None:
        begin, horizon, told = self._scenario.begin, self._scenario.horizon, -inf
        self.step()
        while not self.is_finished:
            self.world.advance()
            self.step()
            if (share := min(max(self.world.now - begin, 0) / (horizon - begin), 1)) >= told + PROGRESS_STEP:
                progress(told := share)

    @property
    def is_finished(self) -> bool:
        """Past the horizon with everything done, or past the overtime."""
        overtime = self.world.now - self._scenario.horizon
        if overtime >= (self._scenario.settings.simulation.overtime or 0):
            return True
        return overtime > 0 and self.dispatcher.is_done and self.world.is_at_rest
