"""The folder that compiled kernels are kept in.

numba notices a change to a kernel's own file only. So the folder is named after every file that holds a
kernel, and all that those import.
"""

import hashlib
import logging
import os
import pickle
import re
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy
from numba.core.caching import IndexDataCacheFile

PACKAGE = Path(__file__).parents[1]
DECORATORS = b"voltpool.compiling.kernels"
# Files with kernels use these only around them, as a test holds. A new setting then compiles nothing anew.
PYTHON_ONLY = {"model.scenario", "model.service", "model.walks", "fleet.fleet", "dispatch.policies.base"}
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
        _mention_loss(str(error))
        return None
    return folder


class CheckedFiles(IndexDataCacheFile):
    """A kernel's files. numba would fail on a damaged one at every start, or run its machine code."""

    def __init__(self, numbas: IndexDataCacheFile) -> None:
        self.__dict__.update(vars(numbas))

    def load(self, key: Any) -> Any:
        try:
            if (entry := super().load(key)) is None:
                return None
            content, checksum = entry
            if checksum == hashlib.sha256(content).digest():
                saved_key, code = pickle.loads(content)
                return code if saved_key == key else None  # Two processes may have taken the same name.
        except Exception:  # Unpickling can raise anything.
            pass
        _mention_once("Some compiled code in the cache was damaged, and is compiled again.")
        return None

    def save(self, key: Any, code: Any) -> None:
        content = self._dump((key, code))
        try:
            super().save(key, (content, hashlib.sha256(content).digest()))
        except OSError as error:
            _mention_loss(f"{Path(self._cache_path).parent}: {error.strerror}")

    def _load_index(self) -> dict[Any, str]:
        try:
            return {key: name for key, name in super()._load_index().items() if self._is_ours(name)}
        except Exception:
            return {}

    def _is_ours(self, name: str) -> bool:
        return name == self._data_name(int(name.split(".")[-2]))


def _mention_loss(cause: str) -> None:
    _mention_once(
        f"Compiled code cannot be kept ({cause}), so every start compiles again. "
        "Set NUMBA_CACHE_DIR to a folder that you can write to."
    )


@cache
def _mention_once(text: str) -> None:
    logging.getLogger("voltpool").warning(text)


def source_digest(package: Path) -> str:
    sources = {
        ".".join(path.relative_to(package).with_suffix("").parts): path.read_bytes()
        for path in package.rglob("*.py")
    }
    needed: set[str] = set()
    waiting = [module for module, text in sources.items() if DECORATORS in text]
    while waiting:
        if (module := waiting.pop()) in sources and module not in needed | PYTHON_ONLY:
            needed.add(module)
            waiting += _imports(sources[module])
    texts = [
        f"{numpy.__version__} {numba.__version__}".encode(),
        *(sources[module] for module in sorted(needed)),
    ]
    return hashlib.sha256(b"".join(texts)).hexdigest()[:16]


def _imports(source: bytes) -> list[str]:
    """Whatever might name a module."""
    return [
        b".".join(filter(None, [parent, name])).decode()
        for parent, names in IMPORT.findall(source)
        for name in [b"", b"__init__", *re.findall(rb"\w+", names)]
    ]
