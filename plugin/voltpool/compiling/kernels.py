"""The kinds of compiled function. None may allocate arrays.

Without allocation numba can drop reference counting, which otherwise costs more than the kernels' work.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy

from voltpool.compiling.cache import CheckedFiles, cache_folder
from voltpool.compiling.linking import Pipeline

Function = TypeVar("Function", bound=Callable[..., Any])

# numba compiles a function anew for each integer constant and width that it is passed, unless it is cast.
int64 = cast(Callable[[object], int], numpy.int64)


def kernel(function: Function) -> Function:
    """Python calls it. It is cached on disk, with its own copy of all that it calls."""
    users_folder = numba.config.CACHE_DIR
    folder = cache_folder(users_folder)
    numba.config.CACHE_DIR = str(folder)
    try:
        made = _compile(function, cache=folder is not None)
    finally:
        numba.config.CACHE_DIR = users_folder
    if folder and not numba.config.DISABLE_JIT:
        cache = cast(Any, made)._cache
        cache._cache_file = CheckedFiles(cache._cache_file)
    return made


def compiled(function: Function) -> Function:
    """Only compiled code can call it."""
    return _inner(_compile(function, no_cpython_wrapper=True))


def inlined(function: Function) -> Function:
    """Like `compiled`, for the small functions inside hot loops."""
    return _inner(_compile(function, no_cpython_wrapper=True, forceinline=True))


def vectorised(function: Function) -> Function:
    """Like `compiled`, for a loop over many numbers. Others are not worth the time that this takes LLVM."""
    vars(function)["is_vectorised"] = True
    return compiled(function)


def load(function: Callable[..., Any], *arguments: object) -> None:
    """Compile a kernel for arguments like these, or read it from the cache, without running it."""
    if not numba.config.DISABLE_JIT:
        cast(Any, function).compile(tuple(map(numba.typeof, arguments)))


def _inner(function: Function) -> Function:
    """It has no entry for Python, so a call from there would crash the process."""

    def refuse(*_: object) -> None:
        raise TypeError(f"{function.__name__} is no kernel, so only compiled code can call it")

    vars(function).update(_insert=lambda *_: None, _compile_for_args=refuse)
    return function


def _compile(function: Function, **options: bool) -> Function:
    # Every option is stated, or numba would take it from the caller.
    plain = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, "forceinline": False}
    return cast(Function, numba.njit(pipeline_class=Pipeline, **plain | options)(function))
