"""Scenarios made from public data or from a seed."""

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING

from voltpool.errors import InputError
from voltpool.inputs.messages import shown, suggestion

if TYPE_CHECKING:
    from voltpool.inputs.scenario.draft import Draft

NAMES = ("convert", "hashcode", "random", "tlc")


def generator(name: str) -> Callable[..., "Draft"]:
    """The generator of that name, imported only now. Its options are keywords named as the flags."""
    if name not in NAMES:
        raise InputError(f"unknown generator {shown(name)}; {suggestion(str(name), NAMES)}")
    return getattr(import_module(f"{__name__}.{name}"), name)
