"""What the steering of the taxis needs of SUMO's input."""

from pathlib import Path

import polars as pl

from voltpool.fleet.fleet import Fleet
from voltpool.model.scenario import Scenario
from voltpool.simulation.setup.journeys import FOREVER_S
from voltpool.simulation.setup.persons import Persons
from voltpool.simulation.setup.refusals import REFUSED
from voltpool.simulation.setup.users_traffic import Traffic

Options = dict[str, str | list[Path]]
"""SUMO's options by name. Files are given as a list."""

NOBODY_BOARDS = "voltpool.nobody"


class Needs:
    """Those of our own drivers, who bring their riders and routes as the run goes."""

    refused_options = REFUSED
    follows_plans = True

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario

    @property
    def options(self) -> Options:
        return {}

    @property
    def first_stop(self) -> dict[str, object]:
        """The attributes of the stop at which a taxi waits for work."""
        return {"duration": FOREVER_S, "permitted": NOBODY_BOARDS}

    @property
    def devices(self) -> dict[str, object]:
        """Further parameters of the taxis' types."""
        return {}

    @property
    def journeys(self) -> pl.DataFrame:
        """Those that SUMO's persons follow."""
        return self.scenario.journeys

    def lines(self, fleet: Fleet) -> list[str | None]:
        """Each taxi's `line`."""
        return [None] * len(fleet.taxis)

    def refuse_traffic(self, traffic: Traffic) -> None:
        """Raise an error if the user's own traffic would get in the way."""

    def write_files(self, persons: Persons, lines: list[str | None], folder: Path) -> list[Path]:
        """Further additional files."""
        return []
