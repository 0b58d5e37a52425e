"""The fleet as a guest in a TraCI or libsumo script."""

import shutil
from dataclasses import replace
from pathlib import Path
from typing import Any
from uuid import uuid4

import polars as pl
from traci.step import StepListener

from voltpool.errors import InputError, SimulationError
from voltpool.fleet.schedule import answer
from voltpool.inputs.scenario.given import sumo_inputs
from voltpool.inputs.scenario.loading import resolve
from voltpool.inputs.scenario.matrix import refuse_matrix
from voltpool.inputs.scenario.trips import COLUMNS, read_trips
from voltpool.inputs.sumo.config import read_config
from voltpool.inputs.tables.table import Table
from voltpool.jobs.cycling import start_cycle
from voltpool.jobs.job import Job
from voltpool.jobs.loop import Loop
from voltpool.jobs.running import prepare_sumo
from voltpool.jobs.starting import Overrides, Source, drafted
from voltpool.model.choices import Answer, PolicyChoice
from voltpool.results.result import Result
from voltpool.simulation.process.libraries import require_libraries
from voltpool.simulation.process.programs import Connection, program
from voltpool.simulation.setup.preconditions import mention_randomness, mention_unread_options
from voltpool.simulation.setup.users_command import COMMAND_LINE, Words, read_command
from voltpool.simulation.world import SumoWorld

KEYWORDS = [column for column in COLUMNS if column not in ("id", "release")]


class Plugin:
    """Adds a scenario's fleet to a simulation that the caller starts, steps and closes.

    Side effects: it adds taxis, their types, charging stations and riders, and takes the taxis out
    again once it has finished; it sets SUMO's seed, trip
    records and error log; and it moves the outputs of the scenario's configuration to the result folder.
    """

    def __init__(
        self,
        scenario: Source,
        out: str | Path | None = None,
        *,
        policy: PolicyChoice = None,
        seed: int | None = None,
        settings: Overrides = None,
    ) -> None:
        draft = drafted(scenario, policy, seed, settings)
        model = resolve(draft)
        refuse_matrix(model.settings)
        require_libraries()
        self._job = Job(model, out, policy, draft)
        start_cycle(self._job)
        self._folder = prepare_sumo(self._job)
        self._seed, self._has_given_arguments = seed, False
        self._loop: Loop | None = None
        self._result: Result | None = None

    def command(self, command: Words) -> list[str]:
        """Your command line for SUMO, program first, with the fleet merged into it."""
        if self._loop:
            raise InputError("this fleet is already attached; make a new Plugin for a new simulation")
        if isinstance(command, str) or not command or str(command[0]).startswith("-"):
            raise InputError(
                'command() takes a list that begins with the program, such as ["sumo", "-n", ...]'
            )
        scenario, name = self._job.scenario, str(command[0])
        network = scenario.settings.network
        theirs = read_command(command[1:], read_config(network) if network else None)
        self._job.workspace.spare(sumo_inputs(theirs.stated))
        if (seed := theirs.seed) is not None:
            if self._seed not in (None, seed):
                raise InputError(f"{COMMAND_LINE}: seed is {seed}, but Plugin was given seed={self._seed}")
            self._job.scenario = replace(
                scenario, settings=scenario.settings.model_copy(update={"seed": seed})
            )
        self._folder = prepare_sumo(self._job, theirs)
        if name in ("sumo", "sumo-gui") and not shutil.which(name):
            name = program(name)
        return [name, *self._folder.arguments(beside_configuration=False)]

    def sumo_args(self) -> list[str]:
        """The arguments to add to SUMO's command line, beside `-c` and the scenario's configuration."""
        self._has_given_arguments = True
        return self._folder.arguments(beside_configuration=True)

    def attach(self, sumo: Connection) -> None:
        """Follow every step from here on. `sumo` is `traci`, `libsumo` or a TraCI connection."""
        if self._loop:
            raise InputError("this fleet is already attached; make a new Plugin for a new simulation")
        self._world = SumoWorld(sumo, self._folder)
        self._loop = Loop.start(self._job.policy, self._folder.file.fleet, self._world)
        self._loop.step()
        if self._has_given_arguments:
            mention_unread_options(sumo, self._folder.file.setup)
        mention_randomness(sumo)
        self._listener = _Listener(sumo, self._loop, self._world)
        sumo.addStepListener(self._listener)

    @property
    def finished(self) -> bool:
        """Whether the horizon has passed and every rider is delivered, or the overtime is used up.

        A simulation that is loaded anew has no fleet, so that finishes it too.
        """
        return self._loop is not None and (self._loop.is_finished or not self._listener.is_ours)

    def request(self, id: str | None = None, **trip: Any) -> Answer:
        """Offer a trip now. Its keywords are the columns of a demand table, without `release`."""
        loop, scenario = self._loop, self._job.scenario
        if loop is None or not self._folder.file.setup.needs.follows_plans or self._result:
            raise InputError("request() needs an attached, running fleet with one of voltpool's own policies")
        fleet, now = loop.dispatcher.fleet, max(loop.world.now, scenario.begin)
        if unknown := sorted(trip.keys() - KEYWORDS):
            raise InputError(f"request() has no keyword {unknown[0]}; it takes {', '.join(KEYWORDS)}")
        name = f"request-{len(fleet.trips) + 1}" if id is None else str(id)
        if name in fleet.trips["id"]:
            raise InputError(f"request(): there already is a trip {name!r}")
        table = Table.of(f"request({name!r})", pl.DataFrame([{**trip, "id": name, "release": now}]))
        self._world.look_for_removals()
        row, _ = read_trips(
            table, scenario.settings, scenario.communities, scenario.roads, service=scenario.service
        )
        loop.dispatcher.request(pl.concat([fleet.trips.clear(), row], how="diagonal"), now)
        return answer(fleet, len(fleet.trips) - 1)

    def result(self) -> Result:
        """Audit the run and write its folder. Call it after SUMO is closed, when its records are whole."""
        if self._result is None:
            if self._loop is None:
                raise SimulationError("the fleet was never attached to a simulation, so there is no result")
            if not self._folder.is_written:
                raise SimulationError(
                    "close SUMO before asking for the result: its records are not whole until then"
                )
            self._result = self._job.conclude(self._loop)
        return self._result


class _Listener(StepListener):
    """libsumo keeps its listeners after it is closed, so each marks the simulation that it belongs to."""

    def __init__(self, sumo: Connection, loop: Loop, world: SumoWorld) -> None:
        self._sumo, self._loop, self._world, self._mark = sumo, loop, world, f"voltpool.{uuid4()}"
        sumo.simulation.setParameter("", self._mark, "attached")
        self.is_ours = True

    def step(self, t: float = 0) -> bool:
        """Anything but True removes the listener."""
        self.is_ours = bool(self._sumo.simulation.getParameter("", self._mark))
        if self.is_ours and self._loop.is_finished:
            # A step after the finish, so that a script that stops there can still ask about the taxis.
            self._world.withdraw()
            self.is_ours = False
        if self.is_ours:
            self._loop.step()
        return self.is_ours
