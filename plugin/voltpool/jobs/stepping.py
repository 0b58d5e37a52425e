"""A scenario that a script steps through, with or without SUMO."""

import copy
import weakref
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any, Self

from voltpool.dispatch.control.managed_fleet import ManagedFleet
from voltpool.dispatch.control.manager import manage_interval
from voltpool.dispatch.control.moment import Pause
from voltpool.errors import InputError
from voltpool.inputs.scenario.matrix import refuse_matrix
from voltpool.inputs.scenario.reseeding import Reseeder
from voltpool.jobs.copying import copy_of
from voltpool.jobs.cycling import cycle_of
from voltpool.jobs.episodes import Blank, Episode, PlannedEpisode, SumoEpisode
from voltpool.jobs.job import Job
from voltpool.jobs.starting import Overrides, Source, drafted
from voltpool.model.choices import PolicyChoice
from voltpool.model.policy import MANUAL, PolicySpec
from voltpool.model.scenario import Scenario
from voltpool.results.folder.workspace import PLAN_NAMES, RUN_NAMES
from voltpool.results.result import Result
from voltpool.simulation.process.libraries import require_sumo

SHORTEST_STEP = 1e-6
STEPPING = "The simulation is in the middle of a step, or failed in one; reset() starts it again."
CLOSED = "The simulation has been closed or reset since; take `simulation.fleet` anew after reset()."


