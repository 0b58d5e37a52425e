"""Writing into the user's `--out` folder without damaging anything in it."""

import json
import os
import shutil
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Self

from voltpool.errors import InputError
from voltpool.inputs.messages import notice
from voltpool.interruptions import uninterrupted
from voltpool.results.folder.edits import CHECKSUMS, edited, write_checksums
from voltpool.results.result import RESULT_FORMAT, TABLES

MANIFEST = ".voltpool.json"
INCOMPLETE = "incomplete"
RESULT_NAMES = [
    "summary.json",
    "scenario.toml",
    "report.html",
    "inputs",
    "exports",
    "sumo",
    *(f"{name}.csv" for name in TABLES),
]


class Workspace:
    """A folder inside `out` to work in. Its files replace the earlier result only once all are there."""

    def __init__(self, out: str | Path, names: Iterable[str] = RESULT_NAMES) -> None:
        """`names` are the files and folders that will be published."""
        self.out = Path(out).absolute()
        try:
            ours = {Path(name).parts[0] for name in _manifest(self.out)}
            for name in names:
                if name not in ours and (self.out / name).exists():
                    raise InputError(
                        f"{self.out / name}: exists and is not part of an earlier result; "
                        "choose another --out"
                    )
            for path in _edits(self.out):
                raise InputError(
                    f"{path}: was changed after voltpool wrote it, and a new result would replace it; "
                    "choose another --out, or move it away"
                )
            self._is_new = not self.out.exists()
            self.out.mkdir(parents=True, exist_ok=True)
            self.folder = Path(tempfile.mkdtemp(prefix=f"unfinished-{os.getpid()}-", dir=self.out))
        except OSError as error:
            raise InputError(f"{self.out}: cannot write there: {error.strerror}") from None

    @classmethod
    def left_by(cls, process: int, out: Path) -> Self | None:
        """The workspace of a process that has died."""
        for folder in out.absolute().glob(f"unfinished-{process}-*"):
            workspace = cls.__new__(cls)
            workspace.out, workspace.folder, workspace._is_new = folder.parent, folder, False
            return workspace
        return None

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
        target = self.out if complete or not _manifest(self.out) else self.out / INCOMPLETE
        names = sorted(
            path.relative_to(self.folder).as_posix() for path in self.folder.rglob("*") if path.is_file()
        )
        write_checksums(self.folder, names)
        (self.folder / MANIFEST).write_text(json.dumps([*names, CHECKSUMS], indent=0))
        with uninterrupted(insistence=False):
            ours = set(_manifest(target))
            theirs = [target / name for name in names if name not in ours and os.path.lexists(target / name)]
            if in_the_way := _edits(self.out) + theirs:  # The user may have been at work while we were.
                target = self.folder.rename(self.out / self.folder.name.replace("unfinished", "result"))
                notice(f"{in_the_way[0]} is yours and stays as it is, so the new result is in {target}")
                return target
            _remove_result(self.out / INCOMPLETE)
            _remove_result(target)
            for name in (MANIFEST, CHECKSUMS, *names):
                (target / name).parent.mkdir(parents=True, exist_ok=True)
                (self.folder / name).replace(target / name)
            shutil.rmtree(self.folder)
        return target

    def discard(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
        if self._is_new:
            with suppress(OSError):
                self.out.rmdir()


def _manifest(folder: Path) -> list[str]:
    """The files that we wrote into a folder. A name that leads out of it is none of ours."""
    try:
        names = json.loads((folder / MANIFEST).read_bytes())
        return [name for name in names if (folder / name).resolve().parent.is_relative_to(folder.resolve())]
    except (OSError, ValueError, TypeError):
        return []


def _edits(out: Path) -> list[Path]:
    return [path for folder in (out, out / INCOMPLETE) for path in edited(folder, _manifest(folder))]


def _remove_result(folder: Path) -> None:
    if not (names := _manifest(folder)):
        return
    for name in (*names, MANIFEST):
        (folder / name).unlink(missing_ok=True)
    for parent in sorted({folder / parent for name in names for parent in Path(name).parents}, reverse=True):
        with suppress(OSError):
            parent.rmdir()
