"""One run of a sweep or a validation, as a worker carries it out."""

import hashlib
import json
import logging
import tempfile
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Self

import polars as pl

from voltpool.errors import InputError, SimulationError
from voltpool.experiments.figures import Row, figures
from voltpool.experiments.own_policy import importable, policy_files
from voltpool.experiments.shipping import File, Packer, pack_result, unpack
from voltpool.inputs.scenario.draft import Draft
from voltpool.inputs.scenario.loading import resolve
from voltpool.jobs import starting
from voltpool.jobs.driving import drive_as_written
from voltpool.model.policy import PolicySpec
from voltpool.model.settings import DispatchSettings
from voltpool.results.folder.disk import FULL
from voltpool.results.result import Result

MOST_NOTICES = 1000
# libsumo holds one simulation per process, and a cluster's workers may have several threads each.
_ONE_RUN_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Drive:
    """A schedule to drive as written, in place of the policy's."""

    movements: pl.DataFrame
    seed: int


@dataclass(frozen=True)
class Task:
    draft: Draft
    files: dict[str, File]
    sumo: bool
    drive: Drive | None = None

    @classmethod
    def of(cls, draft: Draft, sumo: bool, packer: Packer) -> Self:
        policy = draft.settings.get("dispatch", {}).get("policy", DispatchSettings().policy)
        code = policy_files(PolicySpec.load(policy))
        packed, files = packer.pack(draft)
        return cls(packed, files | code, sumo)

    def fingerprint(self) -> str:
        """Changes with anything that could change the result: settings, inputs and voltpool itself."""
        tables = {name: _digest(table.write_csv().encode()) for name, table in self.draft.tables.items()}
        files = {name: file.digest for name, file in self.files.items()}
        parts = [self.draft.name, self.draft.settings, tables, files, self.sumo, _source_digest()]
        return _digest(json.dumps(parts, sort_keys=True, default=str).encode())


@dataclass(frozen=True)
class Outcome:
    figures: Row = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    error: str | None = None
    is_bad_input: bool = False
    files: dict[str, bytes] = field(default_factory=dict)
    """The result folder of a drive."""
    intervals: dict[str, list[float | None]] = field(default_factory=dict)
    """The columns of intervals.csv."""

    @classmethod
    def of_result(cls, result: Result, notices: Iterable[logging.LogRecord]) -> Self:
        said = [each.getMessage() for each in notices]
        return cls(figures(result.summary), said, intervals=result.intervals.to_dict(as_series=False))

    @classmethod
    def of_failure(cls, error: BaseException) -> Self:
        if getattr(error, "errno", None) in FULL:
            return cls(error=f"the disk of the worker's temporary folder is full ({error})")
        is_plain = isinstance(error, InputError | SimulationError)
        text = str(error) if is_plain else f"{type(error).__name__}: {error}"
        return cls(error=" ".join(text.split()), is_bad_input=isinstance(error, InputError))


def carry_out(draft: Draft, files: dict[str, bytes], sumo: bool, drive: Drive | None = None) -> Outcome:
    """Messages name the files by their paths on the client."""
    with (
        _ONE_RUN_AT_A_TIME,
        noting_notices() as notices,
        tempfile.TemporaryDirectory(prefix="voltpool-") as folder,
    ):
        root = Path(folder).resolve()
        try:
            draft, out = unpack(draft, files, root), Path(tempfile.mkdtemp(dir=root))
            if drive:
                result = drive_as_written(resolve(draft), drive.movements, drive.seed, out)
            else:
                with importable(root):
                    result = (starting.run if sumo else starting.plan)(draft)
        except Exception as error:
            failure = Outcome.of_failure(error)
            return replace(failure, error=str(failure.error).replace(str(root), ""))
        outcome = Outcome.of_result(result, notices)
        said = [text.replace(str(root), "") for text in outcome.notices]
        return replace(outcome, notices=said, files=pack_result(out, root))


@contextmanager
def noting_notices() -> Iterator[list[logging.LogRecord]]:
    """Keeps what a run has to say for a user who does not see it run: on a worker, or before resuming."""
    logger, handler = logging.getLogger("voltpool"), BufferingHandler(MOST_NOTICES)
    logger.addHandler(handler)
    try:
        yield handler.buffer
    finally:
        logger.removeHandler(handler)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


@cache
def _source_digest() -> str:
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    return _digest(b"".join(source.read_bytes() for source in sources))
