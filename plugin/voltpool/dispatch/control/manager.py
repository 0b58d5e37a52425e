"""Calls a user's `manage(fleet)` at its interval."""

import math
from collections.abc import Callable

from voltpool.dispatch import tuning
from voltpool.dispatch.control.managed_fleet import ManagedFleet
from voltpool.dispatch.control.moment import Moment
from voltpool.dispatch.dispatcher import Dispatcher
from voltpool.errors import InputError
from voltpool.model import limits
from voltpool.model.scenario import Scenario


class Manager:
    def __init__(self, manage: Callable[[ManagedFleet], object], dispatcher: Dispatcher) -> None:
        self._manage, self._moment, scenario = manage, Moment(dispatcher), dispatcher.fleet.scenario
        self._managed = ManagedFleet(self._moment)
        self._begin, self._horizon = scenario.begin, scenario.horizon
        self._interval = manage_interval(scenario)
        if (self._horizon - self._begin) / self._interval > limits.MANAGE_CALLS:
            raise InputError(
                f"dispatch.manage_interval: {self._interval:g} would call manage(fleet) more than "
                f"{limits.MANAGE_CALLS:,} times before the horizon"
            )
        self.next_call, self._calls = float(scenario.begin), 0
        dispatcher.fleet.load_commands()

    def call(self, now: float) -> None:
        """The plans must be up to date."""
        self._calls = max(self._calls, int((now - self._begin) / self._interval)) + 1
        due = self._begin + self._calls * self._interval
        self.next_call = due if due < self._horizon else math.inf
        self._moment.open(float(now))
        try:
            self._manage(self._managed)
        finally:
            self._moment.close("The fleet that manage(fleet) is given can be used only during that call.")


def manage_interval(scenario: Scenario) -> float:
    least = (scenario.horizon - scenario.begin) / limits.MANAGE_CALLS
    # Whole time units keep a grid's taxis at its junctions.
    usual = math.ceil(max(tuning.MANAGE_EVERY_S / scenario.units.seconds, least))
    return scenario.settings.dispatch.manage_interval or usual
