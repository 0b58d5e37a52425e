"""The rule behind each policy's name. The names themselves are in `model/policy.py`."""

from voltpool.dispatch.policies.anticipate.rule import Anticipate
from voltpool.dispatch.policies.base import Rule
from voltpool.dispatch.policies.choosing import Choosing
from voltpool.dispatch.policies.greedy import Cheapest, FirstFit
from voltpool.dispatch.policies.market import Market
from voltpool.dispatch.policies.offline import Offline
from voltpool.energy.ledger import Ledger
from voltpool.fleet.fleet import Fleet
from voltpool.model.policy import PolicySpec

RULES: dict[str, type[Rule]] = {
    "first-fit": FirstFit,
    "cheapest": Cheapest,
    "anticipate": Anticipate,
    "offline": Offline,
}


def make_rule(policy: PolicySpec, fleet: Fleet, ledger: Ledger) -> Rule:
    if policy.own is not None:
        return Choosing(fleet, policy.own)
    return RULES[policy.name](fleet) if policy.name in RULES else Market(fleet, ledger)
