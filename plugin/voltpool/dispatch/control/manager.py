"""Calls a user's `manage(fleet)` at its interval."""

import math
from collections.abc import Callable

from voltpool.dispatch import tuning
from voltpool.dispatch.control.managed_fleet import ManagedFleet
from voltpool.energy.ledger import Ledger
from voltpool.errors import InputError
from voltpool.fleet.fleet import Fleet
from voltpool.model import limits


class Manager:
    def __init__(self, manage: Callable[[ManagedFleet], object], fleet: Fleet, ledger: Ledger) -> None:
        self._manage, self._managed, scenario = manage, ManagedFleet(fleet, ledger), fleet.scenario
        self._begin, self._horizon = scenario.begin, scenario.horizon
        # Whole time units keep a grid's taxis at its junctions.
        usual = math.ceil(
            max(tuning.MANAGE_EVERY_S / scenario.units.seconds, self._span / limits.MANAGE_CALLS)
        )
        self._interval = scenario.settings.dispatch.manage_interval or usual
        if self._span / self._interval > limits.MANAGE_CALLS:
            raise InputError(
                f"dispatch.manage_interval: {self._interval:g} would call manage(fleet) more than "
                f"{limits.MANAGE_CALLS:,} times before the horizon"
            )
        self.next_call, self._calls = float(scenario.begin), 0
        fleet.load_commands()

    @property
    def _span(self) -> float:
        return self._horizon - self._begin

    def call(self, now: float) -> None:
        """The plans must be up to date."""
        self._calls = max(self._calls, int((now - self._begin) / self._interval)) + 1
        due = self._begin + self._calls * self._interval
        self.next_call = due if due < self._horizon else math.inf
        self._managed._open(float(now))
        try:
            self._manage(self._managed)
        finally:
            self._managed._open(None)
