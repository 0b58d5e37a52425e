"""Writing into the user's `--out` folder without damaging anything in it.

A file there is replaced only if voltpool wrote it, nobody has changed it, and the command was not given it.
"""

import filecmp
import json
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import Self

from voltpool.errors import InputError
from voltpool.inputs.messages import notice
from voltpool.interruptions import uninterrupted
from voltpool.results.folder.disk import FULL, blaming_a_full_disk
from voltpool.results.folder.edits import CHECKSUMS, MANIFEST, Record, write_record
from voltpool.results.result import RESULT_FORMAT, TABLES

INCOMPLETE = "incomplete"
# A result's copy of its scenario. A run that repeats it writes the same again, which replaces nothing.
COPIES = {"scenario.toml", "inputs"}
PLAN_NAMES = ["summary.json", "report.html", "exports", *sorted(COPIES), *(f"{name}.csv" for name in TABLES)]
RUN_NAMES = [*PLAN_NAMES, "sumo"]


class Workspace:
    """A folder inside `out` to work in. Its files replace the earlier result only once all are there."""

    def __init__(self, out: str | Path, names: Iterable[str], given: Iterable[Path] = ()) -> None:
        """`names` are the files and folders that will be published, and `given` the command's input."""
        self.out, self._names = Path(out).absolute(), list(names)
        self.published = self.out
        self._given: set[Path] = set()
        try:
            record = Record(self.out)
            ours = {PurePosixPath(name).parts[0] for name in (*record.names, *record.checksums)}
            for name in self._names:
                if name not in ours and os.path.lexists(self.out / name):
                    raise InputError(
                        f"{self.out / name}: exists and is not part of an earlier result; "
                        "choose another --out"
                    )
            self.spare(given)
            for path in self._edits():
                raise InputError(
                    f"{path}: was changed after voltpool wrote it, and a new result would replace it; "
                    "choose another --out, or move it away"
                )
            self._is_new = not self.out.exists()
            self.out.mkdir(parents=True, exist_ok=True)
            self.folder = Path(tempfile.mkdtemp(prefix=f"unfinished-{os.getpid()}-", dir=self.out))
        except OSError as error:
            if error.errno in FULL:
                raise
            raise InputError(f"{self.out}: cannot write there: {error.strerror}") from None

    @classmethod
    def left_by(cls, process: int, out: Path) -> Self | None:
        """The workspace of a process that has died. It may have been given any of the earlier files."""
        for folder in out.absolute().glob(f"unfinished-{process}-*"):
            workspace = cls.__new__(cls)
            workspace.out, workspace.folder, workspace._is_new = folder.parent, folder, False
            workspace._given, workspace._names = set(map(_real, (out / INCOMPLETE).rglob("*"))), RUN_NAMES
            return workspace
        return None

    def spare(self, given: Iterable[Path]) -> None:
        """Leave these files as they are, or refuse to go on."""
        for path in sorted(set(map(_real, given)) - self._given):
            self._given.add(path)
            if self._is_in_the_way(path) and not COPIES.intersection(path.relative_to(_real(self.out)).parts):
                raise given_error(path)

    @contextmanager
    def discarded_on_failure(self) -> Iterator[None]:
        try:
            with blaming_a_full_disk(self.folder):
                yield
        except BaseException:
            self.discard()
            raise

    def salvage(self, failure: BaseException) -> None:
        """Where no result can be made, keep SUMO's records alone, and tell `failure` where they are."""
        kept = self.folder
        if not kept.exists():  # The failure came after the result was published.
            return
        with suppress(OSError):  # On a full disk, the folder's name is the only mark.
            for path in set(kept.iterdir()) - {kept / "sumo"}:
                shutil.rmtree(path) if path.is_dir() else path.unlink()
            summary = {"format": RESULT_FORMAT, "complete": False, "incomplete_because": str(failure)}
            (kept / "summary.json").write_text(json.dumps(summary, indent=2))
            kept = self.publish(complete=False)
        failure.add_note(f"SUMO's records so far are kept in {kept}, marked as incomplete.")

    def publish(self, complete: bool = True) -> Path:
        """Move the work into place. What is incomplete goes beside an earlier result, never over it."""
        target = self.out if complete or not Record(self.out).names else self.out / INCOMPLETE
        names = sorted(
            path.relative_to(self.folder).as_posix() for path in self.folder.rglob("*") if path.is_file()
        )
        write_record(self.folder, names)
        with uninterrupted(insistence=False):
            earlier = Record(target)
            # The user may have been at work while we were.
            if theirs := self._edits() + [target / name for name in names if self._is_theirs(earlier, name)]:
                target = self.folder.rename(self.out / self.folder.name.replace("unfinished", "result"))
                notice(f"{theirs[0]} is yours and stays as it is, so the new result is in {target}")
                self.published = target
                return target
            staying = {
                name: checksum
                for name, checksum in earlier.checksums.items()
                if name not in names and (target / name).exists()
                if name not in earlier.names or self._is_given(target / name)
            }
            Record(self.folder).note(staying)
            self._remove(Record(self.out / INCOMPLETE))
            self._remove(earlier)
            for name in (MANIFEST, CHECKSUMS, *names):
                (target / name).parent.mkdir(parents=True, exist_ok=True)
                if not (self._is_given(target / name) and (target / name).exists()):
                    (self.folder / name).replace(target / name)
            shutil.rmtree(self.folder)
        self.published = target
        return target

    def discard(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
        if self._is_new:
            with suppress(OSError):
                self.out.rmdir()

    def _is_given(self, path: Path) -> bool:
        return _real(path) in self._given

    def _is_in_the_way(self, path: Path) -> bool:
        return any(_real(path).is_relative_to(_real(self.out) / name) for name in self._names)

    def _edits(self) -> list[Path]:
        """One that the command was given simply stays, unless the new result needs its place."""
        edits = [path for folder in (self.out, self.out / INCOMPLETE) for path in Record(folder).edits()]
        return [
            path
            for path in edits
            if not self._is_given(path) or self._is_in_the_way(path) or COPIES.intersection(path.parts[-2:])
        ]

    def _is_theirs(self, earlier: Record, name: str) -> bool:
        path = earlier.folder / name
        if not os.path.lexists(path):
            return any(parent.is_file() for parent in path.parents)
        if name not in earlier:
            return True
        if self._is_given(path):
            return not filecmp.cmp(path, self.folder / name, shallow=False)
        return name not in earlier.names and earlier.is_edited(name)  # `_edits` has the others.

    def _remove(self, result: Record) -> None:
        if not result.names:
            return
        for path in (result.folder / name for name in (*result.names, MANIFEST)):
            if not self._is_given(path):
                path.unlink(missing_ok=True)
        parents = {result.folder / parent for name in result.names for parent in Path(name).parents}
        for parent in sorted(parents, reverse=True):
            with suppress(OSError):
                parent.rmdir()


def given_error(path: Path) -> InputError:
    return InputError(
        f"{path}: is an input of this command, and the new result would replace it; choose another --out"
    )


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))