class Simulation:
    """Steps a scenario as `plan` does or, with `sumo=True`, as `run` does. The other arguments are theirs.

    Between steps, `fleet` shows the fleet and takes commands. Under the policy "manual", requests wait there.
    """

    # Of the episode under way.
    _spec: PolicySpec
    _episode: Episode
    _pause: Pause
    _fleet: ManagedFleet
    _result: Result | None

    def __init__(
        self,
        scenario: Source = "demo",
        out: str | Path | None = None,
        *,
        policy: PolicyChoice = None,
        seed: int | None = None,
        settings: Overrides = None,
        sumo: bool = False,
    ) -> None:
        self._scenarios = Reseeder(drafted(scenario, policy, seed, settings))
        self._out, self._policy, self._sumo = out and Path(out).absolute(), policy, sumo
        self._scenario, self._facts = self._cycled(self._scenarios.first)
        if sumo:
            refuse_matrix(self._scenario.settings, "leave out sumo=True")
            require_sumo()
        else:
            self._blank = Blank(self._scenario)
            if out:
                self._job(PolicySpec(MANUAL)).discard()  # A folder that cannot be used is refused now.
        self._start()

    # The clock

    @property
    def now(self) -> float:
        return self._now

    @property
    def finished(self) -> bool:
        """At the horizon. In SUMO, once every rider is delivered too, or the overtime is used up."""
        return self._is_finished

    @property
    def fleet(self) -> ManagedFleet:
        """As `manage` gets it. It follows the steps until the next reset."""
        if self._scenario.policy.is_sumos:
            raise InputError(
                f"{self._scenario.policy.name} keeps its plans inside SUMO, so there is no fleet"
            )
        return self._fleet

    def step(self, duration: float | None = None) -> None:
        """Let this much time pass, by default `dispatch.manage_interval`. Infinity goes on to the end."""
        duration = manage_interval(self._scenario) if duration is None else duration
        if isinstance(duration, bool) or not (isinstance(duration, Real) and duration >= SHORTEST_STEP):
            raise InputError(
                f"step() takes a positive time, in {self._scenario.units.time}, not {duration!r}"
            )
        self._pause.require_open()
        if self.finished:
            raise InputError("The simulation has finished; take its result(), or reset() it.")
        self._pause.close(STEPPING)
        with self._episode.watched():
            # Rounded, so that ten steps of a tenth make one.
            self._go_on(min(round(self._now + float(duration), 9), self._episode.end))

    def result(self) -> Result:
        """Audit the finished simulation and, given `out`, write its folder."""
        if self._result is None:
            self._pause.require_open()
            if not self.finished:
                raise InputError("The simulation has not finished; step(math.inf) takes it to the end.")
            self._pause.close(STEPPING)
            facts = self._facts | ({"steered": True} if self._pause.has_steered else {})
            self._result = self._episode.result(lambda: self._job(self._spec), **facts)
            self._pause.reopen()
        return self._result

    # Starting again

    def reset(self, seed: int | None = None) -> None:
        """Go back to the begin, with another seed if one is given. A policy's class is made anew."""
        if seed is not None:
            self._scenario, self._facts = self._cycled(self._scenarios.with_seed(seed))
        self._give_up()
        self._start()

    def copy(self) -> Self:
        """An independent simulation in the same state, with a copy of the policy. It writes no folder."""
        if self._sumo:
            raise InputError("Only a simulation without SUMO can be copied.")
        self._pause.require_open()
        twin = copy.copy(self)
        state = self._episode, self._pause, self._fleet, self._spec, self._policy
        try:
            state = copy_of(state, self._episode.loop.dispatcher.fleet, owners=(self, twin))
        except TypeError as error:
            raise InputError(f"The policy {self._spec.name} cannot be copied: {error}") from error
        twin._episode, twin._pause, twin._fleet, twin._spec, twin._policy = state
        twin._out, twin._discard = None, weakref.finalize(twin, twin._episode.discard)
        twin._result = self._result and replace(self._result, folder=None)
        return twin

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        return self.copy()

    def close(self) -> None:
        """Give up a simulation that has not finished, and end its SUMO."""
        if not self.finished:
            self._give_up()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _give_up(self) -> None:
        self._pause.close(CLOSED)
        self._discard()

    def _cycled(self, scenario: Scenario) -> tuple[Scenario, dict[str, Any]]:
        """With what the summary says of that."""
        if not scenario.settings.energy.cyclic:
            return scenario, {}
        cycle = cycle_of(scenario, self._new_policy(scenario))
        return cycle.scenario, {"cyclic_plans": max(cycle.laps, 1)}

    def _new_policy(self, scenario: Scenario) -> PolicySpec:
        choice = scenario.policy.name if self._policy is None else self._policy
        return PolicySpec(MANUAL) if choice == MANUAL else PolicySpec.load(choice)

    def _start(self) -> None:
        self._result = None
        self._now, self._is_finished = self._scenario.begin, False
        self._spec = self._new_policy(self._scenario)
        self._episode = episode = self._new_episode(self._scenario)
        self._discard = weakref.finalize(self, episode.discard)
        self._pause = Pause(episode.loop.dispatcher)
        self._fleet = ManagedFleet(self._pause)
        with episode.watched():
            episode.loop.decide()
            if episode.loop.world.now < self._scenario.begin:  # SUMO's own traffic begins earlier.
                self._go_on(self._scenario.begin)
            else:
                self._pause.open(self._now)

    def _new_episode(self, scenario: Scenario) -> Episode:
        if self._sumo:
            return SumoEpisode(self._job(self._spec))
        return PlannedEpisode(self._blank.start(scenario, self._spec))

    def _job(self, policy: PolicySpec) -> Job:
        draft = self._scenarios.draft_with(self._scenario.settings.seed) if self._out else None
        return Job(self._scenario, self._out, policy, draft, RUN_NAMES if self._sumo else PLAN_NAMES)

    def _go_on(self, until: float) -> None:
        episode, loop, is_there = self._episode, self._episode.loop, False
        while not (is_there or self._is_finished):
            loop.act()
            self._is_finished = loop.is_finished
            is_there = self._is_finished or episode.advance(until)
        self._now = float(loop.world.now)
        self._pause.open(self._now)
        if self._is_finished or self._now >= episode.end:
            self._is_finished, self._pause.takes_commands = True, False
            self._pause.look()  # For the last time, while there is a world to look at.
            episode.leave_world()
