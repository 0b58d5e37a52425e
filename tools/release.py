"""Runs Python against this checkout or against the last release, for ratios measured in one run."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
RELEASE = "2912f7b"  # The baseline of every ratio of speed.


@contextmanager
def released() -> Iterator[Path]:
    """The release's files, from git."""
    archive = subprocess.run(["git", "archive", RELEASE], cwd=CHECKOUT, capture_output=True, check=True)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
        yield Path(folder)


def python(tree: Path, *arguments: str, **environment: str) -> str:
    """What Python prints with the voltpool of `tree`."""
    environment = os.environ | {"PYTHONPATH": str(tree / "plugin")} | environment
    done = subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(done.stderr)
    return done.stdout


def started(tree: Path, *arguments: str) -> subprocess.Popen[str]:
    """Likewise, but it keeps running, to be written to and read from."""
    environment, pipe = os.environ | {"PYTHONPATH": str(tree / "plugin")}, subprocess.PIPE
    return subprocess.Popen([sys.executable, *arguments], env=environment, stdin=pipe, stdout=pipe, text=True)
