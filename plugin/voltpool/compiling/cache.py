"""The folder that compiled kernels are kept in.

numba notices a change to a kernel's own file only. So the folder is named after every file that holds a
kernel, and all that those import.
"""

import hashlib
import os
import re
import tempfile
from functools import cache
from pathlib import Path

import numpy

from voltpool.inputs.messages import notice

PACKAGE = Path(__file__).parents[1]
DECORATORS = b"voltpool.compiling.kernels"
IMPORT = re.compile(rb"^\s*(?:from|import) voltpool\.?([\w.]*)(?: import (\([^)]*|.*))?", re.MULTILINE)


@cache
def cache_folder(users_folder: str) -> Path | None:
    """None where it cannot be written."""
    try:
        base = users_folder or os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
        folder = Path(base) / "voltpool" / source_digest(PACKAGE)
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError) as error:
        notice(
            f"Compiled code cannot be kept ({error}), so every start compiles again. "
            "Set NUMBA_CACHE_DIR to a folder that you can write to."
        )
        return None
    return folder


def source_digest(package: Path) -> str:
    sources = {
        ".".join(path.relative_to(package).with_suffix("").parts): path.read_bytes()
        for path in package.rglob("*.py")
    }
    needed: set[str] = set()
    waiting = [module for module, text in sources.items() if DECORATORS in text]
    while waiting:
        if (module := waiting.pop()) in sources and module not in needed:
            needed.add(module)
            waiting += _imports(sources[module])
    texts = [numpy.__version__.encode(), *(sources[module] for module in sorted(needed))]
    return hashlib.sha256(b"".join(texts)).hexdigest()[:16]


def _imports(source: bytes) -> list[str]:
    """Whatever might name a module."""
    return [
        b".".join(filter(None, [parent, name])).decode()
        for parent, names in IMPORT.findall(source)
        for name in [b"", b"__init__", *re.findall(rb"\w+", names)]
    ]
