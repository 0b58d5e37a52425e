"""The runs that have succeeded, noted as each ends, so that a sweep can resume."""

import json
from contextlib import suppress
from pathlib import Path

from voltpool.experiments.task import Outcome

JOURNAL = ".voltpool-runs.jsonl"


class Journal:
    def __init__(self, out: Path) -> None:
        self._file = out / JOURNAL
        self._outcomes: dict[str, Outcome] = {}
        for line in self._file.read_bytes().splitlines() if self._file.exists() else []:
            with suppress(ValueError, TypeError):  # A line that was cut short costs its own run only.
                fingerprint, figures, intervals = json.loads(line)
                self._outcomes[fingerprint] = Outcome(dict(figures), intervals=dict(intervals))

    def get(self, fingerprint: str) -> Outcome | None:
        return self._outcomes.get(fingerprint)

    def add(self, fingerprint: str, outcome: Outcome) -> None:
        self._file.parent.mkdir(parents=True, exist_ok=True)
        with self._file.open("a") as file:
            file.write(f"\n{json.dumps([fingerprint, outcome.figures, outcome.intervals])}")
