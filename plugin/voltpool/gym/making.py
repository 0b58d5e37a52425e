"""The entry points of the environments."""

import os
import sys
from typing import Any

import gymnasium

from voltpool.gym.remote import Remote

_is_forked = False


def _note_fork() -> None:
    global _is_forked
    _is_forked = "polars" in sys.modules


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_note_fork)


def reposition(**arguments: Any) -> gymnasium.Env:
    from voltpool.gym.reposition import Reposition

    return _make(Reposition, arguments)


def charge(**arguments: Any) -> gymnasium.Env:
    from voltpool.gym.charge import Charge

    return _make(Charge, arguments)


def _make(kind: type[gymnasium.Env], arguments: dict[str, Any]) -> gymnasium.Env:
    """Vector environments fork their workers, where Polars would wait for ever for its threads."""
    if (mode := arguments.pop("render_mode", None)) is not None:  # Libraries pass it unasked.
        raise TypeError(f"The environments draw nothing, so render_mode must be None, not {mode!r}")
    return Remote(kind, arguments) if _is_forked else kind(**arguments)
