"""Drives one schedule under several traffic seeds: in this process, or on the sweeps' cluster."""

import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import polars as pl

from voltpool.errors import InputError, SimulationError
from voltpool.experiments.cluster import Cluster
from voltpool.experiments.shipping import Packer, lay_out
from voltpool.experiments.task import Drive, Task
from voltpool.inputs.messages import notice
from voltpool.inputs.scenario.draft import Draft
from voltpool.jobs.driving import drive_as_written
from voltpool.model.scenario import Scenario
from voltpool.results.result import Result


@dataclass
class Seeds(ExitStack):
    draft: Draft
    scenario: Scenario
    jobs: int | None
    """None: one per core."""
    scheduler: str | None
    gui: bool
    """For the next seed only."""

    def __post_init__(self) -> None:
        super().__init__()
        self._cluster: Cluster | None = None
        if self.jobs is None and not find_spec("distributed") and not self.scheduler:
            notice('Seeds run one after another; to run them in parallel: pip install ".[all]"')
            self.jobs = 1

    def drive(
        self, movements: pl.DataFrame, seeds: Sequence[int], out: Path, progress: Callable[[float], None]
    ) -> list[Result]:
        """Each seed's result is written to its own folder in `out`."""
        folders = {seed: out / f"seed-{seed}" for seed in seeds}
        jobs = min(self.jobs or os.cpu_count() or 1, len(seeds))
        here = seeds if jobs == 1 and not self.scheduler else seeds[: self.gui]
        for done, seed in enumerate(here):
            gui, self.gui = self.gui, False
            told = partial(lambda done, share: progress((done + share) / len(seeds)), done)
            drive_as_written(self.scenario, movements, seed, folders[seed], gui, told)
        if elsewhere := seeds[len(here) :]:
            cluster = self._cluster = self._cluster or self.enter_context(Cluster(jobs, self.scheduler))
            task = Task(*Packer().pack(self.draft), sumo=True)
            for seed in elsewhere:
                cluster.submit(seed, replace(task, drive=Drive(movements, seed)))
            for done, (seed, outcome) in enumerate(cluster.finished(wait_for_all=True), len(here) + 1):
                if outcome.error:
                    raise (InputError if outcome.is_bad_input else SimulationError)(outcome.error)
                for text in outcome.notices:
                    notice(text)
                lay_out(outcome.files, folders[seed])
                progress(done / len(seeds))
        return [Result.open(folder) for folder in folders.values()]
