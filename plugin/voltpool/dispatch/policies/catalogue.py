"""Policies by name."""

import difflib
import importlib
import sys
from pathlib import Path

from voltpool.dispatch.choices import Policy
from voltpool.dispatch.fleet import Fleet
from voltpool.dispatch.policies.anticipate import Anticipate
from voltpool.dispatch.policies.base import Rule
from voltpool.dispatch.policies.cheapest import Cheapest
from voltpool.dispatch.policies.choosing import Choosing
from voltpool.dispatch.policies.first_fit import FirstFit
from voltpool.dispatch.policies.market import Market
from voltpool.dispatch.policies.offline import Offline
from voltpool.energy.ledger import Ledger
from voltpool.errors import InputError

RULES: dict[str, type[Rule]] = {
    "first-fit": FirstFit,
    "cheapest": Cheapest,
    "anticipate": Anticipate,
    "offline": Offline,
}
SUMO_POLICIES = [f"sumo:{name}" for name in ("greedy", "greedyClosest", "greedyShared", "routeExtension")]
NAMES = [*RULES, "market", *SUMO_POLICIES]


def users_policy(policy: str | Policy | type) -> Policy | None:
    """The object behind a user's own policy, or None for a built-in name. Anything else is an error."""
    if isinstance(policy, str):
        if policy in NAMES:
            return None
        if ":" not in policy or policy.startswith("sumo:"):
            nearest = "".join(
                f" Did you mean {name}?" for name in difflib.get_close_matches(policy, NAMES, 1)
            )
            raise InputError(f"There is no policy {policy!r}.{nearest} The policies are {', '.join(NAMES)}.")
        policy = _import(policy)
    if not callable(getattr(policy, "choose", None)):
        raise InputError(f"The policy {policy!r} has no method choose(request, options).")
    return policy() if isinstance(policy, type) else policy


def make_rule(own: Policy | None, fleet: Fleet, ledger: Ledger) -> Rule:
    name = fleet.scenario.settings.dispatch.policy
    if own is None and name in RULES:
        return RULES[name](fleet)
    return Choosing(fleet, own or Market(fleet, ledger))


def may_overrule(own: Policy | None, name: str) -> bool:
    """Whether a trip that the policy has refused may still be given to a spare taxi."""
    return own is None and RULES.get(name) is not Offline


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
