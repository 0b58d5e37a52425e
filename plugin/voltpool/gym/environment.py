"""What the environments share: an episode is a `Simulation`, and a step lasts `dispatch.manage_interval`."""

import math
from collections.abc import Callable
from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces

from voltpool.dispatch.control.managed_fleet import ManagedFleet
from voltpool.errors import InputError
from voltpool.jobs.starting import Overrides, Source
from voltpool.jobs.stepping import Simulation
from voltpool.model.choices import Request

Measure = Callable[..., Any]
"""A function of the fleet, or a class whose objects are, and of which each episode gets a new one."""


class Environment(gymnasium.Env):
    """A subclass sets `action_space`, and then calls `_measure`."""

    def __init__(self, scenario: Source, settings: Overrides, sumo: bool) -> None:
        # The spaces come from a plan, so that they are the same with and without SUMO.
        self._planned = Simulation(scenario, settings=settings)
        self._scenario = self._planned._scenario
        if self._scenario.policy.is_manual:
            raise InputError("An environment needs a policy that answers the requests, which manual does not")
        self._in_sumo = (scenario, settings) if sumo else None
        self.simulation: Simulation | None = None
        """That of the episode. Its `result()` has all the figures."""

    def _measure(
        self, observation: Measure | None, space: spaces.Space | None, reward: Measure | None
    ) -> None:
        if space is not None and observation is None:
            raise InputError("observation_space describes your own observation, so give that too")
        for name, measure in {"observation": observation, "reward": reward}.items():
            if not (measure is None or callable(measure)):
                raise InputError(f"{name} is {measure!r}, but must be a function of the fleet, or a class")
        self._measures = observation or self._observe, reward or self._usual_reward()
        if space is None:
            if (first := _numbers(seen := _anew(self._measures[0])(self._planned.fleet))) is None:
                raise InputError(f"The observation {seen!r:.80} is no array, so give its observation_space")
            bound = 1 if observation is None else np.finfo(np.float32).max
            space = spaces.Box(-bound, bound, first.shape, np.float32)
        self.observation_space = space

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict]:
        """The seed is the scenario's. Without one, it is drawn."""
        super().reset(seed=seed)
        seed = int(self.np_random.integers(2**31)) if seed is None else seed % 2**31
        if self._in_sumo and not self.simulation:
            scenario, settings = self._in_sumo
            self.simulation = Simulation(scenario, settings=settings, seed=seed, sumo=True)
        else:
            self.simulation = self.simulation or self._planned
            self.simulation.reset(seed)
        self._observation, self._reward = map(_anew, self._measures)
        return self._seen(self.simulation.fleet), {}

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict]:
        if (simulation := self.simulation) is None or simulation.finished:
            raise gymnasium.error.ResetNeeded("No episode is under way; call reset().")
        shares = _numbers(action)
        if shares is None or shares.shape != self.action_space.shape or np.isnan(shares).any():
            raise InputError(f"An action is an array of shape {self.action_space.shape}, not {action!r:.80}")
        self._act(simulation.fleet, shares.clip(0, 1))
        simulation.step()
        if simulation.now >= self._scenario.horizon and not simulation.finished:
            simulation.step(math.inf)  # SUMO's overtime, so that episodes are as long as without it.
        fleet = simulation.fleet
        return self._seen(fleet), float(self._reward(fleet)), simulation.finished, False, {}

    def close(self) -> None:
        if self.simulation:
            self.simulation.close()

    def _seen(self, fleet: ManagedFleet) -> Any:
        seen, space = self._observation(fleet), self.observation_space
        if not isinstance(space, spaces.Box):
            return seen
        if (seen := np.array(seen, space.dtype)).shape != space.shape:
            raise InputError(f"An observation has the shape {seen.shape}, but its space has {space.shape}")
        return seen

    def _share_done(self, now: float) -> float:
        return min((now - self._scenario.begin) / (self._scenario.horizon - self._scenario.begin), 1)

    def _act(self, fleet: ManagedFleet, shares: np.ndarray) -> None:
        raise NotImplementedError

    def _observe(self, fleet: ManagedFleet) -> np.ndarray:
        raise NotImplementedError

    def _usual_reward(self) -> Measure:
        return NewlyAccepted


class NewlyAccepted:
    """How many requests have been given a taxi since the last call."""

    def __init__(self) -> None:
        self._seen = 0
        self._open: list[Request] = []

    def __call__(self, fleet: ManagedFleet) -> float:
        asked, self._seen = [*self._open, *fleet.requests[self._seen :]], len(fleet.requests)
        others = [request for request in asked if fleet.taxi_of(request) is None]
        self._open = [request for request in others if request.latest_pickup >= fleet.now]  # as in a batch
        return len(asked) - len(others)


def squashed(values: np.ndarray) -> np.ndarray:
    """Into -1 to 1, with 1 going to a half."""
    return values / (1 + abs(values))


def _numbers(given: Any) -> np.ndarray | None:
    try:
        return np.asarray(given, float)
    except (TypeError, ValueError):
        return None


def _anew(measure: Measure) -> Measure:
    return measure() if isinstance(measure, type) else measure
