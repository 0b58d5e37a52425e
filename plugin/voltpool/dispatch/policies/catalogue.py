"""The rule behind each policy's name. The names themselves are in `model/policy.py`."""

from collections.abc import Callable

from voltpool.dispatch.policies.anticipate.rule import Anticipate
from voltpool.dispatch.policies.base import Rule
from voltpool.dispatch.policies.choosing import Choosing
from voltpool.dispatch.policies.greedy import FirstFit, cheapest
from voltpool.dispatch.policies.manual import Manual
from voltpool.dispatch.policies.market import Market
from voltpool.dispatch.policies.offline import Offline
from voltpool.energy.ledger import Ledger
from voltpool.fleet.fleet import Fleet
from voltpool.model.policy import PolicySpec

RULES: dict[str, Callable[[Fleet], Rule]] = {
    "first-fit": FirstFit,
    "cheapest": cheapest,
    "anticipate": Anticipate,
    "offline": Offline,
}


def make_rule(policy: PolicySpec, fleet: Fleet, ledger: Ledger) -> Rule:
    if policy.is_manual:
        return Manual(fleet)
    if policy.is_code:
        return Choosing(fleet, policy.own) if policy.chooses else cheapest(fleet)
    return Market(fleet, ledger) if policy.name == "market" else RULES[policy.name](fleet)
