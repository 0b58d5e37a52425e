"""Tells whoever is watching that a kernel is being compiled. It loads no numba."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

_watchers: list[Callable[[str], None]] = []


@contextmanager
def watching(watcher: Callable[[str], None]) -> Iterator[None]:
    """`watcher` is given each kernel's name."""
    _watchers.append(watcher)
    try:
        yield
    finally:
        _watchers.remove(watcher)


def announce(kernel: str) -> None:
    for watcher in _watchers:
        watcher(kernel)
