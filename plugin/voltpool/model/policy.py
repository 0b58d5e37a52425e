"""What kind of policy a name stands for. Nothing else looks into a policy's name."""

import difflib
import importlib
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from voltpool.errors import InputError
from voltpool.model.choices import Policy

if TYPE_CHECKING:
    import polars as pl

BUILT_IN = ["first-fit", "cheapest", "anticipate", "offline", "market"]
SUMOS = [f"sumo:{name}" for name in ("greedy", "greedyClosest", "greedyShared", "routeExtension")]
WRITTEN, MANUAL = "as-written", "manual"
NAMES = [*BUILT_IN, *SUMOS]


@dataclass(frozen=True)
class PolicySpec:
    name: str
    own: Any = None
    """The object behind a user's own policy, once it is loaded."""
    movements: "pl.DataFrame | None" = None
    """The schedule to drive, where the name is WRITTEN."""

    @classmethod
    def load(cls, policy: str | Policy | type) -> Self:
        """A built-in policy or the user's own, ready to use. Anything else is an error."""
        spec = cls(name_of(policy))
        if isinstance(policy, str):
            if policy in NAMES:
                return spec
            if policy == MANUAL:
                raise InputError(
                    f"The policy {MANUAL} leaves every answer to a script that steps a voltpool.Simulation. "
                    "Here, give a built-in policy, or a class with manage(fleet) and manual = True."
                )
            if not spec.is_code:
                nearest = "".join(
                    f" Did you mean {name}?" for name in difflib.get_close_matches(policy, NAMES, 1)
                )
                raise InputError(
                    f"There is no policy {policy!r}.{nearest} The policies are {', '.join(NAMES)}."
                )
            policy = _import(policy)
        if not any(callable(getattr(policy, method, None)) for method in ("choose", "manage")):
            raise InputError(
                f"The policy {policy!r} has no method choose(request, options) or manage(fleet)."
            )
        return cls(spec.name, policy() if isinstance(policy, type) else policy)

    @property
    def is_manual(self) -> bool:
        """Requests wait until a user's code answers them."""
        return self.name == MANUAL or (self.manages and getattr(self.own, "manual", None) is True)

    @property
    def is_sumos(self) -> bool:
        """One of SUMO's own dispatchers, which makes no plan."""
        return self.name.startswith("sumo:")

    @property
    def algorithm(self) -> str:
        """SUMO's name for it."""
        return self.name.removeprefix("sumo:")

    @property
    def is_code(self) -> bool:
        """A class to import, which a file from somebody else must not be able to name."""
        return ":" in self.name and not self.is_sumos

    @property
    def chooses(self) -> bool:
        """A user's own policy that picks each trip's taxi. Otherwise `cheapest` does that for it."""
        return callable(getattr(self.own, "choose", None))

    @property
    def manages(self) -> bool:
        return callable(getattr(self.own, "manage", None))

    @property
    def is_written(self) -> bool:
        """No policy, but somebody's schedule."""
        return self.name == WRITTEN

    @property
    def has_foresight(self) -> bool:
        """It knows every trip from the start, so releases do not bind it."""
        return self.name == "offline" or self.is_written

    @property
    def may_be_overruled(self) -> bool:
        """A trip that it has refused may still be given to a spare taxi."""
        return not (self.chooses or self.is_manual or self.has_foresight)


def name_of(policy: str | Policy | type) -> str:
    kind = policy if isinstance(policy, type) else type(policy)
    return policy if isinstance(policy, str) else f"{kind.__module__}:{kind.__name__}"


def _import(name: str) -> type:
    module, _, attribute = name.partition(":")
    # An installed command does not search the working folder, which is where users keep their policy.
    sys.path.append(str(Path.cwd()))
    try:
        return getattr(importlib.import_module(module), attribute)
    except (ImportError, AttributeError, ValueError, TypeError, SyntaxError) as error:
        raise InputError(f"The policy {name!r} could not be loaded: {error}") from None
    finally:
        sys.path.pop()
