"""Telling a full disk from other failures. SUMO does not notice one, and leaves its records cut off."""

import errno
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

FULL = (errno.ENOSPC, errno.EDQUOT)
# A program that fails to write may give back the little that it had taken.
TRIAL_BYTES = 2**18


@contextmanager
def blaming_a_full_disk(folder: Path) -> Iterator[None]:
    """Whatever fails while the disk of `folder` is full is raised as that."""
    try:
        yield
    except Exception as failure:
        if (full := full_disk(folder)) is None or getattr(failure, "errno", None) in FULL:
            raise
        raise full from failure


def full_disk(folder: Path) -> OSError | None:
    """It is tried out, since free space says nothing of a quota. The error names the folder above."""
    try:
        with tempfile.TemporaryFile(dir=folder) as file:
            file.write(os.urandom(TRIAL_BYTES))
    except OSError as error:
        if error.errno in FULL:
            return OSError(error.errno, error.strerror, str(folder.parent))
    return None
