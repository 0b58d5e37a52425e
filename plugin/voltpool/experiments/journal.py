"""The runs that have succeeded, noted as each ends, so that an experiment can resume."""

import json
import os
import shutil
from contextlib import suppress
from pathlib import Path

from voltpool.experiments.task import Outcome
from voltpool.results.folder.edits import Record

JOURNAL = ".voltpool-runs.jsonl"


class Journal:
    """A run is known by its task's fingerprint, so one whose inputs have changed is not found."""

    def __init__(self, home: Path) -> None:
        self.home, self._file = home, home / JOURNAL
        self._outcomes: dict[str, Outcome] = {}
        for line in self._file.read_bytes().splitlines() if self._file.exists() else []:
            with suppress(ValueError, TypeError):  # A line that was cut short costs its own run only.
                fingerprint, figures, intervals, notices = json.loads(line)
                self._outcomes[fingerprint] = Outcome(dict(figures), list(notices), intervals=dict(intervals))

    def get(self, fingerprint: str, folder: Path | None = None) -> Outcome | None:
        """Given a `folder`, the run counts only if its result is still whole, which is then put there."""
        outcome, kept = self._outcomes.get(fingerprint), self.home / fingerprint
        if outcome and folder:
            if not _is_whole(kept):
                return None
            _copy(kept, folder)
        return outcome

    def add(self, fingerprint: str, outcome: Outcome, folder: Path | None = None) -> None:
        """`folder` is the run's result, if that is to be kept too."""
        self.home.mkdir(parents=True, exist_ok=True)
        if folder:
            _copy(folder, self.home / fingerprint)
        with self._file.open("a") as file:
            file.write(f"\n{json.dumps([fingerprint, outcome.figures, outcome.intervals, outcome.notices])}")


def _is_whole(result: Path) -> bool:
    record = Record(result)
    return (
        bool(record.names) and all((result / name).is_file() for name in record.names) and not record.edits()
    )


def _copy(source: Path, target: Path) -> None:
    shutil.rmtree(target, ignore_errors=True)
    shutil.copytree(source, target, copy_function=_link)


def _link(source: str, target: str) -> None:
    """SUMO's records can be large, and a second name for a file takes no room."""
    try:
        os.link(source, target)
    except OSError:
        shutil.copy2(source, target)
