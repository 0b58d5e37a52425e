"""Holds the plans, runs kernels on them, and grows their arrays when a kernel asks for room."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from voltpool.compiling.bundles import Sealed
from voltpool.compiling.kernels import load
from voltpool.fleet.plans import MOVEMENT, STOP, Plans
from voltpool.travel.space import Space

Value = TypeVar("Value")


class PlanStore:
    def __init__(self, plans: Plans, space: Space) -> None:
        self.plans, self.space = plans, space
        self.replace()

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy needs views of its own plans."""
        return PlanStore, (self.plans, self.space)

    def run(self, kernel: Callable[..., Value], *arguments: Any, sealed: bool = False) -> Value:
        value = kernel(self.sealed if sealed else self.plans, self.space.network, *arguments)
        if self._crowded[0]:
            self.make_room()
        return value

    def load(self, kernel: Callable[..., Any], *arguments: Any, sealed: bool = False) -> None:
        """Have a kernel ready, so that compiling it is not timed and stalls no simulation."""
        load(kernel, self.sealed if sealed else self.plans, self.space.network, *arguments)

    def replace(self, **arrays: np.ndarray) -> None:
        self.plans = plans = replace(self.plans, **arrays)
        self.sealed, self._crowded = Sealed(plans), plans.state["crowded"]
        self.taxis, self.stops, self.requests, self.log = map(
            _read_only, (plans.taxis, plans.stops, plans.requests, plans.log)
        )

    def make_room(self, stops_per_plan: int = 0) -> None:
        self.plans.state["crowded"] = False
        self.grow_log()
        taxis, used = len(self.plans.taxis), int(self.plans.taxis["stop_count"].max(initial=0))
        if (needed := 2 * max(used, stops_per_plan)) > self.plans.stops.shape[1]:
            stops = np.zeros((taxis, 2 * needed + 1), STOP)
            stops[:, :used] = self.plans.stops[:, :used]
            self.replace(
                stops=stops, saved_stops=np.zeros(stops.shape, STOP), draft=np.zeros(2 * needed + 3, STOP)
            )

    def grow_log(self) -> None:
        plans, state = self.plans, self.plans.state[0]
        if state["unplanned_logged"] >= state["log_room"]:
            state["log_room"] = 2 * state["unplanned_logged"] + 1024
        # Each trip has two stops. Between two calls, each taxi logs only a few other movements.
        needed = 2 * len(plans.requests) + state["log_room"] + 8 * len(plans.taxis)
        if needed > len(plans.log):
            log = np.zeros(needed + needed // 4, MOVEMENT)
            log[: state["logged"]] = plans.log[: state["logged"]]
            self.replace(log=log)


def _read_only(array: np.ndarray) -> np.ndarray:
    view = array.view()
    view.flags.writeable = False
    return view
