"""Communities bid for each trip, and the lowest bid wins."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from voltpool.dispatch import tuning
from voltpool.dispatch.policies.choosing import Choosing
from voltpool.energy.ledger import Ledger
from voltpool.fleet.fleet import Fleet
from voltpool.model.choices import Option, Request


@dataclass(frozen=True)
class Bid:
    energy: float
    """The price, as an amount of energy at the scenario's energy price."""
    option: Option


def bid(own_options: Sequence[Option], own_energy: float, own_capacity: float) -> Bid:
    """A community's bid, from nothing but its own taxis and store: the emptier they are, the dearer."""
    option = min(own_options, key=lambda option: option.added_energy)
    markup = own_capacity / max(own_energy, own_capacity / tuning.HIGHEST_MARKUP, 1e-12)
    return Bid(max(option.added_energy, 0) * max(markup, 1), option)


class Market(Choosing):
    def __init__(self, fleet: Fleet, ledger: Ledger) -> None:
        super().__init__(fleet, self)
        self.ledger = ledger
        self._numbers = {name: number for number, name in enumerate(ledger.ids)}

    def choose(self, request: Request, options: Sequence[Option]) -> Option:
        by_community: dict[str, list[Option]] = {}
        for option in options:
            by_community.setdefault(option.community, []).append(option)
        taxis = self.fleet.taxis
        released, count = (
            self.fleet.releases <= max(request.release, self.fleet.scenario.begin),
            len(self._numbers),
        )
        energy = np.bincount(taxis["community"], taxis["spare"] * released, count) + self.ledger.stored
        capacity = np.bincount(taxis["community"], taxis["battery"] * released, count)
        bids = [
            bid(own, energy[self._numbers[name]], capacity[self._numbers[name]])
            for name, own in by_community.items()
        ]
        for offer in bids:  # The trip may yet be moved to a community that lost.
            self.fares[request.id, offer.option.community] = offer.energy * self.ledger.settings.price
        return min(bids, key=lambda offer: offer.energy).option
