"""How kernels are compiled and where they are cached."""

import hashlib
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy

Function = TypeVar("Function", bound=Callable[..., Any])

# numba compiles a kernel anew for each integer constant and width that it is passed, unless it is cast.
int64 = cast(Callable[[object], int], numpy.int64)


def compiled(function: Function) -> Function:
    """Compile with numba, cached on disk. The function must not allocate arrays.

    Without allocation numba can drop reference counting, which otherwise costs more than the kernels' work.
    """
    return _compile(function, forceinline=False)


def inlined(function: Function) -> Function:
    """Like `compiled`, for the small functions inside hot loops."""
    return _compile(function, forceinline=True)


def load(kernel: Callable[..., Any], *arguments: object) -> None:
    """Compile a kernel for arguments like these, or read it from the cache, without running it."""
    cast(Any, kernel).compile(tuple(map(numba.typeof, arguments)))


def _compile(function: Function, forceinline: bool) -> Function:
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(_cache_folder(users_folder))
    try:
        options = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
        return cast(Function, numba.njit(cache=True, forceinline=forceinline, **options)(function))
    finally:
        numba.config.CACHE_DIR = users_folder


@cache
def _cache_folder(users_folder: str) -> Path:
    # numba notices a change to a kernel's own file only, not to the kernels that it calls.
    package = Path(__file__).parent
    sources = (path.read_bytes() for path in sorted(package.glob("[dt]*/**/*.py")))
    digest = hashlib.sha256(b"".join(text for text in sources if b"voltpool.compiled" in text))
    base = users_folder or os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(base) / "voltpool" / digest.hexdigest()[:16]
