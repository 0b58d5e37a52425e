"""Shared, autonomous, electric taxis in SUMO, charged by energy communities.

The names below are the public interface. Everything in the subpackages is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from voltpool.errors import InputError, SimulationError

if TYPE_CHECKING:
    from voltpool.api import plan, run, validate
    from voltpool.jobs.plugin import Plugin
    from voltpool.jobs.stepping import Simulation
    from voltpool.model.choices import Answer, Option, Policy, Request
    from voltpool.results.audit.check import check
    from voltpool.results.result import Result
    from voltpool.results.validation import Validation

__all__ = [
    "Answer",
    "InputError",
    "Option",
    "Plugin",
    "Policy",
    "Request",
    "Result",
    "Simulation",
    "SimulationError",
    "Validation",
    "check",
    "plan",
    "run",
    "validate",
]

# Imported on first use, so that `voltpool --help` loads neither numba nor SUMO.
_HOMES = {
    **dict.fromkeys(["Answer", "Option", "Policy", "Request"], "model.choices"),
    "plan": "api",
    "Plugin": "jobs.plugin",
    "check": "results.audit.check",
    "Result": "results.result",
    "run": "api",
    "Simulation": "jobs.stepping",
    "validate": "api",
    "Validation": "results.validation",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'voltpool' has no attribute {name!r}")
    return getattr(import_module(f"voltpool.{_HOMES[name]}"), name)
