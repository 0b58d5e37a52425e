"""The source of a user's own policy, carried to workers that cannot import it from their disk."""

import hashlib
import importlib
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from voltpool.experiments.shipping import File
from voltpool.model.policy import PolicySpec

FOLDER = ".voltpool-policy"


@cache
def _source(path: Path, stamp: int) -> File:
    return File(content := path.read_bytes(), hashlib.sha256(content).hexdigest())


def policy_files(policy: PolicySpec) -> dict[str, File]:
    """A loaded policy's module and those beside it that it imported. Installed libraries stay behind."""
    name = policy.name.partition(":")[0]
    if not policy.is_code or (home := _import_root(name)) is None:
        return {}
    is_installed = home.name in ("site-packages", "dist-packages")
    files = {}
    for each in list(sys.modules):
        is_wanted = each == name if is_installed else each.partition(".")[0] != "voltpool"
        if is_wanted and _import_root(each) == home:
            path = Path(sys.modules[each].__file__ or "")
            # An installed module is only fingerprinted: a copy would hide the rest of its package.
            place = f"{FOLDER}{'-installed' * is_installed}/{path.relative_to(home).as_posix()}"
            files[place] = _source(path, path.stat().st_mtime_ns)
    return files


@contextmanager
def importable(root: Path) -> Iterator[None]:
    """On a worker. The modules are forgotten afterwards, since the next sweep may bring other versions."""
    folder, known = root / FOLDER, set(sys.modules)
    sys.path.append(str(folder))  # Last, so that a worker that has the whole package uses that.
    importlib.invalidate_caches()
    try:
        yield
    finally:
        sys.path.remove(str(folder))
        for name in sys.modules.keys() - known:
            if (folder / name.partition(".")[0]).is_dir() or (folder / f"{name}.py").is_file():
                del sys.modules[name]


def _import_root(name: str) -> Path | None:
    """The folder on the search path from which a module's source came."""
    file = getattr(sys.modules.get(name), "__dict__", {}).get("__file__")
    if not isinstance(file, str) or not file.endswith(".py"):
        return None
    return _root_of(name, file)


@cache
def _root_of(name: str, file: str) -> Path | None:
    parts, wanted = Path(file.removesuffix(".py")).parts, tuple(name.split("."))
    parts = parts[:-1] if parts[-1] == "__init__" else parts
    return Path(*parts[: -len(wanted)]) if parts[-len(wanted) :] == wanted else None
